"""Perron's eigenvector of a sparse graph, however slowly the graph mixes.

A counts the edges between N states that all lead to each other, and lambda is its largest
eigenvalue. Gaussian elimination solves (sigma - A) x = y. All its pivots are positive just if
sigma > lambda, so bisection finds a sigma that is barely above lambda. Then

    (A x)_s / x_s = sigma - y_s / x_s,

and these ratios agree once y is tiny beside x in every state.

The numbers are MPFR's, in the caller's context. A target's weights come from the results, so the
order of the sums must never change.
"""

import heapq
from collections import Counter
from typing import Any

import gmpy2

from .._support.arrays import Indices


def perron_vector(tails: Indices, heads: Indices, order: list[int], tolerance: float) -> list[Any]:
    """An x whose ratios differ by at most `tolerance`. The states are eliminated in `order`."""
    place_of = {state: place for place, state in enumerate(order)}
    rows: list[Counter[int]] = [Counter() for _ in order]
    for tail, head in zip(tails.tolist(), heads.tolist()):
        rows[place_of[tail]][place_of[head]] += 1

    # x is the sum over k of A^k y / sigma^(k + 1). Under the chain of greatest entropy, some state
    # has a stationary probability of at least 1 / N, and walks return to it at least that often.
    # So there x / y >= 1 / (N (sigma - lambda)), which this sigma makes large enough.
    y = [gmpy2.mpfr(1)] * len(rows)
    sigma = _just_above_lambda(rows, y, tolerance / (2 * len(rows)))

    # Each round takes x as its next y, but makes y zero for good where it was not tiny. The state
    # above always keeps its y, and each round but the last takes some other away. So this ends.
    while True:
        x = _solve(rows, sigma, y)
        is_tiny = [y_s <= tolerance * x_s for y_s, x_s in zip(y, x)]
        if all(is_tiny):
            return [x[place_of[state]] for state in range(len(order))]
        y = [x_s if y_s > 0 and tiny else 0 for y_s, x_s, tiny in zip(y, x, is_tiny)]


def _just_above_lambda(rows: list[Counter[int]], y: list[Any], width: float) -> Any:
    """A sigma above lambda by at most `width`. lambda is from 1 to the most edges of a state."""
    low = gmpy2.mpfr(1)
    high = gmpy2.mpfr(max(row.total() for row in rows) + 1)
    while high - low > width:
        middle = (low + high) / 2
        if _eliminate(rows, middle, y):
            high = middle
        else:
            low = middle
    return high


def _solve(rows: list[Counter[int]], sigma: Any, y: list[Any]) -> list[Any]:
    """The x with (sigma - A) x = y, for a sigma above lambda."""
    equations = _eliminate(rows, sigma, y)
    x: list[Any] = [None] * len(rows) + [1]
    for state in reversed(range(len(rows))):
        x[state] = sum(factor * x[later] for later, factor in equations[state].items())
    return x[:-1]


def _eliminate(rows: list[Counter[int]], sigma: Any, y: list[Any]) -> list[dict[int, Any]]:
    """For each state, its x as a sum of factors times the x of later states.

    The constant term is the factor of a further state N, whose x is 1. The result is empty if a
    pivot is not positive. Nothing else is subtracted, so the smallest x keeps its digits.
    """
    equations: list[dict[int, Any]] = []
    for state, row in enumerate(rows):
        terms = {**row, len(rows): y[state]}  # their sum is sigma x
        earlier = sorted(other for other in row if other < state)
        while earlier:
            replaced = heapq.heappop(earlier)
            weight = terms.pop(replaced)
            for other, factor in equations[replaced].items():
                if other < state and other not in terms:
                    heapq.heappush(earlier, other)
                terms[other] = terms.get(other, 0) + weight * factor
        pivot = sigma - terms.pop(state, 0)
        if pivot <= 0:
            return []
        equations.append({later: weight / pivot for later, weight in terms.items()})
    return equations
