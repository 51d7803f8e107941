"""For each kind of code, the search for the most bits that provably meet a divergence budget.

Proven intervals decide. Floats guess where a search starts only where that cannot change its end.
"""

import contextlib
import functools
import math
from collections.abc import Callable
from statistics import NormalDist
from typing import TypeAlias

from gmpy2 import mpq, mpz

from ._kernels.arithmetic.reals import TooWide, real
from ._progress import working
from ._search import count_true
from ._values import log2
from .classes.grouping import Grouping, rank_bits
from .classes.table import Plan, table_of
from .classes.tiling import steps_of
from .codes.base import Code
from .codes.classwise import ClasswiseCode, is_summed
from .codes.llf import LLFCode
from .codes.mlf import MLFCode, check_size
from .codes.range_code import RangeCode
from .errors import ILDError, LimitError
from .limits import MAX_N
from .measures import class_sample, partitions, spectrum
from .measures.classwise import rough_divergence as rough_classwise
from .measures.interval import PRECISION, Interval, decimal, in_bits, whole_part
from .measures.llf import rough_divergence as rough_llf
from .measures.range_bound import RangeBound, letter_terms
from .measures.saddle import saddle_of
from .target import Target

Attempt: TypeAlias = Callable[[int], Code | None]
"""From a number of bits to the code of that size, if there is one and it meets the budget."""

_QUICK_TABLE = 100_000  # classes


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


def length_near(target: Target, bits: int, budget: mpq) -> int:
    """About the n at which so many bits meet the budget, the same on every machine.

    It solves n H - z sqrt(n V) = bits, for a Gaussian tail exp(-z^2 / 2) / 10 that equals the
    budget. Several n can meet a budget that n - 1 misses, so the start of that search matters.
    """
    terms = letter_terms(steps_of(target))
    if not budget or not terms.entropy > 0:
        return bits
    tail = real(budget.denominator, PRECISION) / (10 * budget.numerator)
    half = (terms.variance * tail.log().at_least(0) / 2).sqrt()
    root = half + (half * half + terms.entropy * real(2, PRECISION).log() * bits).sqrt()
    return whole_part((root / terms.entropy).power(2).at_most(MAX_N))


class Search:
    """One question: the most bits, from `least` to `most`, that meet a budget in bits a block."""

    def __init__(
        self, target: Target, n: int, budget: mpq, least: int = 1, most: int | None = None
    ) -> None:
        self.target, self.n, self.budget, self.least = target, n, budget, least
        rank_bits(n, target.support_size)
        every_string = (mpz(target.support_size) ** n).bit_length() - 1
        self.most: int = every_string if most is None else min(most, every_string)

    def guess(self) -> int:
        deviation = math.sqrt(self.n * self.target.varentropy)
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


def llf(search: Search) -> Code | None:
    """The partition into 2K sets refines the one into K, so the divergence never falls."""
    target, n, budget = search.target, search.n, search.budget
    (plan := Plan(target, n)).check()
    if 1 < search.least <= search.most and plan.classes > _QUICK_TABLE and not plan.is_pair:
        with contextlib.suppress(LimitError):
            if spectrum.llf(target, n, 1 << search.least).lo > budget:
                return None
    table = table_of(target, n)

    def attempt(bits: int) -> Code | None:
        code = LLFCode(target, n, bits=bits)
        return search.if_within(code, lambda: rough_llf(table, code.K))

    return search.best(attempt, search.guess)


def mlf(search: Search) -> Code | None:
    """MLF's divergence can fall as the bits rise, so try each size from the limit down."""
    target, n = search.target, search.n
    check_size(Plan(target, n))
    table = table_of(target, n)
    limit = count_true(
        lambda below: not partitions.limit_exceeds(table, mpz(2) << below, search.budget),
        search.most,
        search.guess(),
    )
    return search.best_from(search.attempt_with(MLFCode), limit)


def classwise(search: Search) -> Code | None:
    target, n = search.target, search.n
    grouping = Grouping.of_target(target, n)
    table = table_of(target, n) if is_summed(target, n) else None

    def guess() -> int:
        if table:
            return int(search.guess() - (len(grouping.groups) - 1) * math.log2(n) / 2)
        return int(saddle_of(target, n).most_bits(min(log_nats(search.budget), -1e-3)))

    def attempt(bits: int) -> Code | None:
        if not class_sample.is_in_reach(grouping, 1 << bits):
            return None
        rough = functools.partial(rough_classwise, table, 1 << bits) if table else None
        return search.if_within(ClasswiseCode(target, n, bits=bits), rough)

    return search.best(attempt, guess)


class BelowFloor(ILDError):
    """A budget that the rounding of the range code rules out, at this n and at every larger one."""


def range_code(search: Search) -> Code | None:
    """The bound need not rise quite evenly, so here no float chooses even where to start."""
    target, n, steps = search.target, search.n, steps_of(search.target)
    bound, budget = RangeBound(steps, n), search.budget
    if (floor := in_bits(bound.floor).hi) > budget:
        raise BelowFloor(
            f"rounding alone may cost a range code a divergence of {decimal(floor, 'U', 2)} at "
            f'n = {n:,}; raise max_divergence above that, or try the method "best"'
        )
    search.most = min(search.most, steps.most_bits(n))
    nats = functools.cache(bound.nats)

    def attempt(bits: int) -> Code | None:
        return RangeCode(target, n, bits=bits) if in_bits(nats(bits)).hi <= budget else None

    def guess() -> int:
        goal = real(budget.numerator, PRECISION) / budget.denominator * real(2, PRECISION).log()
        return bound.bits_near(goal, nats, search.most)

    return search.best(attempt, guess)
