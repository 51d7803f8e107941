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
from .._kernels.reals import Real, TooWide
from .._values import log2
from ..classes.table import ClassTable
from .interval import ZERO, Effort, Interval, efforts, excess, in_bits, refine, too_hard
from .masses import Masses, those_that_count


class Step(NamedTuple):
    """x rises by `height` for u below `place` K.

    Steps are sorted by the leading bits of E_c mod K alone. Those that agree there have the same
    `place` interval, which covers them all, so their order among themselves does not matter.
    """

    leading: tuple[int, int]
    c: int
    place: Real
    height: Real
    rounds: Real
    probability: Real


class Profile:
    """With `merge_ties`, classes of equal probability make one step."""

    def __init__(self, table: ClassTable, K: int, effort: Effort, merge_ties: bool = True) -> None:
        self.table, self.effort, self.masses = table, effort, Masses(table, effort)
        self.K, self.real_K = gmpy2.mpz(K), effort.real(K)
        self.first, self.stop, self.is_stretched = self._window()
        self.steps = list(self._steps(merge_ties))
        self.start = effort.real(table.start(self.first)) / self.real_K
        head = self.masses.split(self.first)[0]
        # What the head weighs beyond strings of the first class in its place.
        self.surplus = head - self.start * self.real_K * self.steps[0].probability
        slack = self.real_K * self.masses.probability(self.stop)
        self.end = self.masses.zero  # the share of the messages with a string that is stood in for
        if self.is_stretched:
            self.end = effort.real(table.total - table.start(self.stop)) / self.real_K
            self.surplus -= self.end.hull(0) * self.real_K * self.steps[-1].probability
            slack = self.masses.zero
        if self.masses.head_is_smaller(self.middle + 1):
            self.y = slack.hull(-slack) - self.surplus - self.masses.outside
            self.y -= sum(step.height * step.place for step in self.steps)
            self.x = self.y + 1
        else:
            self.x = slack
            if not self.is_stretched:
                self.x = slack.hull(-slack) + self.masses.split(self.stop)[1]
            self.x += sum(step.height * step.rounds for step in self.steps)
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

    def _steps(self, merge_ties: bool) -> Iterator[Step]:
        real, K, shift = self.effort.real, self.K, self.K.bit_length() - 1
        whole_bits = 1 << shift == K
        following = self.masses.probability(self.first)
        classes = range(self.first, self.stop)
        for c in self.table.last_of_levels(classes) if merge_ties else classes:
            probability = following
            following = self.masses.probability(c + 1) if c + 1 < self.stop else self.masses.zero
            is_last = self.is_stretched and c + 1 == self.stop
            end = self.table.total if is_last else self.table.start(c + 1)
            rounds, rest = gmpy2.f_divmod_2exp(end, shift) if whole_bits else divmod(end, K)
            cut = max(0, rest.bit_length() - self.effort.precision)
            top = rest >> cut
            place = real(top, cut).hull(real(top + 1, cut)) if cut else real(top)
            height = (self.real_K * (probability - following)).at_least(0)
            yield Step((cut, top), c, place / self.real_K, height, real(rounds), probability)

    def runs(self) -> Iterator[tuple[Real, Real, Step | None]]:
        """From the largest u down: a run's share of the messages, its rise, and its lower step."""
        above, rise = self.effort.real(1), self.masses.zero
        for step in sorted(self.steps, reverse=True):
            yield above - step.place, rise, step
            above, rise = step.place, rise + step.height
        yield above, rise, None

    def nats(self) -> Real:
        stood_in = self.end.hull(-self.start) * self.table.plan.weight_bits
        total = self.masses.outside + self.surplus + stood_in
        for share, rise, _ in self.runs():
            total += share * excess(self.x + rise, self.y + rise)
        return total

    def class_shares(self) -> Floats:
        """P(class): its probability times the sum of 1 / x over its positions."""
        x, so_far, up_to = self.x.upper(), self.masses.zero, {}
        for share, rise, step in reversed(list(self.runs())):
            if step:
                up_to[step.c] = so_far
            so_far += share / (x + rise)
        shares = np.zeros(self.table.classes)
        if self.stop < self.table.classes and not self.is_stretched:
            shares[self.stop :] = np.exp2(
                self.table.log_masses[self.stop :] + float(so_far.log()) / math.log(2)
            )
        before = self.masses.zero
        for step in self.steps:
            through = step.rounds * so_far + up_to[step.c]
            shares[step.c] = float(self.real_K * step.probability * (through - before))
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
    return in_bits(Profile(table, K, Effort(6)).nats())


def class_shares(table: ClassTable, K: int) -> Floats:
    for effort in efforts(table.classes):
        with contextlib.suppress(TooWide), np.errstate(over="ignore"):
            shares = Profile(table, K, effort, merge_ties=False).class_shares()
            if abs(shares.sum() - 1) + abs(shares).sum() - 1 < 1e-7:
                return shares
    raise too_hard()
