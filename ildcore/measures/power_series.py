"""Upper bounds on products of power series with non-negative coefficients, in floating point.

No term is negative, so each rounding costs a factor of at most 1 + 2^-52. The roundings are
counted. Terms that are too small to matter are cut off, and a bound on their sum is carried along.
An alphabet may bring tens of thousands of short series, so many are held side by side in one array,
and each step is taken for all of them at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.arithmetic import portable
from .._support.arrays import Floats

Integers = NDArray[np.int64]

FAINT = 2.0**-70  # terms below this fraction of a series' largest are bounded, not kept


class Series(NamedTuple):
    """Several series. Each field but `terms` has an entry for each of them."""

    terms: Floats
    """The coefficients that are kept, for one series after another."""
    lengths: Integers
    """How many of `terms` belong to the series; at least 1."""
    firsts: Integers
    """The power of x of the first of them."""
    dropped: Floats
    """A bound on the sum of the coefficients that are not kept."""
    shifts: Integers
    """`terms` and `dropped` are scaled by 2^-shift."""
    roundings: Integers
    """The true values exceed both by at most this many factors of 1 + 2^-52."""


def _starts(lengths: Integers) -> Integers:
    return np.cumsum(lengths) - lengths


def joined(parts: Sequence[Series]) -> Series:
    """The series of all parts, in their order."""
    return Series._make(map(np.concatenate, zip(*parts)))


def trimmed(series: Series) -> Series:
    """Scale the largest term of each series to just below 1, and cut off its faint ends."""
    terms, lengths, firsts, dropped, shifts, roundings = series
    starts = _starts(lengths)
    scales = np.frexp(np.maximum.reduceat(terms, starts))[1]
    terms = np.ldexp(terms, np.repeat(-scales, lengths))
    dropped = np.ldexp(dropped, -scales) + FAINT * lengths
    large = np.flatnonzero(terms > FAINT)
    lows = large[np.searchsorted(large, starts)]
    lengths = large[np.searchsorted(large, starts + lengths) - 1] + 1 - lows
    kept = np.arange(lengths.sum()) + np.repeat(lows - _starts(lengths), lengths)
    terms = np.maximum(terms[kept], FAINT)
    return Series(terms, lengths, firsts + lows - starts, dropped, shifts + scales, roundings + 2)


def _multiply_pairs(series: Series) -> Series:
    """The products of series 0 and 1, 2 and 3, and so on. An odd one out stays as it is."""
    terms, lengths, firsts, dropped, shifts, roundings = series
    starts, paired = _starts(lengths), len(lengths) // 2 * 2
    a, b = slice(0, paired, 2), slice(1, paired, 2)
    each = [terms[at : at + length] for at, length in zip(starts.tolist(), lengths.tolist())]
    sums, new_lengths = portable.totals(terms, lengths), lengths[a] + lengths[b] - 1
    products = Series(
        terms=np.concatenate(list(map(portable.convolve, each[a], each[b]))),
        lengths=new_lengths,
        firsts=firsts[a] + firsts[b],
        dropped=dropped[a] * (sums[b] + dropped[b]) + dropped[b] * sums[a],
        shifts=shifts[a] + shifts[b],
        roundings=roundings[a] + roundings[b] + 2 * new_lengths + 8,
    )
    if paired == len(lengths):
        return trimmed(products)
    last = Series._make([each[-1], *(field[-1:] for field in series[1:])])
    return joined([trimmed(products), last])


def product(series: Series) -> Series:
    """The product of all of them, as one series."""
    while len(series.lengths) > 1:
        series = _multiply_pairs(series)
    return series


def fractional_power(values: Floats, t: int, places: int) -> Floats:
    """values^(t / 2^places) for t < 2^places, within 3 roundings a place, on every machine alike.

    It takes only square roots and products, which IEEE arithmetic rounds correctly.
    """
    result = np.ones_like(values)
    for bit in reversed(range(places)):
        values = np.sqrt(values)
        if t >> bit & 1:
            result *= values
    return result
