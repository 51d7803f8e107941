"""The front door: from a divergence budget to the best code that provably meets it."""

from typing import Any

from gmpy2 import is_finite, mpfr, mpq

from ._values import block_length, rational, show
from .classes.table import Plan
from .codes.base import Code
from .errors import ILDError
from .kinds import KINDS
from .searches import Search
from .target import Pmf, Target, as_target

__all__ = ["design"]

SEARCHES = {name: kind.search for name, kind in KINDS.items() if kind.search}
METHODS = ("auto", *SEARCHES)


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
    search = Search(target, n, _budget(max_divergence))
    if target.support_size == 1:
        raise ILDError("pmf has one possible letter, which carries no bits at any n")
    if method == "auto":
        method = automatic(target, n)
    code = SEARCHES[method](search)
    if code is None:
        raise ILDError(
            f"not even one bit a block provably meets max_divergence = {show(max_divergence)} "
            f"at n = {n}; raise n, or the budget"
        )
    return code
