"""Probabilities of classes, and sums of them, as intervals."""

import functools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from .._kernels.arithmetic import portable
from .._kernels.arithmetic.reals import Real
from .._support.arrays import Floats
from ..classes.table import ClassTable
from .effort import Effort


class Masses:
    """The probabilities of one table, in intervals of one effort's precision."""

    inside: Real
    """Q^n(S)."""
    outside: Real
    """1 - Q^n(S), worked out in integers, so that it keeps its digits if it is small."""

    def __init__(self, table: ClassTable, effort: Effort) -> None:
        self.table, self.effort = table, effort
        self.zero = effort.real(0)
        letters = [effort.real(weight) / table.target.total for weight in table.weights]
        self._power = functools.lru_cache(1 << 14)(lambda group, k: letters[group].power(k))
        self.outside = self.zero
        if not table.whole:
            self.outside = effort.real(table.scale - table.mass) / table.scale
        self.inside = effort.real(1) if table.whole else effort.real(table.mass) / table.scale

    def probability(self, c: int) -> Real:
        """Of one string of class c, and zero past the last class."""
        if c == self.table.classes:
            return self.zero
        first, *others = (self._power(g, k) for g, k in enumerate(self.table.counts(c)) if k)
        return math.prod(others, start=first)

    def of_classes(self, classes: Iterable[int]) -> Iterator[Real]:
        """Their masses. With two groups each follows from the one before by a short ratio."""
        table, last, mass = self.table, -2, self.zero
        for c in classes:
            if table.plan.is_pair and c == last + 1:
                (likely, unlikely), (zeros, ones) = table.grouping.masses, table.counts(c)
                mass = mass * ((zeros + 1) * unlikely) / (ones * likely)
            elif table.plan.is_pair:
                mass = self.probability(c) * table.grouping.size(table.counts(c))
            else:
                mass = self.probability(c) * table.span(c)[1]
            last = c
            yield mass

    def bound(self, logs: Floats) -> Real:
        """From zero up to the sum of terms whose logarithms are right to within one bit."""
        if not logs.size:
            return self.zero
        return self.effort.real(logs.size, math.ceil(logs.max()) + 1).hull(0)

    def between(self, first: int, stop: int) -> Real:
        """The mass of classes first .. stop - 1. Those under 2^-depth of it are only bounded."""
        logs = self.table.log_masses[first:stop]
        if not logs.size:
            return self.zero
        large = logs > logs.max() - self.effort.depth - portable.log2(logs.size)
        classes = (np.flatnonzero(large) + first).tolist()
        return sum(self.of_classes(classes), self.bound(logs[~large]))

    def head_is_smaller(self, c: int) -> bool:
        """Whether the classes before c seem to weigh less than the others. A guess only."""
        logs = self.table.log_masses
        return bool(log_sum(logs[:c]) <= log_sum(logs[c:]))

    def split(self, c: int) -> tuple[Real, Real]:
        """The mass of the classes before c, and of the others.

        The smaller is summed, and the larger found by subtraction, so both keep their digits.
        """
        if self.head_is_smaller(c):
            head = self.between(0, c)
            return head, self.inside - head
        tail = self.between(c, self.table.classes)
        return self.inside - tail, tail

    def is_positive(self, value: Real) -> bool | None:
        """Whether a sum of multiples of string probabilities is positive, or None if unclear.

        Such a sum is a multiple of 1 / scale, so if it is less than that, it is at most zero.
        """
        if value > 0:
            return True
        return False if value < self.effort.real(1, -self.table.plan.weight_bits - 1) else None


def log_sum(logs: Floats) -> float:
    """log2 of a sum, from the log2 of its terms."""
    if not logs.size:
        return -math.inf
    top = float(logs.max())
    return top + portable.log2(portable.total(portable.exp2(logs[logs > top - 80] - top)))


def log_heads(table: ClassTable) -> Floats:
    """For each class, log2 of the mass of all earlier classes."""
    return np.append(-np.inf, portable.running_log_sums(table.log_masses[:-1]))


def log_tails(table: ClassTable) -> Floats:
    """For each class, log2 of its mass together with all later classes."""
    return portable.running_log_sums(table.log_masses[::-1])[::-1]


def those_that_count(table: ClassTable, K: int, log_scale: float, effort: Effort) -> range:
    """The classes outside which there are too few strings to matter to a figure of 2^log_scale.

    A string belongs to one message in K, whose term it can move by at most `weight_bits` nats. The
    strings on either side of the range can so move the figure by about 2^-depth of itself.
    """
    few = (
        portable.log2(K)
        + min(log_scale, 0)
        - effort.depth
        - portable.log2(table.plan.weight_bits + 1)
    )
    before, after = (int(np.searchsorted(logs, few)) for logs in (table.log_ends, table.log_rests))
    return range(before, table.classes - after)
