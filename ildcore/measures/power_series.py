"""Upper bounds on products of power series with non-negative coefficients, in floating point.

This is the steps "Rounding" and "Faint terms" of "The moment bound" in docs/proofs.md.

No term is negative, so a **rounding** costs a factor of at most 1 + 2^-52. The roundings are
counted. Terms that are too small to matter are cut off, and a bound on their sum is carried along.
An alphabet may bring tens of thousands of short series. So many are held side by side in one
array, and each step is taken for all of them at once.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels.arithmetic import portable
from .._kernels.arithmetic.reals import Real
from .._support.arrays import Floats
from .interval import exact

Integers = NDArray[np.int64]

# Terms below this fraction of a series' largest are bounded, not kept. It is far below a rounding,
# and the product of two kept terms is far from underflow.
FAINT = 2.0**-70

_ROUNDING_BITS = 52  # a rounding costs a factor of at most 1 + 2^-52, and so at most 2^-52 nats

# `trimmed` adds to `dropped`, which is one rounding. The other covers an underflow in its scaling.
_ROUNDINGS_A_TRIM = 2
# A term of a product, and the sum of a factor's terms, each take at most one rounding for each
# term of the product. `dropped` takes four more operations. Both counts are doubled, to be safe.
_ROUNDINGS_A_TERM = 2
_ROUNDINGS_A_PRODUCT = 8

# In `fractional_power`, a square root halves the error that it is given, and adds a rounding. So
# each root is within two roundings. Multiplying by it is the third.
ROUNDINGS_A_PLACE = 3


class SeriesBounds(NamedTuple):
    """Upper bounds on several series. Each field but `terms` has an entry for each series."""

    terms: Floats
    """The coefficients that are kept, for one series after another."""
    lengths: Integers
    """How many of `terms` belong to the series; at least 1."""
    firsts: Integers
    """The degree of the first of them."""
    dropped: Floats
    """A bound on the sum of all that the kept coefficients leave out."""
    shifts: Integers
    """`terms` and `dropped` are scaled by 2^-shift."""
    roundings: Integers
    """The true values exceed both by at most this many factors of 1 + 2^-52."""


def starts_of(lengths: Integers) -> Integers:
    """Where each part of an array begins, if the parts have these lengths."""
    return np.cumsum(lengths) - lengths


def concatenated(parts: Sequence[SeriesBounds]) -> SeriesBounds:
    """The series of all parts, in their order."""
    return SeriesBounds._make(np.concatenate(field) for field in zip(*parts))


def trimmed(series: SeriesBounds) -> SeriesBounds:
    """Scale the largest term of each series to just below 1, and cut off its faint ends."""
    starts = starts_of(series.lengths)
    _, scales = np.frexp(np.maximum.reduceat(series.terms, starts))
    scaled = np.ldexp(series.terms, np.repeat(-scales, series.lengths))

    # Each series keeps the stretch from its first term that is not faint to its last.
    not_faint = np.flatnonzero(scaled > FAINT)
    lows = not_faint[np.searchsorted(not_faint, starts)]
    highs = not_faint[np.searchsorted(not_faint, starts + series.lengths) - 1]
    lengths = highs - lows + 1
    kept = np.arange(lengths.sum()) + np.repeat(lows - starts_of(lengths), lengths)

    return SeriesBounds(
        terms=np.maximum(scaled[kept], FAINT),  # a faint term inside the stretch is raised
        lengths=lengths,
        firsts=series.firsts + (lows - starts),
        dropped=np.ldexp(series.dropped, -scales) + FAINT * series.lengths,
        shifts=series.shifts + scales,
        roundings=series.roundings + _ROUNDINGS_A_TRIM,
    )


def _multiply_pairs(series: SeriesBounds) -> SeriesBounds:
    """The products of series 0 and 1, 2 and 3, and so on. An odd one out stays as it is."""
    terms, lengths, firsts, dropped, shifts, roundings = series
    paired = len(lengths) - len(lengths) % 2
    a, b = slice(0, paired, 2), slice(1, paired, 2)
    spans = zip(starts_of(lengths).tolist(), lengths.tolist())
    terms_of = [terms[start : start + length] for start, length in spans]
    sums = portable.totals(terms, lengths)
    new_lengths = lengths[a] + lengths[b] - 1
    new_roundings = _ROUNDINGS_A_TERM * new_lengths + _ROUNDINGS_A_PRODUCT
    products = SeriesBounds(
        terms=np.concatenate(list(map(portable.convolve, terms_of[a], terms_of[b]))),
        lengths=new_lengths,
        firsts=firsts[a] + firsts[b],
        # All of (kept + dropped) (kept + dropped), but for the product of the kept parts.
        dropped=dropped[a] * (sums[b] + dropped[b]) + dropped[b] * sums[a],
        shifts=shifts[a] + shifts[b],
        roundings=roundings[a] + roundings[b] + new_roundings,
    )
    if paired == len(lengths):
        return trimmed(products)
    odd_one = SeriesBounds(
        terms_of[-1], lengths[-1:], firsts[-1:], dropped[-1:], shifts[-1:], roundings[-1:]
    )
    return concatenated([trimmed(products), odd_one])


def product(series: SeriesBounds) -> SeriesBounds:
    """The product of all of them, as one series."""
    while len(series.lengths) > 1:
        series = _multiply_pairs(series)
    return series


def log_coefficient(series: SeriesBounds, degree: int) -> Real:
    """An interval whose upper end is at least ln of one coefficient of a single series."""
    index = degree - int(series.firsts[0])
    kept = float(series.terms[index]) if 0 <= index < len(series.terms) else 0.0
    scaled = exact(kept + float(series.dropped[0]))
    roundings = int(series.roundings[0]) + 1  # with that last sum
    log_scale = exact(2).log() * int(series.shifts[0])
    return scaled.log() + log_scale + exact(roundings, -_ROUNDING_BITS)


def fractional_power(values: Floats, t: int, places: int) -> Floats:
    """values^(t / 2^places) for t < 2^places, within `ROUNDINGS_A_PLACE` roundings a place.

    It takes only square roots and products, which IEEE arithmetic rounds correctly. So the result
    is the same on every machine.
    """
    result = np.ones_like(values)
    roots = values
    for bit in reversed(range(places)):
        roots = np.sqrt(roots)  # values^(2^bit / 2^places)
        if (t >> bit) & 1:
            result *= roots
    return result
