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
_Entry: TypeAlias = tuple[int, int, int]

_POINT = 96  # the bits after the point of a penalty
_WHOLE_BITS = 32  # before the point, which hold ln n! for every n
LOG_ERROR = 2  # `log` and `log_factorial` are off by less: one rounding by MPFR, and one floor

_MOST_GUESSED_NATS = 64  # a level that is rarer by more than this is not used in any case
_BISECTIONS = 56  # which resolve all bits of a float


class Level(NamedTuple):
    """The letters of one energy."""

    energy: int  # the levels rise in energy, and the first has 0
    letters: int  # how many letters have this energy; at least 1


class Slope(NamedTuple):
    """beta, as the penalty that is worth a given energy. Both are positive, unless beta is 0."""

    penalty: int
    energy: int


def _fixed_point(value: mpfr) -> int:
    """The value in units of 2^-96, rounded down."""
    if not value:
        return 0
    mantissa, exponent = value.as_mantissa_exp()
    return int((mantissa << _POINT) >> -exponent)


def _exact_context() -> gmpy2.context:
    """A context of our own, whose last bit is at most one unit."""
    return gmpy2.context(precision=_POINT + _WHOLE_BITS)


def log(value: int) -> int:
    """ln(value), less than `LOG_ERROR` units off if it is below 2^32."""
    return _fixed_point(_exact_context().log(value))


def log_factorial(k: int) -> int:
    """ln k!, less than `LOG_ERROR` units off. The least of this penalty is the most words."""
    return _fixed_point(_exact_context().lngamma(k + 1))


def log_self_power(k: int) -> int:
    """k ln k. With this penalty, the corners are the compositions nearest the Boltzmann laws.

    That is because n times the divergence of counts / n from the law in proportion to
    exp(-beta energy) is this penalty + beta * energy + a constant.
    """
    return k * log(k) if k > 0 else 0


class Tradeoff:
    """Compositions of n letters, under one penalty for the count of a letter."""

    def __init__(self, levels: Sequence[Level], n: int, penalty: Callable[[int], int]) -> None:
        self.levels, self.n = levels, n
        self._of_letter = functools.cache(penalty)
        self._letters = np.array([level.letters for level in levels])
        # The k-th use of a letter adds about ln(k - offset) + a constant to the penalty.
        self._offset = 0.5 if penalty is log_self_power else 0.0

    def energy(self, counts: Counts) -> int:
        """The energy of a word with these counts."""
        return sum(level.energy * k for level, k in zip(self.levels, counts))

    def penalty(self, counts: Counts) -> int:
        """The penalty of these counts, each spread evenly over its level's letters."""
        total = 0
        for level, k in zip(self.levels, counts):
            each, with_one_more = divmod(k, level.letters)
            total += (level.letters - with_one_more) * self._of_letter(each)
            if with_one_more > 0:
                total += with_one_more * self._of_letter(each + 1)
        return total

    def price(self, slope: Slope, i: int, k: int) -> int:
        """What the k-th use of level i adds to penalty + beta * energy, times `slope.energy`."""
        energy, letters = self.levels[i]
        count_before = (k - 1) // letters  # of the letter that takes this use
        added = self._of_letter(count_before + 1) - self._of_letter(count_before)
        return added * slope.energy + energy * slope.penalty

    def corner(self, slope: Slope) -> Counts:
        """The n uses of least price. Among equal prices, the lower level comes first.

        From a guess, the dearest use that is taken is swapped for the cheapest that is free, for as
        long as that gains.
        """
        counts = self._guess(slope)

        # An entry of a heap has a price, a level, and that level's count when it was made. The
        # first two are negated in `taken`, so that its top is the dearest.
        def last_use(i: int) -> _Entry:
            return -self.price(slope, i, counts[i]), -i, counts[i]

        def next_use(i: int) -> _Entry:
            return self.price(slope, i, counts[i] + 1), i, counts[i]

        def top(heap: list[_Entry], sign: int) -> tuple[int, int]:
            """The price and the level at the top, once entries with a stale count are gone."""
            while True:
                price, level, count = heap[0]
                if count == counts[sign * level]:
                    return sign * price, sign * level
                heapq.heappop(heap)

        taken = [last_use(i) for i, k in enumerate(counts) if k > 0]
        free = [next_use(i) for i in range(len(counts))]
        heapq.heapify(taken)
        heapq.heapify(free)
        while True:
            dearest, cheapest = top(taken, -1), top(free, 1)
            if dearest <= cheapest:
                return counts
            for (_, i), change in (dearest, -1), (cheapest, 1):
                counts[i] += change
                heapq.heappush(free, next_use(i))
                if counts[i] > 0:
                    heapq.heappush(taken, last_use(i))

    def _guess(self, slope: Slope) -> Counts:
        """Counts that sum to n, and are mostly those of `corner` already.

        They follow a Boltzmann law, whose scale is found by bisection.
        """
        one_nat = slope.energy << _POINT
        most = _MOST_GUESSED_NATS * one_nat
        nats = [ratio(min(level.energy * slope.penalty, most), one_nat) for level in self.levels]
        weights = np.exp(-np.array(nats))

        def counts(scale: float) -> NDArray[np.int64]:
            of_a_letter = (scale * weights + self._offset).astype(np.int64)
            return np.asarray(of_a_letter * self._letters)

        low, high = 0.0, self.n + 2.0  # at `high`, the first level alone has more than n
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            if counts(middle).sum() <= self.n:
                low = middle
            else:
                high = middle
        # What is still missing goes to the first levels whose counts rise between the two scales.
        fewer = counts(low)
        missing = self.n - fewer.sum()
        given_so_far = np.minimum(np.cumsum(counts(high) - fewer), missing)
        result: Counts = (fewer + np.diff(given_so_far, prepend=0)).tolist()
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
                penalty=self.penalty(short) - self.penalty(enough),
                energy=self.energy(enough) - self.energy(short),
            )
            middle = self.corner(slope)
            if middle in (short, enough):
                break
            if is_enough(middle):
                enough = middle
            else:
                short = middle
        moves = sum(abs(a - b) for a, b in zip(short, enough)) // 2
        needed = count_true(lambda m: not is_enough(_on_edge(short, enough, m)), moves, moves // 2)
        return _on_edge(short, enough, needed), slope


def _on_edge(start: Counts, end: Counts, moves: int) -> Counts:
    """Where so many letters have moved from their levels in `start` to those in `end`."""
    counts = []
    to_take = to_give = moves
    for before, after in zip(start, end):
        if before > after:
            taken = min(before - after, to_take)
            to_take -= taken
            counts.append(before - taken)
        else:
            given = min(after - before, to_give)
            to_give -= given
            counts.append(before + given)
    return counts
