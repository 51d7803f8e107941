"""How `design` finds the size of an LLF code."""

import functools

from gmpy2 import mpq

from ...classes.table import Plan, table_of
from ...measures import spectrum
from ...targets.iid import Target
from ..common import by_bounds
from ..common.base import Code
from ..common.search import Search
from . import reach
from .code import LLFCode
from .divergence import rough_divergence
from .without_table import by_likeliest_classes, by_spectrum


@functools.lru_cache(2)
def meets_by_bounds(target: Target, n: int, bits: int, budget: mpq) -> bool | None:
    """Whether the code with so many bits meets the budget, if that is clear without its table."""
    return by_bounds.meets(Plan(target, n), bits, budget, by_likeliest_classes, by_spectrum)


def most_bits(search: Search) -> Code | None:
    """The code with the most bits within the budget.

    The partition into 2K sets refines the one into K, so the divergence never falls as the bits
    rise.
    """
    target, n = search.target, search.n
    if not reach.checked_plan(target, n).fits:
        return _most_counted_bits(search)
    if search.is_ruled_out(meets_by_bounds):
        return None
    table = table_of(target, n)

    def attempt(bits: int) -> Code | None:
        code = LLFCode(target, n, bits=bits)
        return search.if_within(code, lambda: rough_divergence(table, code.K))

    return search.best(attempt, search.guess)


def _most_counted_bits(search: Search) -> Code | None:
    """The same where no table fits, so that the divergence is `bounds.llf`.

    That interval's upper end need not rise quite evenly, so the result can depend on where the
    search starts. No float chooses that: it starts at the most bits that the limit allows.
    """
    target, n = search.target, search.n
    search.most = min(search.most, reach.most_counted_bits(target, n))
    return search.best(
        search.attempt_with(LLFCode), lambda: spectrum.most_bits(target, n, search.budget)
    )


def advice(code: Code | None) -> str | None:
    """What `design` warns of, if it was the entropy and not the budget that ended its search."""
    if not isinstance(code, LLFCode) or code.counter is None:
        return None
    if code.bits < reach.most_counted_bits(code.target, code.n):
        return None
    return (
        f"no class table fits at n = {code.n:,}, and without one LLF carries at most the entropy, "
        f"{code.bits:,} bits a block, however large the budget is"
    )
