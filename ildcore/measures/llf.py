"""The message probabilities of LLF as a step function, from a window of classes.

The message whose first position is u has x(u) = K Q^n(S_w). With p_c the probability of a string
of class c, E_c the end of the class, and h_c = K (p_c - p_(c+1)),

    x(u) = sum over c of h_c (floor(E_c / K) + [u < E_c mod K]),
    D ln 2 = 1 - Q^n(S) + the mean of x - 1 - ln x.

Classes after the window add their mass to x, give or take K times their largest probability.
Classes before it hold the first position of a few messages and touch no others. If those after it
have as few strings, the last class of the window stands in for them, as the first does for these.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import gmpy2
import numpy as np

from .._arrays import Floats
from .._kernels.arithmetic.reals import Real, TooWide
from .._values import log2
from ..classes.table import ClassTable
from .interval import ROUGH, ZERO, Effort, Interval, efforts, excess, in_bits, refine, too_hard
from .masses import Masses, those_that_count


class Step(NamedTuple):
    """x rises by `height` for the u below E_c mod K, whose leading bits are `top` 2^cut.

    Steps are sorted by those bits alone. Those that agree there have the same `place` interval,
    which covers them all, so their order among themselves does not matter.
    """

    cut: int
    top: int
    c: int
    height: Real


class Profile:
    """With `merge_ties`, classes of equal probability make one step."""

    def __init__(self, table: ClassTable, K: int, effort: Effort, merge_ties: bool = True) -> None:
        self.table, self.effort, self.masses = table, effort, Masses(table, effort)
        self.K, self.real_K = gmpy2.mpz(K), effort.real(K)
        self.shift = K.bit_length() - 1 if K & (K - 1) == 0 else None
        self.first, self.stop, self.is_stretched = self._window()
        self.start = effort.real(table.start(self.first)) / self.real_K
        head = self.masses.split(self.first)[0]
        # What the head weighs beyond strings of the first class in its place.
        self.surplus = head - self.start * self.real_K * self.masses.probability(self.first)
        self.end = slack = self.masses.zero  # `end` is to the tail what `start` is to the head
        if self.is_stretched:
            self.end = effort.real(table.total - table.start(self.stop)) / self.real_K
            self.surplus -= self.end.hull(0) * self.real_K * self.masses.probability(self.stop - 1)
        else:
            slack = self.real_K * self.masses.probability(self.stop)
        self.whole_rounds = self.masses.zero
        self.steps = effort.collect(self._steps(merge_ties))
        self.steps.sort(reverse=True)
        if self.masses.head_is_smaller(self.middle + 1):
            self.y = slack.hull(-slack) - self.surplus - self.masses.outside
            self.y -= sum(step.height * self._place(step) for step in self.steps)
            self.x = self.y + 1
        else:
            tail = self.masses.zero if self.is_stretched else self.masses.split(self.stop)[1]
            self.x = slack.hull(-slack) + tail + self.whole_rounds
            self.y = self.x - 1

    def _window(self) -> tuple[int, int, bool]:
        table, log_K = self.table, log2(self.K)
        self.middle = middle = table.locate(self.K - 1)
        heights = table.log_probabilities[: middle + 1] + log_K
        places = np.minimum(table.log_ends[: middle + 1] - log_K, 0)
        scale = float((places + np.minimum(heights, 2 * heights)).max())  # a guess at log2 D
        counting = those_that_count(table, self.K, scale, self.effort)
        faint = min(heights[middle], scale / 2, 0) - self.effort.depth - log_K
        stop = middle + 1 + int((table.log_probabilities[middle + 1 :] > faint).sum())
        return min(middle, counting.start), min(stop, counting.stop), counting.stop < stop

    def _end_of(self, c: int) -> tuple[int, int]:
        """divmod(E_c, K)."""
        is_last = self.is_stretched and c + 1 == self.stop
        end = self.table.total if is_last else self.table.start(c + 1)
        rounds, rest = gmpy2.f_divmod_2exp(end, self.shift) if self.shift else divmod(end, self.K)
        return rounds, rest

    def _steps(self, merge_ties: bool) -> Iterator[Step]:
        """Sums `whole_rounds` on the way. There may be millions, so a step holds one real."""
        following = self.masses.probability(self.first)
        classes = range(self.first, self.stop)
        for c in self.table.last_of_levels(classes) if merge_ties else classes:
            probability = following
            following = self.masses.probability(c + 1) if c + 1 < self.stop else self.masses.zero
            height = (self.real_K * (probability - following)).at_least(0)
            rounds, rest = self._end_of(c)
            if rounds:
                self.whole_rounds += height * rounds
            cut = max(0, rest.bit_length() - self.effort.precision)
            yield Step(cut, int(rest >> cut), c, height)

    def _place(self, step: Step) -> Real:
        """(E_c mod K) / K."""
        place = self.effort.real(step.top, step.cut)
        if step.cut:
            place = place.hull(self.effort.real(step.top + 1, step.cut))
        return place / self.real_K

    def runs(self) -> Iterator[tuple[Real, Real]]:
        """From the largest u down: a run's share of the messages, and its rise."""
        above, rise = self.effort.real(1), self.masses.zero
        for step in self.steps:
            place = self._place(step)
            yield above - place, rise
            above, rise = place, rise + step.height
        yield above, rise

    def nats(self) -> Real:
        stood_in = self.end.hull(-self.start) * self.table.plan.weight_bits
        total = self.masses.outside + self.surplus + stood_in
        for share, rise in self.runs():
            total += share * excess(self.x + rise, self.y + rise)
        return total

    def class_shares(self) -> Floats:
        """P(class): its probability times the sum of 1 / x over its positions. Uses up `steps`."""
        x = self.x.upper()
        terms = self.effort.collect(share / (x + rise) for share, rise in self.runs())
        so_far = terms.pop()
        up_to = [so_far] * (self.stop - self.first)
        while terms:
            up_to[self.steps.pop().c - self.first] = so_far
            so_far += terms.pop()
        shares = np.zeros(self.table.classes)
        if self.stop < self.table.classes and not self.is_stretched:
            shares[self.stop :] = np.exp2(
                self.table.log_masses[self.stop :] + float(so_far.log().upper()) / math.log(2)
            )
        before = self.masses.zero
        for c, part in enumerate(up_to, self.first):
            through = so_far * self._end_of(c)[0] + part
            share = self.real_K * self.masses.probability(c) * (through - before)
            shares[c] = float(share.upper())  # so that a wide interval shows in the sum
            before = through
        return shares


def _is_even(table: ClassTable, K: int) -> bool:
    """Whether every message has probability 1 / K."""
    if not table.whole or K == 1:
        return table.whole
    if table.plan.is_pair and table.weights[0] != table.weights[1]:
        return all(pow(len(group), table.n, K) == 0 for group in table.grouping.groups)
    return all(table.start(c + 1) % K == 0 for c in table.last_of_levels(range(table.classes)))


def divergence(table: ClassTable, K: int) -> Interval:
    if _is_even(table, gmpy2.mpz(K)):
        return ZERO
    return refine(lambda effort: Profile(table, K, effort).nats(), table.classes)


def rough_divergence(table: ClassTable, K: int) -> Interval:
    """Proven too, but only to a digit or two, from far fewer classes."""
    return in_bits(Profile(table, K, ROUGH).nats())


def class_shares(table: ClassTable, K: int) -> Floats:
    for effort in efforts(table.classes):
        with contextlib.suppress(TooWide), np.errstate(over="ignore"):
            shares = Profile(table, K, effort, merge_ties=False).class_shares()
            if abs(shares.sum() - 1) + abs(shares).sum() - 1 < 1e-7:
                return shares
    raise too_hard()
