"""Figures from the most likely classes alone, listed one after another with no table.

Under a skewed target a few hundred classes hold far more than K strings, however many classes there
are. That is also where the law of the surprisal is too lumpy for `spectrum` to give narrow
intervals. The list ends after a fixed amount of work, and a figure that needs more of it is None.
"""

import contextlib
import heapq
from collections.abc import Iterator
from typing import NamedTuple

from gmpy2 import comb, mpq, mpz

from .._kernels.arithmetic.reals import Real, TooWide, real
from ..classes.grouping import groups_of
from ..targets.iid import Target
from .effort import is_tight
from .interval import Interval, in_bits

_WORK = 1 << 24  # bits, over the numbers of all classes; it allows at most 2,048 of them


class ListedClass(NamedTuple):
    start: mpz  # the strings in the likelier classes
    end: mpz
    probability: Real  # of one string
    tail: Real  # the mass of this class and of all later ones


def length_guess(target: Target, n: int) -> int:
    """About how many classes the list has before those of typical words."""
    groups = groups_of(target, True)
    rare = n - n * len(groups[0]) * target.weights[groups[0][0]] // target.total
    return int(comb(rare + len(groups) - 1, rare))


def precision_for(target: Target) -> int:
    """The formulas here are the plain ones. They cancel, and the more so with long weights."""
    return min(1024 + 16 * target.total.bit_length(), 1 << 15)


def classes(target: Target, n: int) -> Iterator[ListedClass]:
    """In exact order, from the class whose letters are all of the most likely group.

    Call the other letters rare. A class has up to two successors, both less likely than itself: it
    gains one more of its rarest letter, or one of those moves to the next group. Every class is
    reached in just one way, so the next in order is always among the successors in the heap.
    """
    groups = groups_of(target, True)
    weights, sizes = [target.weights[group[0]] for group in groups], list(map(len, groups))
    precision = precision_for(target)
    first = (real(weights[0], precision) / target.total).power(n)
    # Minus a string's probability over the first's; the strings; the rare letters; the group of
    # the rarest, and how many it has.
    heap = [(mpq(-1), mpz(sizes[0]) ** n, 0, 1, 0)]
    start, tail, work = mpz(0), real(1, precision), 0
    while heap and work < _WORK:
        key, strings, rare, g, count = heapq.heappop(heap)
        probability = first * -key.numerator / key.denominator
        yield ListedClass(start, start + strings, probability, tail)
        start, tail = start + strings, tail - probability * strings
        work += 8 * precision + strings.bit_length() + key.denominator.bit_length()
        if rare < n and g < len(groups):
            size = strings * (n - rare) * sizes[g] // ((count + 1) * sizes[0])
            heapq.heappush(heap, (key * weights[g] / weights[0], size, rare + 1, g, count + 1))
        if count and g + 1 < len(groups):
            size = strings * count * sizes[g + 1] // sizes[g]
            heapq.heappush(heap, (key * weights[g + 1] / weights[g], size, rare, g + 1, 1))


def limit(target: Target, n: int, K: int) -> Interval | None:
    """The water-filling limit, if it comes out tight: the mean over the messages of -ln(K load)."""
    nats, real_K = (real(value, precision_for(target)) for value in (0, K))
    with contextlib.suppress(TooWide):
        for start, end, probability, tail in classes(target, n):
            even = tail / (K - start)  # the load of each other message, if they had equal ones
            if not probability > even:
                nats = (nats - (real_K * even).log() * (K - start)) / real_K
                return in_bits(nats) if probability < even and is_tight(nats) else None
            nats -= (real_K * probability).log() * (end - start)
    return None
