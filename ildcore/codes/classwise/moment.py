"""The moment bound of the classwise code: D <= -log2(1 - K^s E[N^-s]) for 0 < s < 1.

N is the size of the class of an i.i.d. word. Put t = 1 - s. A group of v letters of probability q
each has z = q v^t u, for some u > 0 that all groups share. Then

    E[N^-s] = n!^t u^-n [y^n] of the product over the groups of the sum over k of (z y)^k / k!^t.

Any s and u give a true bound, and saddle.py chooses them. Here the coefficient is bounded from
above, with every rounding and cut counted. The names of steps are those of "The moment bound" in
docs/proofs.md.
"""

import functools
import math

import numpy as np

from ..._kernels.arithmetic import portable
from ..._kernels.arithmetic.reals import Real
from ..._support.arrays import Floats
from ...measures import power_series
from ...measures.interval import INFINITE, ZERO, Interval, exact, in_bits
from ...measures.power_series import FAINT, ROUNDINGS_A_PLACE, SeriesBounds, fractional_power
from ...targets.iid import Target
from .saddle import GRID, GRID_BITS, Saddle, saddle_of

_BATCH = 1024  # groups whose series are in memory at once
_LOG_U_BITS = 40  # ln u is a multiple of 2^-40

# Turning an upper end into a float rounds it, and so does the product with this factor. Each can
# lose 2^-53 of the value, so the result is still above that end.
_ROUND_UP = 1 + 2.0**-50
_LEAST_Z = 2.0**-200  # a smaller z is raised to this, which is faint, and far from underflow

# A term follows from its neighbour by the power k^t, a division and a product.
_ROUNDINGS_A_STEP = ROUNDINGS_A_PLACE * GRID_BITS + 2

# A series is nearly a Gaussian of variance mode / t, which is faint after 10 standard deviations.
# Those with a small mode need some terms more. This is only a first try.
_FIRST_DEVIATIONS = 10
_FIRST_TERMS = 24


def divergence(target: Target, n: int, K: int) -> Interval:
    """From zero up to the bound, by the step "The bound". It is infinite if K^s E[N^-s] >= 1."""
    saddle = saddle_of(target, n)
    t_grid = saddle.best_for(K)
    s = 1 - exact(t_grid, -GRID_BITS)
    with np.errstate(under="ignore"):  # a term that underflows is faint, and is cut off
        moment = (s * exact(K).log() + log_moment(saddle, t_grid)).exp()
    if not moment < 1:
        return Interval(ZERO.lo, INFINITE.hi)
    nats = -(-moment).log1p()
    return in_bits(nats.hull(0))


@functools.lru_cache(4)  # the sizes that `design` tries are close together, and mostly share a t
def log_moment(saddle: Saddle, t_grid: int) -> Real:
    """An interval whose upper end is at least ln E[N^-s], for t = t_grid / 2^20.

    This is the step "The moment": the formula at the top of this file, in logarithms.
    """
    n = saddle.n
    t = exact(t_grid, -GRID_BITS)
    log_u = exact(round(saddle.solve(t_grid).log_u * (1 << _LOG_U_BITS)), -_LOG_U_BITS)
    zs = _rounded_up(saddle, t, log_u)
    modes = _modes(zs, t_grid, n)

    total = t * exact(n).log_factorial() - log_u * n
    # Each series is divided by its term at the mode, z^mode / mode!^t. That is made up for here.
    log_divisor = functools.cache(lambda mode: t * exact(mode).log_factorial())
    for z, mode in zip(zs.tolist(), modes):
        if mode > 0:
            total += exact(z).log() * mode
            total -= log_divisor(mode)

    of_batches = []
    for first in range(0, len(zs), _BATCH):
        batch = slice(first, first + _BATCH)
        of_batches.append(power_series.product(_series(zs[batch], modes[batch], t_grid, n)))
    of_all = power_series.product(power_series.concatenated(of_batches))
    return total + power_series.log_coefficient(of_all, n)


def _rounded_up(saddle: Saddle, t: Real, log_u: Real) -> Floats:
    """For each group, a float that is at least z = q v^t u. This is the step "Raising z"."""
    z_over_q = {v: (log_u + t * exact(v).log()).exp() for v in set(saddle.sizes)}
    total = exact(saddle.total)
    zs = []
    for weight, size in zip(saddle.weights, saddle.sizes):
        z = z_over_q[size] * weight / total
        zs.append(max(float(z.upper()) * _ROUND_UP, _LEAST_Z))
    return np.array(zs)


def _modes(zs: Floats, t_grid: int, n: int) -> list[int]:
    """For each z, about the k from 0 to n at which z^k / k!^t is largest. That is z^(1 / t)."""
    log_modes = np.minimum(portable.log(zs) / (t_grid / GRID), portable.log(n))
    return [int(mode) for mode in portable.exp(log_modes).tolist()]


def _series(zs: Floats, modes: list[int], t_grid: int, n: int) -> SeriesBounds:
    """For each z, the terms z^k / k!^t over the one at its mode, for k up to n.

    This is the step "Faint terms". Each series is built outwards from its mode, until both ends are
    faint. It is log-concave, so the terms beyond those ends are fainter still.
    """
    mode_of = np.array(modes)
    terms_of: dict[int, Floats] = {}
    reach_of = np.empty(len(zs), np.int64)  # how far from its mode each series was followed
    for mode in set(modes):
        waiting = np.flatnonzero(mode_of == mode)
        reach = _FIRST_TERMS + int(_FIRST_DEVIATIONS * math.sqrt(mode / (t_grid / GRID)))
        while waiting.size > 0:
            low, high = max(0, mode - reach), min(n, mode + reach)
            rows = _terms(zs[waiting], low, mode, high, t_grid)
            terms_of.update(zip(waiting.tolist(), rows))
            reach_of[waiting] = reach
            begins_too_late = (low > 0) & (rows[:, 0] > FAINT)
            ends_too_soon = (high < n) & (rows[:, -1] > FAINT)
            waiting = waiting[begins_too_late | ends_too_soon]
            reach *= 2
    in_order = [terms_of[i] for i in range(len(zs))]
    untrimmed = SeriesBounds(
        terms=np.concatenate(in_order),
        lengths=np.array([len(terms) for terms in in_order]),
        firsts=np.maximum(mode_of - reach_of, 0),
        dropped=np.full(len(zs), FAINT * n),  # at most n terms lie beyond the ends
        shifts=np.zeros_like(reach_of),
        roundings=_ROUNDINGS_A_STEP * reach_of,
    )
    return power_series.trimmed(untrimmed)


def _terms(zs: Floats, low: int, mode: int, high: int, t_grid: int) -> Floats:
    """A row for each z: its terms `low` .. `high`, over the one at `mode`.

    This is the step "Ratios": term k is z / k^t times term k - 1.
    """
    powers = fractional_power(np.arange(low + 1.0, high + 1.0), t_grid, GRID_BITS)
    up_to_mode, past_mode = powers[: mode - low], powers[mode - low :]
    column = zs[:, None]
    downwards = np.cumprod(up_to_mode[::-1] / column, axis=1)
    upwards = np.cumprod(column / past_mode, axis=1)
    return np.hstack([downwards[:, ::-1], np.ones_like(column), upwards])
