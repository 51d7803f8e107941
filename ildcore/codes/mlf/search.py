"""How `design` finds the size of an MLF code."""

from gmpy2 import mpz

from ..._support.monotone import count_true
from ...classes.table import Plan, table_of
from ...measures import partitions
from ..common.base import Code
from ..common.search import Search
from .code import MLFCode, check_mlf_limits


def most_bits(search: Search) -> Code | None:
    """The code with the most bits within the budget.

    MLF's divergence can fall as the bits rise, so each size is tried, from the most that the limit
    allows down. The limit does rise with the bits ("No code beats the limit" in docs/proofs.md).
    """
    target, n = search.target, search.n
    check_mlf_limits(Plan(target, n))
    table = table_of(target, n)

    def limit_allows(bits: int) -> bool:
        return not partitions.limit_exceeds(table, mpz(1) << bits, search.budget)

    top = count_true(lambda index: limit_allows(index + 1), search.most, search.guess())
    return search.best_from(search.attempt_with(MLFCode), top)
