"""Counting and listing the ways to divide n letters among groups, each within its bounds."""

from collections.abc import Sequence

import gmpy2
import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

Bounds = Sequence[tuple[int, int]]
"""The least and the most letters of each group, both included."""


def typical_bounds(weights: Sequence[int], n: int, epsilon: mpq) -> Bounds:
    """For each letter of probability q, the counts k with |k - n q| <= epsilon n q."""
    over, under = epsilon.numerator, epsilon.denominator
    scale = sum(weights) * under
    bounds = []
    for weight in weights:
        least = gmpy2.c_div(n * weight * (under - over), scale)  # n q (1 - epsilon), rounded up
        most = n * weight * (under + over) // scale  # n q (1 + epsilon), rounded down
        bounds.append((max(0, int(least)), min(n, int(most))))
    return bounds


def count_compositions(n: int, bounds: Bounds, enough: int) -> int:
    """The number of compositions. Once it is known to exceed `enough`, it may come out too low.

    It is then still above `enough`.
    """
    slack = n - sum(low for low, _ in bounds)  # the letters left when each group has its least
    widths = [high - low for low, high in bounds]
    ahead = sum(widths)  # the slack that the groups still to come can take
    if slack < 0 or min(widths) < 0 or ahead < slack:
        return 0
    if min(widths) >= slack:  # no upper bound can be reached
        return int(gmpy2.comb(slack + len(bounds) - 1, slack))
    ways = np.zeros(slack + 1, np.int64)  # of the groups so far, by the slack that they use
    ways[0] = 1
    for width in widths:
        if width == 0:
            continue
        ahead -= width
        # This group takes 0 .. width, so ways[s] becomes the sum of ways[s - width .. s].
        ways = np.cumsum(ways)
        ways[width + 1 :] -= ways[: max(0, slack - width)].copy()
        ways[: max(0, slack - ahead)] = 0  # the later groups could not make up the rest
        if ways.sum() > enough:  # each of these can be completed, so the count only grows
            break
    return int(ways.sum())


def list_compositions(n: int, bounds: Bounds) -> NDArray[np.uint32]:
    """All compositions, a row each, in falling lexicographic order.

    They grow as a tree, with a level for each group. A node's children are the counts of the next
    group that the later groups can still complete. The rows are then read from the leaves up.
    """
    later_least = sum(low for low, _ in bounds)  # the letters that the later groups must take
    later_most = sum(high for _, high in bounds)  # and those that they can take
    left = np.array([n], np.int32)  # for each node of the level, the letters that remain
    levels = []
    for low, high in bounds:
        later_least -= low
        later_most -= high
        # A node's children have the counts from `top` down to `bottom`.
        top = np.minimum(high, left - later_least)
        bottom = np.maximum(low, left - min(later_most, n))
        children = top - bottom + 1
        del bottom  # the arrays of the last level are as long as the table
        parent = np.repeat(np.arange(len(left), dtype=np.int32), children)
        first_child = np.cumsum(children, dtype=np.int32) - children
        # Node i of the new level has the count top - (i - first_child) of its parent.
        counts = (top + first_child)[parent] - np.arange(len(parent), dtype=np.int32)
        left = left[parent] - counts
        levels.append((parent, counts))

    rows = np.empty((len(left), len(bounds)), np.uint32)
    node = np.arange(len(left), dtype=np.int32)  # for each row, its node in the present level
    for group in reversed(range(len(bounds))):
        parent, counts = levels.pop()
        rows[:, group] = counts[node]
        node = parent[node]
    return rows
