"""The search for the most bits that provably meet a divergence budget.

Proven intervals decide. Floats guess where a search starts only where that cannot change its end.
"""

import contextlib
import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any, TypeAlias

from gmpy2 import mpq

from ..._kernels.arithmetic.reals import Real, TooWide, real
from ..._support.floats import log2
from ..._support.monotone import count_true
from ..._support.progress import working
from ...classes.grouping import rank_bits
from ...errors import ILDError, LimitError
from ...measures.interval import PRECISION, Interval, decimal, in_bits
from ...measures.spectrum import bits_of_strings
from .base import Code

Attempt: TypeAlias = Callable[[int], Code | None]
"""From a number of bits to the code of that size, if there is one and it meets the budget."""

Verdict: TypeAlias = Callable[[Any, int, int, mpq], bool | None]
"""From a target, n, the bits and a budget to whether that code meets it, or None if it is open."""


def log_nats(budget: mpq) -> float:
    """ln of the budget in nats. Zero, which only an exactly even code meets, is far below all."""
    if not budget:
        return -1e9
    return (log2(budget.numerator) - log2(budget.denominator)) * math.log(2) + math.log(math.log(2))


def deviations(budget: mpq) -> float:
    """By about how many standard deviations of a word's surprisal log2 K must stay below its mean.

    D is about the chance that an i.i.d. word is more likely than 1 / K.
    """
    if (log_budget := log_nats(budget)) < -700:
        return math.sqrt(-2 * log_budget)
    return -NormalDist().inv_cdf(min(math.exp(min(log_budget, 0)), 0.99))


class Search:
    """One question: the most bits, from `least` to `most`, that meet a budget in bits a block.

    The target is of a sort that the kind of code takes.
    """

    def __init__(
        self, target: Any, n: int, budget: mpq, least: int = 1, most: int | None = None
    ) -> None:
        self.target, self.n, self.budget, self.least = target, n, budget, least
        rank_bits(n, target.branching)
        every_string = bits_of_strings(target.branching, n)
        self.most: int = every_string if most is None else min(most, every_string)

    @property
    def nats(self) -> Real:
        """The budget."""
        over, under = map(int, self.budget.as_integer_ratio())
        return real(over, PRECISION) / under * real(2, PRECISION).log()

    def check_floor(self, floor: Real, code: str, advice: str = "") -> None:
        """Refuse a budget below what rounding may cost, which is `floor` in nats."""
        if (least := in_bits(floor).hi) > self.budget:
            raise BelowFloor(
                f"rounding alone may cost {code} a divergence of {decimal(least, 'U', 2)} at "
                f"n = {self.n:,}; raise max_divergence above that{advice}"
            )

    def is_ruled_out(self, meets_by_bounds: Verdict) -> bool:
        """Whether only one size is asked for, and bounds show that it misses the budget."""
        if self.least != self.most:
            return False
        return meets_by_bounds(self.target, self.n, self.least, self.budget) is False

    def guess(self) -> int:
        deviation = math.sqrt(self.n * getattr(self.target, "varentropy", 0))
        return int(self.n * self.target.entropy - deviations(self.budget) * deviation)

    def if_within(self, code: Code, rough: Callable[[], Interval] | None = None) -> Code | None:
        """The code, if it meets the budget. A `rough` interval mostly spares the tight one.

        The tight one's upper end is within 1e-12 of the value, so both give the same answer.
        """
        with contextlib.suppress(TooWide):
            if rough and (known := rough()).lo > self.budget:
                return None
            if rough and known.hi <= self.budget * mpq(999, 1000):
                return code
        return code if code.divergence().hi <= self.budget else None

    def best(self, attempt: Attempt, guess: Callable[[], int]) -> Code | None:
        """The code with the most bits, given that the divergence does not fall as they rise."""
        best, known = None, self.least - 1

        def holds(bits: int) -> bool:
            nonlocal best
            with working(f"trying {bits:,} bits"):
                code = attempt(bits)
            best = code or best
            return code is not None

        if self.least > 1:  # there is a code to beat, and one try mostly shows that none does
            if self.least > self.most or not holds(self.least):
                return None
            known = self.least
        if known < self.most:
            count_true(lambda i: holds(known + 1 + i), self.most - known, guess() - known)
        return best

    def best_from(self, attempt: Attempt, top: int) -> Code | None:
        """The same where the divergence can fall: try each size from `top` down."""
        for bits in range(top, self.least - 1, -1):
            with working(f"trying {bits:,} bits"):
                if code := attempt(bits):
                    return code
        return None

    def attempt_by(self, nats: Callable[[int], Real], code: Callable[..., Code]) -> Attempt:
        """For a class whose divergence has the upper end `nats(bits)`, which needs no code."""

        def attempt(bits: int) -> Code | None:
            is_within = in_bits(nats(bits)).hi <= self.budget
            return code(self.target, self.n, bits=bits) if is_within else None

        return attempt

    def attempt_with(self, code: Callable[..., Code]) -> Attempt:
        """For a class that takes (pmf, n, bits=). A size that it refuses counts as a miss."""

        def attempt(bits: int) -> Code | None:
            try:
                return self.if_within(code(self.target, self.n, bits=bits))
            except LimitError:
                raise
            except ILDError:
                return None

        return attempt


def bisection(code: Callable[..., Code]) -> Callable[[Search], Code | None]:
    """The search for a class whose divergence never falls as the bits rise."""
    return lambda search: search.best(search.attempt_with(code), search.guess)


def every_size(code: Callable[..., Code]) -> Callable[[Search], Code | None]:
    """The search for any class. It is slower, as it tries the sizes one by one."""
    return lambda search: search.best_from(search.attempt_with(code), search.most)


class BelowFloor(ILDError):
    """A budget that rounding alone rules out, at this n and at every larger one."""
