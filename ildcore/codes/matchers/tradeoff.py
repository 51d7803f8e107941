"""The trade between the energy of a composition and the number of its words.

Letters of one energy form a level, whose count is spread evenly over them: any other spread has the
same energy and fewer words. A composition has a penalty, the sum over its letters of a convex
function of their counts. For a slope beta, the composition with the least

    penalty + beta * energy

is found greedily. As beta falls from infinity to 0, it passes along the corners of the lower convex
hull of all points (energy, penalty), from the least energy to the most even counts.

Penalties are integers, in units of 2^-96 nats, rounded from values that MPFR rounds correctly. So
every comparison has the same outcome on every machine. Floats only guess where a search starts.
"""

import functools
import heapq
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import gmpy2
import numpy as np
from gmpy2 import mpfr
from numpy.typing import NDArray

from ..._support.floats import ratio
from ..._support.monotone import count_true

Counts: TypeAlias = list[int]
"""The count of each level."""

_POINT = 96


class Level(NamedTuple):
    energy: int  # the levels rise in energy, and the first has 0
    letters: int  # how many letters have this energy; at least 1


class Slope(NamedTuple):
    """beta, as the penalty that is worth a given energy. Both are positive, unless beta is 0."""

    penalty: int
    energy: int


def _fixed_point(value: mpfr) -> int:
    if not value:
        return 0
    mantissa, exponent = value.as_mantissa_exp()
    return int(mantissa << _POINT >> -exponent)


def _exact_context() -> gmpy2.context:
    """A context of our own, with room for 32 bits before the point."""
    return gmpy2.context(precision=_POINT + 32)


def log(value: int) -> int:
    """ln(value), less than 2 units off if it is below 2^32."""
    return _fixed_point(_exact_context().log(value))


def log_factorial(k: int) -> int:
    """ln k!, less than 2 units off. With this penalty, the least penalty is the most words."""
    return _fixed_point(_exact_context().lngamma(k + 1))


def log_self_power(k: int) -> int:
    """k ln k. With this penalty, the corners are the compositions nearest the Boltzmann laws.

    That is because n times the divergence of counts / n from the law in proportion to
    exp(-beta energy) is this penalty + beta * energy + a constant.
    """
    return k * log(k) if k else 0


class Tradeoff:
    """Compositions of n letters, under one penalty for the count of a letter."""

    def __init__(self, levels: Sequence[Level], n: int, penalty: Callable[[int], int]) -> None:
        self.levels, self.n = levels, n
        self._of_letter = functools.cache(penalty)
        self._letters = np.array([level.letters for level in levels])
        # The k-th use of a letter adds about ln(k - offset) + a constant to the penalty.
        self._offset = 0.5 if penalty is log_self_power else 0.0

    def energy(self, counts: Counts) -> int:
        return sum(level.energy * k for level, k in zip(self.levels, counts))

    def penalty(self, counts: Counts) -> int:
        total, of_letter = 0, self._of_letter
        for level, k in zip(self.levels, counts):
            each, more = divmod(k, level.letters)
            total += (level.letters - more) * of_letter(each)
            total += more * of_letter(each + 1) if more else 0
        return total

    def price(self, slope: Slope, i: int, k: int) -> int:
        """What the k-th use of level i adds to penalty + beta * energy, times `slope.energy`."""
        energy, letters = self.levels[i]
        use = (k - 1) // letters
        added = self._of_letter(use + 1) - self._of_letter(use)
        return added * slope.energy + energy * slope.penalty

    def corner(self, slope: Slope) -> Counts:
        """The n uses of least price. Among equal prices, the lower level comes first."""
        counts = self._guess(slope)

        def last_use(i: int) -> tuple[int, int, int]:
            return -self.price(slope, i, counts[i]), -i, counts[i]

        def next_use(i: int) -> tuple[int, int, int]:
            return self.price(slope, i, counts[i] + 1), i, counts[i]

        # An entry of either heap is stale if its level no longer has the count that it records.
        taken = [last_use(i) for i, k in enumerate(counts) if k]
        free = [next_use(i) for i in range(len(counts))]
        heapq.heapify(taken)
        heapq.heapify(free)
        while True:
            while taken[0][2] != counts[-taken[0][1]]:
                heapq.heappop(taken)
            while free[0][2] != counts[free[0][1]]:
                heapq.heappop(free)
            dearest, cheapest = (-taken[0][0], -taken[0][1]), free[0][:2]
            if dearest <= cheapest:
                return counts
            for i, change in (dearest[1], -1), (cheapest[1], 1):
                counts[i] += change
                heapq.heappush(free, next_use(i))
                if counts[i]:
                    heapq.heappush(taken, last_use(i))

    def _guess(self, slope: Slope) -> Counts:
        """Counts that sum to n, and are mostly those of `corner` already."""
        unit = slope.energy << _POINT
        exponents = [ratio(min(e * slope.penalty, 64 * unit), unit) for e, _ in self.levels]
        weights = np.exp(-np.array(exponents))

        def counts(scale: float) -> NDArray[np.int64]:
            return np.asarray((scale * weights + self._offset).astype(np.int64) * self._letters)

        low, high = 0.0, self.n + 2.0
        for _ in range(56):
            middle = (low + high) / 2
            low, high = (middle, high) if counts(middle).sum() <= self.n else (low, middle)
        fewer = counts(low)
        extra = np.minimum(np.cumsum(counts(high) - fewer), self.n - fewer.sum())
        result: Counts = (fewer + np.diff(extra, prepend=0)).tolist()
        return result

    def first_large_enough(
        self, short: Counts, enough: Counts, is_enough: Callable[[Counts], bool]
    ) -> tuple[Counts, Slope]:
        """The first composition along the hull that has enough words, and the slope there.

        The corner `short` has too few, and the corner `enough` does not. The corner for the slope
        of the chord between them lies between them, unless they are neighbours.
        """
        while True:
            slope = Slope(
                self.penalty(short) - self.penalty(enough), self.energy(enough) - self.energy(short)
            )
            middle = self.corner(slope)
            if middle in (short, enough):
                break
            short, enough = (short, middle) if is_enough(middle) else (middle, enough)
        moves = sum(abs(a - b) for a, b in zip(short, enough)) // 2
        needed = count_true(lambda m: not is_enough(_on_edge(short, enough, m)), moves, moves // 2)
        return _on_edge(short, enough, needed), slope


def _on_edge(start: Counts, end: Counts, moves: int) -> Counts:
    """Where so many letters have moved from their levels in `start` to those in `end`."""
    counts, to_take, to_give = [], moves, moves
    for a, b in zip(start, end):
        taken, given = min(max(a - b, 0), to_take), min(max(b - a, 0), to_give)
        counts.append(a - taken + given)
        to_take, to_give = to_take - taken, to_give - given
    return counts
