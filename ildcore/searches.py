"""For each kind of code, the search for the most bits that provably meet a divergence budget."""

import contextlib
import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

from gmpy2 import mpq, mpz

from ._kernels.arithmetic.reals import TooWide
from ._search import count_true
from ._values import log2
from .classes.grouping import Grouping, rank_bits
from .classes.table import ClassTable, Plan, table_of
from .codes.base import Code
from .codes.classwise import ClasswiseCode, is_summed
from .codes.llf import LLFCode
from .codes.mlf import MLFCode, check_size
from .errors import ILDError, LimitError
from .measures import class_sample, partitions
from .measures.llf import rough_divergence
from .measures.saddle import saddle_of
from .target import Target


def limit_bits(table: ClassTable, budget: Any, guess: int) -> int:
    """The most whole bits at which the water-filling bound is within the budget."""
    return count_true(
        lambda below: not partitions.limit_exceeds(table, mpz(2) << below, budget),
        table.total.bit_length() - 1,
        guess,
    )


class Search:
    """One question to `design`: a target, a block length, and a budget in bits a block."""

    def __init__(self, target: Target, n: int, budget: mpq) -> None:
        self.target, self.n, self.budget = target, n, budget
        rank_bits(n, target.support_size)
        self.most = (mpz(target.support_size) ** n).bit_length() - 1
        # The budget in nats, as a logarithm; zero is met only where nothing is left to chance.
        self.log_budget = -1e9
        if budget:
            self.log_budget = (log2(budget.numerator) - log2(budget.denominator)) * math.log(2)
            self.log_budget += math.log(math.log(2))

    def meets(self, code: Code) -> bool:
        if isinstance(code, LLFCode):
            # A tight interval's upper end is within 1e-12 of the value, so this agrees with it.
            with contextlib.suppress(TooWide):
                rough = rough_divergence(code.table, code.K)
                if rough.lo > self.budget or rough.hi <= self.budget * mpq(999, 1000):
                    return bool(rough.hi <= self.budget)
        return bool(code.divergence().hi <= self.budget)

    def guess(self) -> int:
        """D is about the chance that an i.i.d. word is more likely than 1 / K."""
        if self.log_budget < -700:
            z = math.sqrt(-2 * self.log_budget)
        else:
            z = -NormalDist().inv_cdf(min(math.exp(min(self.log_budget, 0)), 0.99))
        variance = self.n * self.target.varentropy
        return int(self.n * self.target.entropy - z * math.sqrt(variance))

    def best(self, build: Callable[[int], Code | None], guess: int) -> Code | None:
        """The code with the most bits, given that the divergence does not fall as they rise."""
        best = None

        def holds(below: int) -> bool:
            nonlocal best
            code = build(below + 1)
            if code is None or not self.meets(code):
                return False
            best = code
            return True

        count_true(holds, self.most, guess)
        return best


def bisection(code: Callable[..., Code]) -> Callable[[Search], Code | None]:
    """The search for any class that takes (pmf, n, bits=), and whose divergence rises with bits.

    A size that the constructor refuses counts as too large.
    """

    def run(search: Search) -> Code | None:
        def build(bits: int) -> Code | None:
            try:
                return code(search.target, search.n, bits=bits)
            except LimitError:
                raise
            except ILDError:
                return None

        return search.best(build, search.guess())

    return run


def llf(search: Search) -> Code | None:
    _table_in_use = table_of(search.target, search.n)
    return search.best(lambda bits: LLFCode(search.target, search.n, bits=bits), search.guess())


def mlf(search: Search) -> Code | None:
    """MLF is at or just above the limit, which is cheap, so start from what that allows."""
    check_size(Plan(search.target, search.n))
    search.most = limit_bits(table_of(search.target, search.n), search.budget, search.guess())
    return search.best(lambda bits: MLFCode(search.target, search.n, bits=bits), search.most + 1)


def classwise(search: Search) -> Code | None:
    target, n = search.target, search.n
    grouping = Grouping.of_target(target, n)
    if is_summed(target, n):
        _table_in_use = table_of(target, n)
        guess = search.guess() - (len(grouping.groups) - 1) * math.log2(n) / 2
    else:
        guess = saddle_of(target, n).most_bits(min(search.log_budget, -1e-3))

    def build(bits: int) -> Code | None:
        in_reach = class_sample.is_in_reach(grouping, 1 << bits)
        return ClasswiseCode(target, n, bits=bits) if in_reach else None

    return search.best(build, int(guess))
