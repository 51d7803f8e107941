"""Probabilities of classes, and sums of them, as intervals.

The names of steps are those of "Sums over classes" in docs/proofs.md.
"""

import functools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from .._kernels.arithmetic import portable
from .._kernels.arithmetic.reals import Real
from .._support.arrays import Floats
from ..classes.table import ClassTable
from .effort import Effort

_CACHED_POWERS = 1 << 14

# `bound` allows each logarithm this error. Those of a table are right to within 2^-9, and callers
# add up only a few of them.
_DOUBT_BITS = 1

_UNSEEN_BITS = 80  # terms so far below the largest cannot move a sum of floats


class Masses:
    """The probabilities of one table, in intervals of one effort's precision."""

    inside: Real
    """Q^n(S)."""
    outside: Real
    """1 - Q^n(S), worked out in integers, so that it keeps its digits if it is small."""

    def __init__(self, table: ClassTable, effort: Effort) -> None:
        self.table, self.effort = table, effort
        self.zero = effort.real(0)
        of_letter = [effort.real(weight) / table.target.total for weight in table.weights]
        self._power = functools.lru_cache(_CACHED_POWERS)(lambda g, k: of_letter[g].power(k))
        if table.whole:
            self.inside = effort.real(1)
            self.outside = self.zero
        else:
            self.inside = effort.real(table.mass) / table.scale
            self.outside = effort.real(table.scale - table.mass) / table.scale

    def probability(self, c: int) -> Real:
        """The probability of one string of class c, and zero past the last class."""
        if c == self.table.classes:
            return self.zero
        first, *others = (self._power(g, k) for g, k in enumerate(self.table.counts(c)) if k > 0)
        return math.prod(others, start=first)

    def of_classes(self, classes: Iterable[int]) -> Iterator[Real]:
        """The mass of each of these classes."""
        table = self.table
        successor = None  # of the class whose mass is in `mass`
        mass = self.zero
        for c in classes:
            if not table.plan.is_pair:
                _, size = table.span(c)
                mass = self.probability(c) * size
            elif c != successor:
                mass = self.probability(c) * table.grouping.size(table.counts(c))
            else:  # neighbouring terms of a binomial law have a short ratio
                likely_mass, unlikely_mass = table.grouping.masses
                likely, unlikely = table.counts(c)
                mass = mass * ((likely + 1) * unlikely_mass) / (unlikely * likely_mass)
            successor = c + 1
            yield mass

    def worth_summing(self, logs: Floats) -> NDArray[np.bool_]:
        """Which terms to sum, given log2 of each. The others come to 2^-depth of the largest."""
        threshold: float = logs.max() - self.effort.depth - portable.log2(logs.size)
        return logs > threshold

    def bound(self, logs: Floats) -> Real:
        """From zero up to a sum, given about log2 of each term. This is the step "Small terms"."""
        if logs.size == 0:
            return self.zero
        exponent = math.ceil(logs.max()) + _DOUBT_BITS
        return self.effort.real(logs.size, exponent).hull(0)

    def between(self, first: int, stop: int) -> Real:
        """The mass of classes first .. stop - 1. Those under 2^-depth of it are only bounded."""
        logs = self.table.log_masses[first:stop]
        if logs.size == 0:
            return self.zero
        is_summed = self.worth_summing(logs)
        classes = (np.flatnonzero(is_summed) + first).tolist()
        return sum(self.of_classes(classes), self.bound(logs[~is_summed]))

    def head_is_smaller(self, c: int) -> bool:
        """Whether the classes before c seem to weigh less than the others. A guess only."""
        logs = self.table.log_masses
        return log_sum(logs[:c]) <= log_sum(logs[c:])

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
        """Whether a sum of whole multiples of string probabilities is positive; None if unclear.

        This is the step "Signs". Such a sum is a multiple of 1 / scale. So if it is less than
        that, it is at most zero.
        """
        if value > 0:
            return True
        scale_bits = self.table.plan.weight_bits + 1  # one more, as a float gave `weight_bits`
        if value < self.effort.real(1, -scale_bits):
            return False
        return None


def log_sum(logs: Floats) -> float:
    """log2 of a sum, from the log2 of its terms."""
    if logs.size == 0:
        return -math.inf
    top = float(logs.max())
    below_top = logs[logs > top - _UNSEEN_BITS] - top
    return top + portable.log2(portable.total(portable.exp2(below_top)))


def log_heads(table: ClassTable) -> Floats:
    """For each class, log2 of the mass of all earlier classes."""
    return np.append(-np.inf, portable.running_log_sums(table.log_masses[:-1]))


def log_tails(table: ClassTable) -> Floats:
    """For each class, log2 of its mass together with all later classes."""
    return portable.running_log_sums(table.log_masses[::-1])[::-1]


def those_that_count(table: ClassTable, K: int, log_scale: float, effort: Effort) -> range:
    """The classes outside which there are too few strings to matter to a figure of 2^log_scale.

    A string belongs to one message in K, whose term it can move by at most `weight_bits` nats. The
    strings on either side of the range can so move the figure by about 2^-depth of itself. This is
    only a choice: the caller must bound what it leaves out, by the step "Few strings".
    """
    log_allowed = portable.log2(K) + min(log_scale, 0) - effort.depth
    log_few = log_allowed - portable.log2(table.plan.weight_bits + 1)
    before = int(np.searchsorted(table.log_ends, log_few))
    after = int(np.searchsorted(table.log_rests, log_few))
    return range(before, table.classes - after)
