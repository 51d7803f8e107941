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
from ...measures.interval import LOG_OF_2, PRECISION, Interval, decimal, in_bits
from ...measures.spectrum import bits_of_strings
from .base import Code

Attempt: TypeAlias = Callable[[int], Code | None]
"""From a number of bits to the code of that size, if there is one and it meets the budget."""

Verdict: TypeAlias = Callable[[Any, int, int, mpq], bool | None]
"""From a target, n, the bits and a budget to whether that code meets it, or None if it is open."""

_LOG_OF_ZERO = -1e9  # stands for ln 0, far below the logarithm of any other budget
_LEAST_FLOAT_LOG = -700  # e to a lower power is about to underflow
_LARGEST_CHANCE = 0.99  # keeps the quantile finite for a budget of a nat or more
_SAFE_PART = mpq(999, 1000)  # of a budget: far enough within it for any tight interval


def log_nats(budget: mpq) -> float:
    """ln of the budget in nats. Zero, which only an exactly even code meets, is far below all."""
    if not budget:
        return _LOG_OF_ZERO
    log2_of_bits = log2(budget.numerator) - log2(budget.denominator)
    return log2_of_bits * math.log(2) + math.log(math.log(2))


def deviations(budget: mpq) -> float:
    """By about how many standard deviations of a word's surprisal log2 K must stay below its mean.

    D is about the chance that an i.i.d. word is more likely than 1 / K.
    """
    log_chance = log_nats(budget)
    if log_chance < _LEAST_FLOAT_LOG:  # the normal tail at x is about exp(-x^2 / 2)
        return math.sqrt(-2 * log_chance)
    chance = math.exp(min(log_chance, 0))
    return -NormalDist().inv_cdf(min(chance, _LARGEST_CHANCE))


class Search:
    """One question: the most bits, from `least` to `most`, that meet a budget in bits a block.

    The target is of a sort that the kind of code takes.
    """

    def __init__(
        self, target: Any, n: int, budget: mpq, least: int = 1, most: int | None = None
    ) -> None:
        self.target = target
        self.n = n
        self.budget = budget
        self.least = least
        rank_bits(n, target.branching)  # refuses an n that is past the limit
        every_string = bits_of_strings(target.branching, n)
        self.most: int = every_string if most is None else min(most, every_string)

    @property
    def nats(self) -> Real:
        """The budget, in nats."""
        over, under = map(int, self.budget.as_integer_ratio())
        return real(over, PRECISION) / under * LOG_OF_2

    def check_floor(self, floor: Real, code: str, advice: str = "") -> None:
        """Refuse a budget below what rounding may cost, which is `floor` in nats."""
        least = in_bits(floor).hi
        if least > self.budget:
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
        """About the most bits that meet the budget, if a word's surprisal is normal."""
        deviation = math.sqrt(self.n * getattr(self.target, "varentropy", 0))
        return int(self.n * self.target.entropy - deviations(self.budget) * deviation)

    def if_within(self, code: Code, rough: Callable[[], Interval] | None = None) -> Code | None:
        """The code, if it meets the budget. A `rough` interval mostly spares the tight one.

        The tight one's upper end is within 1e-12 of the value, so both give the same answer.
        """
        if rough is not None:
            with contextlib.suppress(TooWide):
                known = rough()
                if known.lo > self.budget:
                    return None
                if known.hi <= self.budget * _SAFE_PART:
                    return code
        return code if code.divergence().hi <= self.budget else None

    def best(self, attempt: Attempt, guess: Callable[[], int]) -> Code | None:
        """The code with the most bits, given that the divergence does not fall as they rise."""
        best = None
        known = self.least - 1  # the sizes up to this one need no further try

        def holds(bits: int) -> bool:
            """Try one size, and keep its code. Each one that holds is larger than the last."""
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
        """The code with the most bits up to `top`. It tries each size, so D may rise or fall."""
        for bits in range(top, self.least - 1, -1):
            with working(f"trying {bits:,} bits"):
                code = attempt(bits)
            if code is not None:
                return code
        return None

    def attempt_by(self, nats: Callable[[int], Real], code: Callable[..., Code]) -> Attempt:
        """An attempt that builds a code only if `nats(bits)`, its divergence, is in the budget."""

        def attempt(bits: int) -> Code | None:
            is_within = in_bits(nats(bits)).hi <= self.budget
            return code(self.target, self.n, bits=bits) if is_within else None

        return attempt

    def attempt_with(self, code: Callable[..., Code]) -> Attempt:
        """An attempt that builds `code(pmf, n, bits=)`. A size that it refuses counts as a miss."""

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
