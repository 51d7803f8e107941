"""From a divergence budget to the best code that provably meets it."""

import contextlib
import math
from collections.abc import Callable
from statistics import NormalDist
from typing import Any

from gmpy2 import is_finite, mpfr, mpq, mpz

from .._kernels.reals import TooWide
from .._search import count_true
from .._values import block_length, log2, rational, show
from ..classes.grouping import Grouping, rank_bits
from ..classes.table import ClassTable, Plan, table_of
from ..codes import mlf
from ..codes.base import Code
from ..codes.classwise import ClasswiseCode, is_listed
from ..codes.llf import LLFCode
from ..errors import ILDError
from ..measures import llf, partitions, pilot
from ..measures.saddle import saddle_of
from ..target import Pmf, Target, as_target

__all__ = ["design"]

METHODS = ("auto", "llf", "mlf", "classwise")


def limit_bits(table: ClassTable, budget: Any, guess: int) -> int:
    """The most whole bits at which the water-filling bound is within the budget."""
    return count_true(
        lambda below: not partitions.limit_exceeds(table, mpz(2) << below, budget),
        table.total.bit_length() - 1,
        guess,
    )


class _Search:
    def __init__(self, target: Target, n: int, budget: mpq) -> None:
        self.target, self.n, self.budget = target, n, budget
        rank_bits(n, target._support)
        self.most = (mpz(target._support) ** n).bit_length() - 1
        # The budget in nats, as a logarithm; zero is met only where nothing is left to chance.
        self.log_budget = -1e9
        if budget:
            self.log_budget = (log2(budget.numerator) - log2(budget.denominator)) * math.log(2)
            self.log_budget += math.log(math.log(2))

    def meets(self, code: Code) -> bool:
        if isinstance(code, LLFCode):
            # A tight interval's upper end is within 1e-12 of the value, so this agrees with it.
            with contextlib.suppress(TooWide):
                rough = llf.rough_divergence(code._table, code.K)
                if rough.lo > self.budget or rough.hi <= self.budget * mpq(999, 1000):
                    return bool(rough.hi <= self.budget)
        return bool(code.divergence().hi <= self.budget)

    def guess(self) -> int:
        """D is about the chance that an i.i.d. word is more likely than 1 / K."""
        if self.log_budget < -700:
            z = math.sqrt(-2 * self.log_budget)
        else:
            z = -NormalDist().inv_cdf(min(math.exp(min(self.log_budget, 0)), 0.99))
        variance = self.n * self.target._varentropy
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

    def llf(self) -> Code | None:
        self.shared = table_of(self.target, self.n)
        return self.best(lambda bits: LLFCode(self.target, self.n, bits=bits), self.guess())

    def mlf(self) -> Code | None:
        """MLF is at or just above the limit, which is cheap, so start from what that allows."""
        mlf.check_size(Plan(self.target, self.n))
        self.most = limit_bits(table_of(self.target, self.n), self.budget, self.guess())
        return self.best(lambda bits: mlf.MLFCode(self.target, self.n, bits=bits), self.most + 1)

    def classwise(self) -> Code | None:
        target, n = self.target, self.n
        grouping = Grouping.of_target(target, n)
        if is_listed(target, n):
            self.shared = table_of(target, n)
            guess = self.guess() - (len(grouping.groups) - 1) * math.log2(n) / 2
        else:
            guess = saddle_of(target, n).most_bits(min(self.log_budget, -1e-3))

        def build(bits: int) -> Code | None:
            in_reach = pilot.is_in_reach(grouping, 1 << bits)
            return ClasswiseCode(target, n, bits=bits) if in_reach else None

        return self.best(build, int(guess))


def _budget(value: Any) -> mpq:
    """The end of an `Interval` is taken exactly, so that its own code meets it."""
    if isinstance(value, mpfr) and is_finite(value):
        value = mpq(value)
    return rational(value, "max_divergence")


def check_method(method: str) -> str:
    if not isinstance(method, str) or method not in METHODS:
        raise ILDError(f"method is {show(method)}; choose one of {', '.join(METHODS)}")
    return method


def automatic(target: Target, n: int) -> str:
    """The method that "auto" stands for."""
    return "llf" if Plan(target, n).fits else "classwise"


def design(pmf: Pmf, n: int, max_divergence: Any, method: str = "auto") -> Code:
    """The code with the most whole bits whose `divergence().hi` is within the budget.

    `method` is "llf", "mlf", "classwise" or "auto": LLF where its table fits, else classwise.

    >>> design([0.89, 0.11], 10_000, 1e-6).bits
    4553
    """
    check_method(method)
    target, n = as_target(pmf), block_length(n)
    search = _Search(target, n, _budget(max_divergence))
    if target._support == 1:
        raise ILDError("pmf has one possible letter, which carries no bits at any n")
    if method == "auto":
        method = automatic(target, n)
    code: Code | None = getattr(search, method)()
    if code is None:
        raise ILDError(
            f"not even one bit a block provably meets max_divergence = {show(max_divergence)} "
            f"at n = {n}; raise n, or the budget"
        )
    return code
