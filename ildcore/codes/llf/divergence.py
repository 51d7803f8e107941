"""The divergence of LLF, and the law of its classes. docs/algorithms.md works through an example.

The message whose first position is u owns u, u + K, ..., and has x(u) = K Q^n(S_w). Let p_c be the
probability of a string of class c, E_c the end of the class, and h_c = K (p_c - p_(c+1)). The
message owns floor(E_c / K) positions below E_c, and one more if u < E_c mod K. So

    x(u) = sum over c of h_c (floor(E_c / K) + [u < E_c mod K]),
    D ln 2 = 1 - Q^n(S) + the mean over u of x - 1 - ln x.

That makes x a step function, with a step for each class. Only a window of classes gets its steps
worked out. The classes before it are the head, and those after it the tail. Both are bounded:

- The head has far fewer than K strings, so it touches few messages. The window's first class is
  extended over the head: those strings are counted as if they had its probability.
- The tail's strings are mostly so unlikely that each x gets nearly the same from them: the tail's
  mass, give or take K times their largest probability.
- But if K is near |S|, the tail may have as few strings as the head. Then the window's last class
  is extended over it in the same way.

Let x' be x after extending, and `surplus` the mass that extending takes away. The mean of x' is
Q^n(S) - surplus, and D ln 2 is the mean of -ln x, so

    D ln 2 = 1 - Q^n(S) + surplus + the mean of x' - 1 - ln x' + the mean of ln(x' / x).

The last mean is only bounded. Its term is zero but for the few messages that extending touches, and
for those it is at most `weight_bits` in size, as no string is less likely than 2^-weight_bits.
"""

import contextlib
import math
from collections.abc import Iterator
from typing import NamedTuple

import gmpy2
import numpy as np

from ..._kernels.arithmetic.portable import log2
from ..._kernels.arithmetic.reals import Real, TooWide
from ..._support.arrays import Floats
from ...classes.table import ClassTable
from ...measures.effort import ROUGH, Effort, efforts, refine, too_hard
from ...measures.excess import excess
from ...measures.interval import ZERO, Interval, in_bits
from ...measures.masses import Masses, those_that_count

# How far from 1 the probabilities of the classes may sum, without and with `extra_depth`.
_TOLERANCE = 1e-7
_DEEPER_TOLERANCE = 1e-9


class Step(NamedTuple):
    """x is higher by `height` for the u below E_c mod K, of which only the leading bits are kept.

    Steps are sorted by those bits alone. Those that agree there get the same interval for their
    place, which covers them all, so their order among themselves does not matter.
    """

    cut: int
    """How many low bits of E_c mod K are left out. It is 0 unless `top` has the full precision."""
    top: int
    """The other bits: top 2^cut <= E_c mod K < (top + 1) 2^cut."""
    c: int
    """The class at whose end the step is."""
    height: Real
    """h_c, which is never negative. After the window's last class, p counts as zero."""


class Profile:
    """The step function x(u) of one code, in intervals whose width depends on the effort.

    With `merge_ties`, classes of equal probability make one step.
    """

    first: int
    """The window has the classes first .. stop - 1."""
    stop: int
    middle: int
    """The class of position K - 1, the last that has a message's first string."""
    tail_is_short: bool
    """Whether the last class of the window is extended over the tail."""
    head_fraction: Real
    """The head's strings over K: the fraction of the messages that the head touches."""
    tail_fraction: Real
    """The same for a short tail, and otherwise zero."""
    surplus: Real
    """The true mass of the head and of a short tail, less their mass after extending."""
    steps: list[Step]
    """By falling place."""
    x: Real
    """x' beyond the last step, at u = K - 1, where it is least."""
    y: Real
    """That less 1, worked out so that it keeps its digits where x' is near 1."""

    def __init__(self, table: ClassTable, K: int, effort: Effort, merge_ties: bool = True) -> None:
        self.table = table
        self.effort = effort
        self.masses = Masses(table, effort)
        self.K = gmpy2.mpz(K)
        self.real_K = effort.real(K)
        self.is_power_of_two = K.bit_count() == 1
        self.middle = table.locate(self.K - 1)
        self.first, self.stop, self.tail_is_short = self._window()
        self.head_fraction, self.tail_fraction, self.surplus = self._extended()
        self.whole_rounds = self.masses.zero
        self.steps = effort.collect(self._steps(merge_ties))
        self.steps.sort(reverse=True)
        self.x, self.y = self._least_x()

    def _window(self) -> tuple[int, int, bool]:
        """`first`, `stop` and `tail_is_short`. Floats choose them: any window gives a true bound.

        A class is left out if it can change D by no more than about 2^-depth of a guess at D. A
        string with h = K p adds about min(h, h^2) to the term of its message, hence the guess.
        """
        table, middle = self.table, self.middle
        log_K = log2(self.K)
        log_heights = table.log_probabilities[: middle + 1] + log_K
        log_places = np.minimum(table.log_ends[: middle + 1] - log_K, 0)
        log_terms = log_places + np.minimum(log_heights, 2 * log_heights)
        log_guess = float(log_terms.max())
        counting = those_that_count(table, self.K, log_guess, self.effort)

        # Strings below this log2 probability are spread evenly enough to count as tail.
        faint = min(log_heights[middle], log_guess / 2, 0) - self.effort.depth - log_K
        not_faint = int(np.count_nonzero(table.log_probabilities[middle + 1 :] > faint))
        first_faint = middle + 1 + not_faint

        first = min(middle, counting.start)
        stop = min(first_faint, counting.stop)
        return first, stop, counting.stop < first_faint

    def _extended(self) -> tuple[Real, Real, Real]:
        """`head_fraction`, `tail_fraction` and `surplus`."""
        table, masses, K = self.table, self.masses, self.real_K
        head_fraction = self.effort.real(table.start(self.first)) / K
        head_mass, _ = masses.split(self.first)
        surplus = head_mass - head_fraction * K * masses.probability(self.first)
        if not self.tail_is_short:
            return head_fraction, masses.zero, surplus

        # The tail's true mass is from zero up to its mass after extending.
        tail_fraction = self.effort.real(table.total - table.start(self.stop)) / K
        surplus -= tail_fraction.hull(0) * K * masses.probability(self.stop - 1)
        return head_fraction, tail_fraction, surplus

    def _least_x(self) -> tuple[Real, Real]:
        """`x` and `y`."""
        masses = self.masses
        # A long tail adds its mass to every x, give or take `slack`.
        slack = masses.zero if self.tail_is_short else self.real_K * masses.probability(self.stop)
        doubt = slack.hull(-slack)
        if masses.head_is_smaller(self.middle + 1):
            # Most mass is spread evenly, so x' is near 1. Its known mean gives y from small terms.
            y = doubt - self.surplus - masses.outside
            y -= sum(step.height * self._place(step) for step in self.steps)
            return y + 1, y

        # x' may be tiny, so it is summed up from its parts.
        tail_mass = masses.zero
        if not self.tail_is_short:
            _, tail_mass = masses.split(self.stop)
        x = doubt + tail_mass + self.whole_rounds
        return x, x - 1

    def _end_of(self, c: int) -> tuple[int, int]:
        """floor(E_c / K) and E_c mod K, where an extended last class ends at |S|."""
        is_extended = self.tail_is_short and c + 1 == self.stop
        end = self.table.total if is_extended else self.table.start(c + 1)
        if self.is_power_of_two:  # a shift is far quicker than a division
            rounds, rest = gmpy2.f_divmod_2exp(end, self.K.bit_length() - 1)
        else:
            rounds, rest = divmod(end, self.K)
        return rounds, rest

    def _steps(self, merge_ties: bool) -> Iterator[Step]:
        """The window's steps. There may be millions, so a step holds only one real.

        On the way, it adds to `whole_rounds` the terms h_c floor(E_c / K), which all messages have.
        """
        following = self.masses.probability(self.first)
        classes = range(self.first, self.stop)
        for c in self.table.last_of_levels(classes) if merge_ties else classes:
            probability = following
            following = self.masses.probability(c + 1) if c + 1 < self.stop else self.masses.zero
            height = (self.real_K * (probability - following)).at_least(0)
            rounds, rest = self._end_of(c)
            if rounds > 0:
                self.whole_rounds += height * rounds
            cut = max(0, rest.bit_length() - self.effort.precision)
            yield Step(cut, int(rest >> cut), c, height)

    def _place(self, step: Step) -> Real:
        """(E_c mod K) / K."""
        place = self.effort.real(step.top, step.cut)
        if step.cut > 0:
            place = place.hull(self.effort.real(step.top + 1, step.cut))
        return place / self.real_K

    def runs(self) -> Iterator[tuple[Real, Real]]:
        """From the largest u down: a run's fraction of the messages, and its height above `x`."""
        above, rise = self.effort.real(1), self.masses.zero
        for step in self.steps:
            place = self._place(step)
            yield above - place, rise
            above, rise = place, rise + step.height
        yield above, rise

    def nats(self) -> Real:
        """D ln 2, by the last formula at the top of this file."""
        log_ratio = self.tail_fraction.hull(-self.head_fraction) * self.table.plan.weight_bits
        total = self.masses.outside + self.surplus + log_ratio
        for fraction, rise in self.runs():
            total += fraction * excess(self.x + rise, self.y + rise)
        return total

    def class_probabilities(self) -> Floats:
        """The probability of each class. It needs `merge_ties` off, and uses up `steps`.

        The string at position d is sent with probability p(d) / x(d mod K). So a class has p_c
        times the sum of 1 / x over its positions. Over all positions below E_c that sum is
        K (floor(E_c / K) mean + part), with the mean of 1 / x and its part from u < E_c mod K.
        """
        mean, parts = self._sums_of_reciprocals()
        result = np.zeros(self.table.classes)

        # A class of a long tail is spread evenly over the messages.
        if self.stop < self.table.classes and not self.tail_is_short:
            log_mean = float(mean.log().upper()) / math.log(2)
            result[self.stop :] = np.exp2(self.table.log_masses[self.stop :] + log_mean)

        before = self.masses.zero
        for c, part in enumerate(parts, self.first):
            rounds, _ = self._end_of(c)
            through = mean * rounds + part
            sent = self.real_K * self.masses.probability(c) * (through - before)
            result[c] = float(sent.upper())  # so that a wide interval shows in the sum
            before = through
        return result

    def _sums_of_reciprocals(self) -> tuple[Real, list[Real]]:
        """The mean of 1 / x, and for each class of the window its part from u < E_c mod K."""
        x = self.x.upper()
        terms = self.effort.collect(fraction / (x + rise) for fraction, rise in self.runs())
        so_far = terms.pop()  # the runs are summed from u = 0 up
        parts = [so_far] * (self.stop - self.first)
        while terms:
            step = self.steps.pop()
            parts[step.c - self.first] = so_far
            so_far += terms.pop()
        return so_far, parts


def _is_even(table: ClassTable, K: int) -> bool:
    """Whether every message has probability 1 / K, so that D is exactly zero.

    That is so if S has all strings, and K divides the number of strings of each probability.
    """
    if not table.whole:
        return False
    if K == 1:
        return True
    if table.plan.is_pair and table.weights[0] != table.weights[1]:
        # The classes hold C(n, k) a^(n - k) b^k strings, for groups of a and b letters.
        # So K divides them all if it divides the first and the last.
        return all(pow(len(group), table.n, K) == 0 for group in table.grouping.groups)
    return all(table.start(c + 1) % K == 0 for c in table.last_of_levels(range(table.classes)))


def divergence(table: ClassTable, K: int) -> Interval:
    """D in bits, with the effort raised until the interval is tight."""
    if _is_even(table, gmpy2.mpz(K)):
        return ZERO
    return refine(lambda effort: Profile(table, K, effort).nats(), table.classes)


def rough_divergence(table: ClassTable, K: int) -> Interval:
    """D in bits. It is proven too, but only to a digit or two, from far fewer classes."""
    return in_bits(Profile(table, K, ROUGH).nats())


def class_probabilities(table: ClassTable, K: int, extra_depth: int = 0) -> Floats:
    """The probability of each class, with the effort raised until they sum to 1."""
    tolerance = _DEEPER_TOLERANCE if extra_depth > 0 else _TOLERANCE
    for effort in efforts(table.classes):
        with contextlib.suppress(TooWide), np.errstate(over="ignore"):
            deeper = Effort(effort.depth + extra_depth)
            result = Profile(table, K, deeper, merge_ties=False).class_probabilities()
            error_of_sum = abs(result.sum() - 1)
            error_of_sizes = abs(result).sum() - 1  # shows negative entries, which cancel in a sum
            if error_of_sum + error_of_sizes < tolerance:
                return result
    raise too_hard()
