"""The moment bound of the classwise code: D <= -log2(1 - K^s E[N^-s]) for 0 < s < 1.

N is the size of the class of an i.i.d. word. With t = 1 - s, and groups of v letters of
probability q each,

    E[N^-s] = n!^t [x^n] of the product over groups of the sum over k of (q v^t x)^k / k!^t.

Any s and x give a valid bound, so saddle.py chooses them in plain floating point. Here the
coefficient is bounded with every rounding and truncation counted, as docs/proofs.md shows.
"""

import functools
import math

import numpy as np

from ..._kernels.arithmetic import portable
from ..._kernels.arithmetic.reals import Real, real
from ..._support.arrays import Floats
from ...measures.interval import INFINITE, PRECISION, ZERO, Interval, in_bits
from ...measures.power_series import FAINT, Series, fractional_power, joined, product, trimmed
from ...targets.iid import Target
from .saddle import GRID_BITS, Saddle, saddle_of

_BATCH = 1024  # groups whose series are in memory at once


def _series(z: Floats, modes: list[int], powers: Floats, t: float) -> Series:
    """For each z, the terms z^k / k!^t over the one at its mode, for k up to n. `powers` has k^t.

    Each series is built outwards from its mode, until both ends are faint. It is log-concave, so
    the terms beyond those ends are fainter still.
    """
    n, all_modes = len(powers) - 1, np.array(modes)
    terms: dict[int, Floats] = {}
    reaches = np.empty(len(z), np.int64)
    for mode in set(modes):
        waiting, reach = np.flatnonzero(all_modes == mode), 24 + int(10 * math.sqrt(mode / t))
        while waiting.size:
            low, high, column = max(0, mode - reach), min(n, mode + reach), z[waiting, None]
            down = np.cumprod(powers[mode:low:-1] / column, axis=1)
            up = np.cumprod(column / powers[mode + 1 : high + 1], axis=1)
            rows = np.hstack([down[:, ::-1], np.ones_like(column), up])
            terms.update(zip(waiting.tolist(), rows))
            reaches[waiting] = reach
            too_short = (low > 0) & (rows[:, 0] > FAINT) | (high < n) & (rows[:, -1] > FAINT)
            waiting, reach = waiting[too_short], 2 * reach
    return trimmed(
        Series(
            terms=np.concatenate([terms[i] for i in range(len(z))]),
            lengths=np.array([len(terms[i]) for i in range(len(z))]),
            firsts=np.maximum(all_modes - reaches, 0),
            dropped=np.full(len(z), FAINT * n),
            shifts=np.zeros_like(reaches),
            roundings=62 * reaches,
        )
    )


@functools.lru_cache(4)  # the sizes that `design` tries are close together, and mostly share a t
def log_moment(saddle: Saddle, t_grid: int) -> Real:
    """An interval whose upper end is at least ln E[N^-s], for 1 - s = t_grid / 2^20."""
    n, t, rough_t = saddle.n, real(t_grid, PRECISION, -GRID_BITS), t_grid / 2**GRID_BITS
    log_x = real(round(saddle.solve(t_grid).log_x * 2**40), PRECISION, -40)
    total = t * real(n, PRECISION).log_factorial() - log_x * n
    per_weight = {v: (log_x + t * real(v, PRECISION).log()).exp() for v in set(saddle.sizes)}
    log_divisor = functools.cache(lambda k: t * real(k, PRECISION).log_factorial())
    all_weights, log_n = real(saddle.total, PRECISION), portable.log(n)
    zs, modes = [], []
    for weight, size in zip(saddle.weights, saddle.sizes):
        # z = q v^t x, rounded up: raising z raises every coefficient.
        exact = per_weight[size] * weight / all_weights
        z = max(float(exact.upper()) * (1 + 2.0**-50), 2.0**-200)
        mode = int(portable.exp(min(portable.log(z) / rough_t, log_n)))
        if mode:  # the series is divided by its term at the mode, which is taken out here
            over, under = z.as_integer_ratio()
            total += (real(over, PRECISION) / under).log() * mode
            total -= log_divisor(mode)
        zs.append(z)
        modes.append(mode)
    powers = fractional_power(np.arange(n + 1.0), t_grid, GRID_BITS)
    batches = [
        product(_series(np.array(zs[at : at + _BATCH]), modes[at : at + _BATCH], powers, rough_t))
        for at in range(0, len(zs), _BATCH)
    ]
    series = product(joined(batches))
    at = n - int(series.firsts[0])
    kept = float(series.terms[at]) if 0 <= at < len(series.terms) else 0.0
    over, under = (kept + float(series.dropped[0])).as_integer_ratio()
    coefficient = real(over, PRECISION) / under
    log_kept = coefficient.log() + real(2, PRECISION).log() * int(series.shifts[0])
    return total + (log_kept + real(int(series.roundings[0]) + 1, PRECISION, -52))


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
