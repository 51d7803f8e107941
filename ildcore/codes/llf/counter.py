"""The positions of classes, found by counting where no class table fits.

A class is known by its counts, the number of letters that it has of each group.
`_kernels/counting` does the counting, and docs/algorithms.md works through an example.
"""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._kernels.arithmetic.memory import require
from ..._kernels.counting.border import classes_between, strings_before
from ..._kernels.counting.order import ClassOrder, TooClose
from ..._support.floats import log2
from ..._support.frozen import lazy
from ...classes.grouping import Grouping
from ...targets.iid import Target
from .order import class_order

T = TypeVar("T")

GroupCounts: TypeAlias = tuple[int, ...]
Poll: TypeAlias = Callable[[], None]
"""A long count calls it now and then, and ends if it raises."""

_FIRST_DEPTH = 8  # machine words of each cost: enough for the weights of `Target.boltzmann`
_SAMPLE = 256  # classes, among which a search chooses those whose start it counts


class ClassSpan(NamedTuple):
    """A class, which has the positions from `start` on and before `end`."""

    counts: GroupCounts
    start: mpz
    end: mpz


def _never_stop() -> None:
    """The poll of a count that only Ctrl-C can end."""


class ClassCounter:
    """Stands in for the class table of all strings. Threads may share it."""

    def __init__(self, target: Target, n: int) -> None:
        self.target, self.n = target, n
        self.grouping = Grouping.of_target(target, n)
        self.weights = [mpz(target.weights[group[0]]) for group in self.grouping.groups]
        self.total = mpz(target.support_size) ** n
        self._sizes = np.array([len(group) for group in self.grouping.groups], np.uint32)
        self._retries = 0  # how often the order had to be made finer
        self._orders: dict[tuple[int, bool], ClassOrder] = {}

    @lazy
    def first(self) -> ClassSpan:
        """The likeliest class."""
        counts = (self.n, *[0] * (len(self.weights) - 1))
        return ClassSpan(counts, mpz(0), self.grouping.size(counts))

    @lazy
    def last(self) -> ClassSpan:
        """The least likely class."""
        counts = self.first.counts[::-1]
        return ClassSpan(counts, self.total - self.grouping.size(counts), self.total)

    def weight(self, counts: Sequence[int]) -> mpz:
        """The weight of a string with these counts."""
        require(sum(counts) * self.target.total.bit_length())
        return math.prod(weight**count for weight, count in zip(self.weights, counts))

    def span(self, counts: GroupCounts, poll: Poll = _never_stop) -> ClassSpan:
        """The positions of a class. This takes one count."""
        start = self._count(counts, poll, is_backwards=False)
        return ClassSpan(counts, start, start + self.grouping.size(counts))

    def strings_after(self, counts: GroupCounts) -> mpz:
        """The strings of all later classes, counted from the other end."""
        return self._count(counts, _never_stop, is_backwards=True)

    def locate(self, position: mpz, low: ClassSpan, poll: Poll = _never_stop) -> ClassSpan:
        """The class of a position. It is found sooner if `low`, which starts no later, is near.

        The position stays between two classes whose starts are known. Each round takes a sample of
        the classes between those, and counts the starts of a few, until two neighbours in the
        sample hold the position. Once the classes between are few, their sizes are added up.
        """
        high = self.last
        if position >= high.start:
            return high
        while position >= low.end:
            between, is_all = self._between(low, high, poll)
            if is_all:
                return self._step_through(between, position, low)
            low, high = self._narrow(between, position, low, high, poll)
        return low

    def _step_through(
        self, following: list[GroupCounts], position: mpz, span: ClassSpan
    ) -> ClassSpan:
        """The class of the position, which is among those that follow `span` one by one."""
        classes = iter(following)
        while position >= span.end:
            counts = next(classes)
            span = ClassSpan(counts, span.end, span.end + self.grouping.size(counts))
        return span

    def _narrow(
        self, sample: list[GroupCounts], position: mpz, low: ClassSpan, high: ClassSpan, poll: Poll
    ) -> tuple[ClassSpan, ClassSpan]:
        """Replace `low` and `high` by the classes of the sample that lie nearest the position.

        A guess is mostly near. Where it has not halved the sample, the middle class is next.
        """
        may_guess = True
        while sample and position >= low.end:
            size = len(sample)
            fraction = _fraction(low.end, position, high.start) if may_guess else 1 / 2
            at = min(int(fraction * size), size - 1)
            tried = self.span(sample[at], poll)
            if tried.start <= position:
                low, sample = tried, sample[at + 1 :]
            else:
                high, sample = tried, sample[:at]
            may_guess = not may_guess or 2 * len(sample) <= size
        return low, high

    def _count(self, counts: GroupCounts, poll: Poll, is_backwards: bool) -> mpz:
        direction = -1 if is_backwards else 1
        border = np.array(counts[::direction], np.uint32)
        sizes = np.ascontiguousarray(self._sizes[::direction])
        bits = self.total.bit_length()
        depths = min(self.n, len(counts))
        require(bits * (depths + 8))  # several times what the long numbers of a count take
        return self._with_order(
            lambda order: strings_before(order, border, sizes, bits, poll), is_backwards
        )

    def _between(
        self, low: ClassSpan, high: ClassSpan, poll: Poll
    ) -> tuple[list[GroupCounts], bool]:
        """Classes between these two, in their order, and whether they are all such classes."""
        low_counts, high_counts = np.array([low.counts, high.counts], np.uint32)
        rows = np.empty((_SAMPLE, len(self.weights)), np.uint32)

        def listed(order: ClassOrder) -> tuple[list[NDArray[np.uint32]], bool]:
            filled, is_all = classes_between(order, low_counts, high_counts, rows, poll)
            return sorted(rows[:filled], key=functools.cmp_to_key(order.compare)), is_all

        found, is_all = self._with_order(listed, is_backwards=False)
        classes = (tuple(row.tolist()) for row in found)
        return [counts for counts in classes if counts != low.counts], is_all

    def _with_order(self, job: Callable[[ClassOrder], T], is_backwards: bool) -> T:
        """Do a job that compares classes. If two are too close, do it again with a finer order.

        The first order knows no ties. The second does, and each later one has more digits.
        """
        while True:
            retries = self._retries
            key = retries, is_backwards
            if key not in self._orders:
                depth = _FIRST_DEPTH * 4 ** max(retries - 1, 0)
                knows_ties = retries > 0
                order = class_order(self.weights, self.n, depth, is_backwards, knows_ties)
                self._orders[key] = order
            try:
                return job(self._orders[key])
            except TooClose:
                self._retries = retries + 1


def _fraction(low: mpz, position: mpz, high: mpz) -> float:
    """About which fraction of the classes from `low` to `high` come before the position.

    Positions grow about exponentially from class to class. This only chooses what to count next.
    """
    if high < 2 * low:  # the logarithms would cancel
        return int(position - low) / int(high - low)
    return (log2(position) - log2(low)) / (log2(high) - log2(low))
