"""Perron's eigenvector of a sparse graph, however slowly the graph mixes.

A counts the edges between N states that all lead to each other, and lambda is its largest
eigenvalue. Gaussian elimination solves (sigma - A) x = y. All its pivots are positive just if
sigma > lambda, so bisection finds a sigma that is barely above lambda. Then

    (A x)_s / x_s = sigma - y_s / x_s,

and these ratios agree once y is tiny beside x in every state.

The numbers are MPFR's, in the caller's context. Targets hold the results, so the order of the sums
must never change.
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

    # Some state has at least 1 / N of the source's stationary law. There x / y is at least that
    # share over sigma - lambda, and so it passes the test below in every round.
    y = [gmpy2.mpfr(1)] * len(rows)
    sigma = _just_above_lambda(rows, y, tolerance / (2 * len(rows)))

    # Where y is not tiny, make it zero. The other states then carry the next round alone.
    while True:
        x = _solve(rows, sigma, y)
        is_tiny = [source <= tolerance * count for source, count in zip(y, x)]
        if all(is_tiny):
            return [x[place_of[state]] for state in range(len(order))]
        y = [count if source and tiny else 0 for source, count, tiny in zip(y, x, is_tiny)]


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
