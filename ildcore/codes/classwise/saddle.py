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

from ..._kernels.arithmetic import portable
from ..._support.arrays import Floats
from ...classes.grouping import groups_of
from ...measures.masses import log_sum
from ...targets.iid import Target

GRID_BITS = 20  # t = 1 - s is a multiple of 2^-20, so that k^t is a product of square roots
_GRID = 1 << GRID_BITS
_MOST_S = 15 / 16  # the series grow long as s nears 1
_CHOICES = sorted({_GRID - round(_GRID * _MOST_S * (97**i / 100**i)) for i in range(440)})
_LOG_FACTORIALS = np.append(0.0, np.cumsum(portable.log(np.arange(1.0, 256))))


def log_factorials(k: Floats) -> Floats:
    """ln k! of whole numbers, to about 13 digits: from a table, or by Stirling's series."""
    result: Floats = _LOG_FACTORIALS[np.minimum(k, 255).astype(int)]
    is_large = k >= 256
    x = k[is_large]
    correction = (1 - 1 / (30 * x * x)) / (12 * x)
    result[is_large] = (x + 0.5) * portable.log(x) - x + portable.log(math.tau) / 2 + correction
    return result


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
        log_q = (
            np.array([portable.log2(w) for w in self.weights]) - portable.log2(self.total)
        ) * portable.LN2
        log_q = np.maximum(log_q, -100)
        keys = np.round(log_q * 128).astype(np.int64) * (1 << 17) + self.sizes
        keys, index, self.copies = np.unique(keys, return_inverse=True, return_counts=True)
        self.log_q = (
            portable.totals(log_q[np.argsort(index, kind="stable")], self.copies) / self.copies
        )
        self.log_sizes = portable.log(keys % (1 << 17))
        self.log_orders = float(log_factorials(np.array([n], float))[0])
        self.solve = functools.cache(self._solve)

    def _sums(self, t: float, log_x: float) -> tuple[float, float, float]:
        """The logarithm of the product of the series at x, and its mean and variance in k."""
        log_z = self.log_q + t * self.log_sizes + log_x
        # Each series is summed near its largest term. Those of all bins lie in one flat array.
        modes = np.floor(portable.exp(np.minimum(log_z / t, portable.log(self.n))))
        reach = np.ceil(6 * np.sqrt(modes / t) + 12 / (t + np.maximum(-log_z, 0)))
        lows = np.maximum(modes - reach, 0)
        lengths = (np.minimum(modes + reach, self.n) - lows + 1).astype(int)
        starts = np.cumsum(lengths) - lengths
        offsets = np.arange(lengths.sum()) + np.repeat(lows - modes - starts, lengths)
        k, peaks = offsets + np.repeat(modes, lengths), modes * log_z - t * log_factorials(modes)
        logs = k * np.repeat(log_z, lengths) - t * log_factorials(k) - np.repeat(peaks, lengths)
        terms = portable.exp(np.maximum(logs, -200))
        weighted = terms * offsets
        sums, first, second = (
            portable.totals(x, lengths) for x in (terms, weighted, weighted * offsets)
        )
        drift = first / sums
        figures = peaks + portable.log(sums), modes + drift, second / sums - drift * drift
        log_product, mean, variance = (portable.total(self.copies * figure) for figure in figures)
        return log_product, mean, variance

    def _solve(self, t_grid: int) -> Point:
        """The x at which the mean is n, by Newton's method, and about ln E[N^-s]."""
        t = t_grid / _GRID
        rates = self.log_q / t + self.log_sizes + portable.log(self.copies)
        log_x = t * (portable.log(self.n) - log_sum(rates / portable.LN2) * portable.LN2)
        for _ in range(60):
            log_product, mean, variance = self._sums(t, log_x)
            at = log_x
            if (mean - self.n) * (mean - self.n) <= 1e-4 * (variance + 1):
                break
            log_x += min(max(portable.log(self.n / mean) * mean / (variance + 1e-9), -1), 1)
        local = portable.log(2 * math.pi * variance + 1) / 2
        return Point(at, t * self.log_orders - self.n * at + log_product - local)

    def _least(self, cost: Callable[[float, float], float]) -> tuple[float, int]:
        """The least cost(s, ln E[N^-s]) and its t, by ternary search over s in steps of 3%."""
        choices = _CHOICES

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
        log_K = portable.log2(K) * portable.LN2
        return self._least(lambda s, log_moment: s * log_K + log_moment)[1]

    def most_bits(self, log_budget: float) -> float:
        """About the largest log2 K at which K^s E[N^-s] can stay below e^log_budget."""
        return -self._least(lambda s, log_moment: (log_moment - log_budget) / s)[0] / portable.LN2


saddle_of = functools.lru_cache(2)(Saddle)
