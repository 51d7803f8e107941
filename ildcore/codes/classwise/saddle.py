"""Choosing s and x for the moment bound of moment.py. Any choice is valid, so floats will do.

E[N^-s] is n!^t times the coefficient of degree n in a product of series, with t = 1 - s. Scaled to
sum to 1, the terms of that product at some x are the law of a random degree. At the saddle point,
that degree has the mean n. The wanted coefficient is then among the largest, so that cutting off
faint terms costs nothing, and the normal approximation estimates it. The estimate chooses s.
"""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Floats
from ..._support.floats import log2
from ...classes.grouping import groups_of
from ...targets.iid import Target

GRID_BITS = 20  # t = 1 - s is a multiple of 2^-20, so that k^t is a product of square roots
_GRID = 1 << GRID_BITS
_MOST_S = 15 / 16  # the series grow long as s nears 1
_LOG_FACTORIALS = np.array([math.lgamma(k + 1) for k in range(256)])


def log_factorials(k: Floats) -> Floats:
    """ln k! of whole numbers, to about 13 digits: from a table, or by Stirling's series."""
    x = np.maximum(k, 256)
    stirling = (
        (x + 0.5) * np.log(x) - x + math.log(2 * math.pi) / 2 + (1 - 1 / (30 * x * x)) / (12 * x)
    )
    tabled = _LOG_FACTORIALS[np.minimum(k, 255).astype(int)]
    return np.asarray(np.where(k < 256, tabled, stirling))


class Point(NamedTuple):
    """The saddle point for one t."""

    log_x: float
    log_moment: float
    """An estimate of ln E[N^-s]."""


class Saddle:
    """The search for one target and n.

    To save time, groups of equal size and nearly equal probability share a bin.
    """

    weights: list[int]
    """Of one letter of each group, exactly."""
    sizes: list[int]
    """The letters in each group."""
    copies: NDArray[np.intp]
    """The groups in each bin."""
    log_q: Floats
    """For each bin, the mean of ln(probability of a letter)."""
    log_sizes: Floats
    """For each bin, ln(letters in a group)."""

    def __init__(self, target: Target, n: int) -> None:
        groups = groups_of(target, True)
        self.n, self.total = n, target.total
        self.weights = [target.weights[group[0]] for group in groups]
        self.sizes = [len(group) for group in groups]
        log_q = (np.array([log2(w) for w in self.weights]) - log2(self.total)) * math.log(2)
        log_q = np.maximum(log_q, -100)
        keys = np.round(log_q * 128).astype(np.int64) * (1 << 17) + self.sizes
        keys, index, self.copies = np.unique(keys, return_inverse=True, return_counts=True)
        self.log_q = np.bincount(index, log_q) / self.copies
        self.log_sizes = np.log(keys % (1 << 17))
        self.solve = functools.cache(self._solve)

    def _sums(self, t: float, log_x: float) -> tuple[float, float, float]:
        """The logarithm of the product of the series at x, and its mean and variance in k."""
        log_z = self.log_q + t * self.log_sizes + log_x
        # Each series is summed near its largest term. Those of all bins lie in one flat array.
        modes = np.floor(np.exp(np.minimum(log_z / t, math.log(self.n))))
        reach = np.ceil(6 * np.sqrt(modes / t) + 12 / (t + np.maximum(-log_z, 0)))
        lows = np.maximum(modes - reach, 0)
        lengths = (np.minimum(modes + reach, self.n) - lows + 1).astype(int)
        starts = np.cumsum(lengths) - lengths
        offsets = np.arange(lengths.sum()) + np.repeat(lows - modes - starts, lengths)
        k, peaks = offsets + np.repeat(modes, lengths), modes * log_z - t * log_factorials(modes)
        logs = k * np.repeat(log_z, lengths) - t * log_factorials(k) - np.repeat(peaks, lengths)
        terms = np.exp(np.maximum(logs, -200))
        sums, first, second = (np.add.reduceat(terms * offsets**i, starts) for i in range(3))
        figures = peaks + np.log(sums), modes + first / sums, second / sums - (first / sums) ** 2
        log_sum, mean, variance = (float((self.copies * figure).sum()) for figure in figures)
        return log_sum, mean, variance

    def _solve(self, t_grid: int) -> Point:
        """The x at which the mean is n, by Newton's method, and about ln E[N^-s]."""
        t = t_grid / _GRID
        rates = self.log_q / t + self.log_sizes + np.log(self.copies)
        log_x = t * (math.log(self.n) - float(np.logaddexp.reduce(rates)))
        for _ in range(60):
            log_sum, mean, variance = self._sums(t, log_x)
            at = log_x
            if (mean - self.n) ** 2 <= 1e-4 * (variance + 1):
                break
            log_x += min(max(math.log(self.n / mean) * mean / (variance + 1e-9), -1), 1)
        local = math.log(2 * math.pi * variance + 1) / 2
        return Point(at, t * math.lgamma(self.n + 1) - self.n * at + log_sum - local)

    def _least(self, cost: Callable[[float, float], float]) -> tuple[float, int]:
        """The least cost(s, ln E[N^-s]) and its t, by ternary search over s in steps of 3%."""
        choices = sorted({_GRID - round(_GRID * _MOST_S * 0.97**i) for i in range(440)})

        def at(i: int) -> tuple[float, int]:
            return cost(1 - choices[i] / _GRID, self.solve(choices[i]).log_moment), choices[i]

        low, high = 0, len(choices) - 1
        while high - low > 2:
            third = (high - low) // 3
            low, high = (
                (low, high - third) if at(low + third) < at(high - third) else (low + third, high)
            )
        return min(map(at, range(low, high + 1)))

    def best_for(self, K: int) -> int:
        """The t, in units of 2^-20, at which K^s E[N^-s] seems least."""
        log_K = log2(K) * math.log(2)
        return self._least(lambda s, log_moment: s * log_K + log_moment)[1]

    def most_bits(self, log_budget: float) -> float:
        """About the largest log2 K at which K^s E[N^-s] can stay below e^log_budget."""
        return -self._least(lambda s, log_moment: (log_moment - log_budget) / s)[0] / math.log(2)


saddle_of = functools.lru_cache(2)(Saddle)
