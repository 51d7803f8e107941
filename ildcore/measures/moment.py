"""The moment bound of the classwise code: D <= -log2(1 - K^s E[N^-s]) for 0 < s < 1.

With t = 1 - s, and groups of v letters of probability q each,

    E[N^-s] = n!^t [x^n] of the product over groups of the sum over k of (q v^t x)^k / k!^t.

Any s and x give a valid bound, so saddle.py chooses them in plain floating point. Here the
coefficient is bounded with every rounding and truncation counted, as docs/guarantees.md shows.
"""

import math
from typing import NamedTuple

import numpy as np

from .._arrays import Floats
from .._kernels.arithmetic.reals import Real, real
from ..target import Target
from .interval import INFINITE, PRECISION, ZERO, Interval, in_bits
from .saddle import GRID_BITS, Saddle, saddle_of

_FAINT = 2.0**-70  # terms below this share of a series' largest are bounded, not kept


class Series(NamedTuple):
    """Non-negative coefficients from x^first on, scaled by 2^-shift, and a bound on the others.

    The true values exceed both by at most `roundings` factors of 1 + 2^-52.
    """

    first: int
    terms: Floats
    dropped: float
    shift: int
    roundings: int


def _power(values: Floats, t: int) -> Floats:
    """values^(t / 2^20), by square roots and products alone: within 60 roundings."""
    result = np.ones_like(values)
    for bit in reversed(range(GRID_BITS)):
        values = np.sqrt(values)
        if t >> bit & 1:
            result *= values
    return result


def _trimmed(series: Series) -> Series:
    first, terms, dropped, shift, roundings = series
    scale = math.frexp(terms.max())[1]
    terms, dropped = np.ldexp(terms, -scale), math.ldexp(dropped, -scale)
    kept = np.flatnonzero(terms > _FAINT)
    dropped += _FAINT * len(terms)
    terms = np.maximum(terms[kept[0] : kept[-1] + 1], _FAINT)
    return Series(first + int(kept[0]), terms, dropped, shift + scale, roundings + 2)


def _product(a: Series, b: Series) -> Series:
    """Each coefficient is a sum of products of non-negative floats, in whatever order."""
    pieces = np.zeros(len(a.terms) + len(b.terms) - 1)
    for at in range(0, len(a.terms), 4096):  # short calls, so that Ctrl-C works
        piece = np.convolve(a.terms[at : at + 4096], b.terms)
        pieces[at : at + len(piece)] += piece
    dropped = a.dropped * (b.terms.sum() + b.dropped) + b.dropped * a.terms.sum()
    roundings = a.roundings + b.roundings + 2 * len(pieces) + 8
    return _trimmed(Series(a.first + b.first, pieces, dropped, a.shift + b.shift, roundings))


def _series(z: float, mode: int, powers: Floats, reach: int) -> Series:
    """z^k / k!^t over its value at the mode, for k up to n. `powers` has k^t."""
    n = len(powers) - 1
    while True:
        low, high = max(0, mode - reach), min(n, mode + reach)
        down, up = np.cumprod(powers[mode:low:-1] / z), np.cumprod(z / powers[mode + 1 : high + 1])
        if (low == 0 or down[-1] <= _FAINT) and (high == n or up[-1] <= _FAINT):
            break
        reach *= 2
    # The series is log-concave, so the terms beyond its faint ends are fainter still.
    terms = np.concatenate([down[::-1], [1.0], up])
    return _trimmed(Series(low, terms, _FAINT * n, 0, 62 * reach))


def log_moment(saddle: Saddle, t_grid: int) -> Real:
    """Its upper end is at least ln E[N^-s]."""
    n, t = saddle.n, real(t_grid, PRECISION, -GRID_BITS)
    log_x = real(round(saddle.solve(t_grid).log_x * 2**40), PRECISION, -40)
    powers = _power(np.arange(n + 1.0), t_grid)
    total = t * real(n, PRECISION).log_factorial() - log_x * n
    factors = []
    for weight, size in zip(saddle.weights, saddle.sizes):
        exact = (log_x + t * real(size, PRECISION).log()).exp() * weight / saddle.total
        z = max(
            float(exact.upper()) * (1 + 2.0**-50), 2.0**-200
        )  # raising z raises every coefficient
        mode = int(math.exp(min(math.log(z) / float(t), math.log(n))))
        over, under = z.as_integer_ratio()
        total += (real(over, PRECISION) / under).log() * mode
        total -= t * real(mode, PRECISION).log_factorial()
        factors.append(_series(z, mode, powers, 24 + int(10 * math.sqrt(mode / float(t)))))
    while len(factors) > 1:
        pairs = [_product(a, b) for a, b in zip(factors[::2], factors[1::2])]
        factors = pairs + factors[2 * len(pairs) :]
    first, terms, dropped, shift, roundings = factors[0]
    kept = float(terms[n - first]) if 0 <= n - first < len(terms) else 0.0
    over, under = (kept + dropped).as_integer_ratio()
    coefficient = real(over, PRECISION) / under
    total += coefficient.log() + real(2, PRECISION).log() * shift
    return total + real(roundings + 1, PRECISION, -52)


def divergence(target: Target, n: int, K: int) -> Interval:
    """From zero up to the bound, which is infinite where K^s E[N^-s] reaches 1."""
    saddle = saddle_of(target, n)
    t_grid = saddle.best_for(K)
    s = 1 - real(t_grid, PRECISION, -GRID_BITS)
    with np.errstate(under="ignore"):
        moment = (s * real(K, PRECISION).log() + log_moment(saddle, t_grid)).exp()
    if not moment < 1:
        return Interval(ZERO.lo, INFINITE.hi)
    return in_bits((-(-moment).log1p()).hull(0))
