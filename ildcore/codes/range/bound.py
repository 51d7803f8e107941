"""An upper bound on the range code's divergence.

It carries out steps R1 to R6 of docs/proofs.md, in the symbols used there. Divergences, and L and H
too, are in nats here. k, g, b and c are in bits. Everything is interval arithmetic, so all machines
agree on the result. Of a bound that is an interval, it is the upper end that is proven.
"""

import functools
import math
from collections import Counter
from collections.abc import Callable
from typing import Literal

from ..._kernels.arithmetic.reals import Real, real
from ..._kernels.ranges.tries import GUARD_BITS
from ..._support.frozen import lazy
from ...measures.interval import LOG_OF_2, PRECISION, whole_part
from ...measures.spectrum import upper_mean
from ..tiling.divergence import divergence_bound
from ..tiling.shares import CUT_ERROR, PIECE_ERROR
from .steps import L_PLACES, Steps

_ZERO = real(0, PRECISION)
_ONE = real(1, PRECISION)

_UNIFORM_ERROR = 1 + CUT_ERROR
"""R2's eps, in units of 2^-63: a uniform share is within 1 of its due, and then comes the cut."""

# Other values would give true bounds too, but could change the code that `design` gives.
_LEAST_TAIL_SCALE = 2  # bits
_NEWTON_STEPS = 3


class LetterTerms:
    """What the bound needs of the target and the steps, whatever n and K are."""

    def __init__(self, steps: Steps) -> None:
        self.steps = steps
        self.m = len(steps.letters)
        total = real(steps.target.total, PRECISION)
        sizes: Counter[int] = Counter(steps.weights)
        self.groups = [(weight / total, size) for weight, size in sizes.items()]
        """Each distinct Q of a letter, and the number of letters that have it."""
        self.max_Q = max(sizes) / total
        self.d = real(PIECE_ERROR, PRECISION, -steps.precision)
        """T4: each symbol but the likeliest has Q - d <= p <= Q."""
        self.L_in_bits = real(steps.scaled_L, PRECISION, -L_PLACES)

        H = mean_square = sum_of_surprisals = _ZERO
        for Q, size in self.groups:
            surprisal = -Q.log()
            H += Q * surprisal * size
            mean_square += Q * surprisal * surprisal * size
            sum_of_surprisals += surprisal * size
        self.H = H
        self.L_minus_H = self.L_in_bits * LOG_OF_2 - H
        self.variance = (mean_square - H * H).at_least(0)
        """That of a letter's surprisal. It only guides searches."""
        self.uniform_cost = self._uniform_cost(sum_of_surprisals)

    def _most_gain(self, s: int) -> Real:
        """R1's N d: at least what the likeliest symbol of s letters gains from the others."""
        N: int = self.m**s
        return self.d * N

    def log_factor(self, s: int) -> Real:
        """R1's N d / max Q: what a step of s letters adds to ln v."""
        return self._most_gain(s) / self.max_Q.power(s)

    @lazy
    def single_cost(self) -> Real:
        """R1's cost(1): the sum over the letters of min(Q, d^2 / Q), plus (N d)^2 / max Q."""
        cost = self._most_gain(1).power(2) / self.max_Q
        for Q, size in self.groups:
            cost += (self.d.power(2) / Q).at_most(Q) * size
        return cost

    @lazy
    def tuple_cost(self) -> Real:
        """R1's cost(s) for a tuple: d^2 (the sum over the letters of 1 / Q)^s + (N d)^2 / max Q."""
        s = self.steps.tuple_length
        sum_of_inverses = sum((size / Q for Q, size in self.groups), _ZERO)
        of_likeliest = self._most_gain(s).power(2) / self.max_Q.power(s)
        return self.d.power(2) * sum_of_inverses.power(s) + of_likeliest

    def _uniform_cost(self, sum_of_surprisals: Real) -> Real:
        """R2: (m eps)^2 + D(U || Q) + eps (m ln m + the sum of -ln Q), for one uniform letter."""
        m = self.m
        eps = real(_UNIFORM_ERROR, PRECISION, -self.steps.precision)
        chi_square = (eps * m).power(2)
        if len(self.groups) == 1:  # Q = U
            return chi_square
        log_m = real(m, PRECISION).log()
        divergence_of_U = sum_of_surprisals / m - log_m
        return chi_square + (divergence_of_U + eps * (sum_of_surprisals + log_m * m))


letter_terms = functools.lru_cache(maxsize=2)(LetterTerms)


class RangeBound:
    """The bound for blocks of n letters, at any k. Only tests change `guard_bits`."""

    def __init__(self, steps: Steps, n: int, guard_bits: int = GUARD_BITS) -> None:
        terms = letter_terms(steps)
        self.steps = steps
        self.terms = terms
        self.n = n
        self.guard_bits = guard_bits
        self.theta = real(1, PRECISION, -guard_bits)
        # A word has at most n steps of one letter, and floor(n / s) of a tuple.
        self.rounding = terms.single_cost * n
        """R5's first two terms: what the rounding of target steps adds to A."""
        self.log_v = terms.log_factor(1) * n
        """R1: until the switch, P' of a prefix is at most v times its Q."""
        s = steps.tuple_length
        if s > 1:
            self.rounding += terms.tuple_cost * (n // s)
            self.log_v += terms.log_factor(s) * (n // s)

    def nats(self, bits: int) -> Real:
        """T3: at least the divergence of the code with 2^bits messages."""
        A, unevenness = self.parts(bits)
        return divergence_bound(A, unevenness, self.theta)

    @property
    def floor(self) -> Real:
        """What rounding alone adds to the bound, however few the bits are."""
        return divergence_bound(self.rounding, _ZERO, self.theta)

    def parts(self, bits: int) -> tuple[Real, Real]:
        """R5 and R6: A, which is at least D(P' || Q^n), and a bound on the unevenness."""
        switch_chance, uniform_letters = self.steering(bits)
        A = self.rounding + uniform_letters * self.terms.uniform_cost
        without_switch = self._mean("cap", bits + self.guard_bits)  # v E[min(1, v 2^(k + g - S))]
        Z = (without_switch + switch_chance).at_most(1)
        return A, 2 * self.theta * Z  # T1

    def steering(self, bits: int) -> tuple[Real, Real]:
        """R4: upper bounds on the chance of a switch, and on the mean number of uniform letters."""
        L_minus_H = self.terms.L_minus_H
        # This is b without its log2 v, which `_mean` adds.
        b = self.terms.L_in_bits + (bits + self.guard_bits + 1)
        c = self.tail_scale(bits)
        least = LOG_OF_2 * c + L_minus_H.at_most(L_minus_H * self.n)  # of c + r (L - H), over r
        switch_chance = _ONE
        if least > 0:
            switch_chance = (self._mean("ramp", b + c) / least).at_most(1)
        uniform_letters = switch_chance * self.n
        if L_minus_H > 0:  # then c = 0 serves too
            uniform_letters = uniform_letters.at_most(self._mean("ramp", b) / L_minus_H)
        return switch_chance.upper(), uniform_letters.upper()

    def _mean(self, f: Literal["cap", "ramp"], bits: Real | int) -> Real:
        """At least v E[f(u)] for an i.i.d. word, where u = (bits + log2 v - S) ln 2.

        cap(u) is min(1, e^u), and ramp(u) is max(0, u).
        """
        mean = upper_mean(self.steps.target, self.n, f, LOG_OF_2 * bits + self.log_v)
        return mean.upper() * self.log_v.exp()

    # The rest only chooses c and guides searches. The bound holds whatever it gives.

    def tail_scale(self, bits: int) -> int:
        """About the bits over which the chance that S is below `bits` falls by a factor e.

        For a Gaussian S that is the variance over the gap to the mean, and at most the deviation.
        """
        variance = self.terms.variance * self.n / LOG_OF_2.power(2)
        deviation = math.isqrt(whole_part(variance.upper()))
        gap = whole_part(self.terms.H * self.n / LOG_OF_2) - bits
        return max(_LEAST_TAIL_SCALE, whole_part(variance) // max(gap, deviation, 1))

    def bits_near(self, goal: Real, nats: Callable[[int], Real], most: int) -> int:
        """About the number of bits at which `nats` reaches the goal.

        It starts where a Gaussian tail of S would, and takes a few steps of Newton's method.
        """
        depth = (-goal.log()).at_least(0)
        gap = (self.terms.variance * self.n * 2 * depth).sqrt()  # exp(-gap^2 / (2 n V)) = goal
        bits = whole_part((self.terms.H * self.n - gap) / LOG_OF_2)
        for _ in range(_NEWTON_STEPS):
            bits = min(max(bits, 1), most)
            log_ratio = (goal / nats(bits).upper()).log()
            step = whole_part(log_ratio * self.tail_scale(bits))
            bits += step
            if abs(step) <= 1:
                break
        return bits
