"""Choosing s and u for the moment bound of moment.py.

E[N^-s] is n!^t u^-n times the coefficient of degree n in a product of series, with t = 1 - s.
Scaled to sum to 1, the terms of that product are the law of a random degree. At the saddle point u,
that degree has the mean n. The wanted coefficient is then among the largest, so that cutting off
faint terms costs nothing, and the normal approximation estimates it. The estimate chooses s.

Any choice gives a true bound, so nothing here is proven. But the choice moves the bound, and
`design` decides by that. So all floats are portable, and the constants must not change.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic import portable
from ..._kernels.arithmetic.portable import LN2
from ..._support.arrays import Floats
from ...classes.grouping import groups_of
from ...limits import MAX_LETTERS
from ...measures.masses import log_sum
from ...measures.power_series import starts_of
from ...targets.iid import Target
from .log_factorials import log_factorials

GRID_BITS = 20  # t = 1 - s is a multiple of 2^-20, so that k^t is a product of square roots
GRID = 1 << GRID_BITS

# The t that are tried, in units of 2^-20. s falls in steps of 3%, down to two such units.
_MOST_S = 15 / 16  # the series grow long as s nears 1
_S_STEPS = 440
_T_CHOICES = sorted({GRID - round(GRID * _MOST_S * (97**i / 100**i)) for i in range(_S_STEPS)})

_BINS_A_NAT = 128  # of ln q
_LEAST_LOG_Q = -100  # rarer letters are taken to have this
_SIZE_KEYS = 2 * MAX_LETTERS  # more than any group's size

# A series is summed over so many standard deviations on each side of its mode. For a small mode,
# further terms let it fall by about so many nats.
_DEVIATIONS = 6
_FURTHER_NATS = 12
_LEAST_LOG_TERM = -200  # against underflow

_MOST_NEWTON_STEPS = 60
_LONGEST_NEWTON_STEP = 1  # in ln u
_SQUARED_TOLERANCE = 1e-4  # the mean may miss n by a hundredth of a standard deviation
_LEAST_VARIANCE = 1e-9  # against a division by zero


class SaddlePoint(NamedTuple):
    """The saddle point for one t."""

    log_u: float
    log_moment: float
    """An estimate of ln E[N^-s]."""


class _DegreeLaw(NamedTuple):
    """The product of the series at some u, taken as the law of a random degree."""

    log_total: float
    """ln of the sum of its terms."""
    mean: float
    variance: float


class Saddle:
    """The search for one target and n.

    To save time, groups of equal size and nearly equal probability share a bin.
    """

    weights: list[int]
    """Of one letter of each group, exactly."""
    sizes: list[int]
    """The letters in each group."""
    copies: NDArray[np.int64]
    """The groups in each bin."""
    log_q: Floats
    """For each bin, the mean of ln(probability of a letter)."""
    log_sizes: Floats
    """For each bin, ln(letters in a group)."""

    def __init__(self, target: Target, n: int) -> None:
        groups = groups_of(target, merge=True)
        self.n, self.total = n, target.total
        self.weights = [target.weights[group[0]] for group in groups]
        self.sizes = [len(group) for group in groups]
        self.log_n_factorial = float(log_factorials(np.array([n], float))[0])
        self.solve = functools.cache(self._solve)

        log2_weights = np.array([portable.log2(weight) for weight in self.weights])
        log_q = np.maximum((log2_weights - portable.log2(self.total)) * LN2, _LEAST_LOG_Q)
        keys = np.round(log_q * _BINS_A_NAT).astype(np.int64) * _SIZE_KEYS + self.sizes
        bin_keys, self.copies = np.unique(keys, return_counts=True)
        by_bin = np.argsort(keys, kind="stable")
        self.log_q = portable.totals(log_q[by_bin], self.copies) / self.copies
        self.log_sizes = portable.log(bin_keys % _SIZE_KEYS)

    def best_for(self, K: int) -> int:
        """The t, in units of 2^-20, at which K^s E[N^-s] seems least."""
        log_K = portable.log(K)
        _, t_grid = self._least(lambda s, log_moment: s * log_K + log_moment)
        return t_grid

    def most_bits(self, log_budget: float) -> float:
        """About the largest log2 K at which K^s E[N^-s] can stay below e^log_budget."""
        minus_log_K, _ = self._least(lambda s, log_moment: (log_moment - log_budget) / s)
        return -minus_log_K / LN2

    def _least(self, cost: Callable[[float, float], float]) -> tuple[float, int]:
        """The least cost(s, ln E[N^-s]) and its t, by ternary search."""

        def tried(i: int) -> tuple[float, int]:
            t_grid = _T_CHOICES[i]
            s = 1 - t_grid / GRID
            return cost(s, self.solve(t_grid).log_moment), t_grid

        low, high = 0, len(_T_CHOICES) - 1
        while high - low > 2:
            third = (high - low) // 3
            if tried(low + third) < tried(high - third):
                high -= third
            else:
                low += third
        return min(tried(i) for i in range(low, high + 1))

    def _solve(self, t_grid: int) -> SaddlePoint:
        """The u at which the mean degree is n, by Newton's method, and about ln E[N^-s]."""
        n, t = self.n, t_grid / GRID
        # Start where the modes z^(1 / t) of all series sum to n. These are their logs at u = 1.
        log_modes = self.log_q / t + self.log_sizes + portable.log(self.copies)
        next_log_u = t * (portable.log(n) - log_sum(log_modes / LN2) * LN2)
        for _ in range(_MOST_NEWTON_STEPS):
            log_u = next_log_u
            log_total, mean, variance = self._degree_law(t, log_u)
            miss = mean - n
            if miss * miss <= _SQUARED_TOLERANCE * (variance + 1):
                break
            # As a function of ln u, ln(mean) has the slope variance / mean.
            step = portable.log(n / mean) * mean / (variance + _LEAST_VARIANCE)
            next_log_u += min(max(step, -_LONGEST_NEWTON_STEP), _LONGEST_NEWTON_STEP)
        # The degree n has about 1 / sqrt(2 pi variance) of the total, and at most all of it.
        log_spread = portable.log(math.tau * variance + 1) / 2
        return SaddlePoint(log_u, t * self.log_n_factorial - n * log_u + log_total - log_spread)

    def _degree_law(self, t: float, log_u: float) -> _DegreeLaw:
        """The law of the degree at u. Each of its figures is a sum over the series."""
        log_z = self.log_q + t * self.log_sizes + log_u
        modes = np.floor(portable.exp(np.minimum(log_z / t, portable.log(self.n))))
        fall_a_term = t + np.maximum(-log_z, 0)
        reaches = np.ceil(_DEVIATIONS * np.sqrt(modes / t) + _FURTHER_NATS / fall_a_term)
        lows = np.maximum(modes - reaches, 0)
        highs = np.minimum(modes + reaches, self.n)

        # The terms of all bins lie in one flat array, each over the one at its mode.
        lengths = (highs - lows + 1).astype(np.int64)
        from_mode = np.arange(lengths.sum()) + np.repeat(lows - modes - starts_of(lengths), lengths)
        k = from_mode + np.repeat(modes, lengths)
        log_peaks = modes * log_z - t * log_factorials(modes)
        log_terms = k * np.repeat(log_z, lengths) - t * log_factorials(k)
        log_terms -= np.repeat(log_peaks, lengths)
        terms = portable.exp(np.maximum(log_terms, _LEAST_LOG_TERM))

        totals = portable.totals(terms, lengths)
        weighted = terms * from_mode
        drifts = portable.totals(weighted, lengths) / totals  # of the mean from the mode
        mean_squares = portable.totals(weighted * from_mode, lengths) / totals
        return _DegreeLaw(
            log_total=portable.total(self.copies * (log_peaks + portable.log(totals))),
            mean=portable.total(self.copies * (modes + drifts)),
            variance=portable.total(self.copies * (mean_squares - drifts * drifts)),
        )


saddle_of = functools.lru_cache(2)(Saddle)
