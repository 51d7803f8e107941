"""How `design` finds the size of an MLF code."""

from gmpy2 import mpz

from ..._support.monotone import count_true
from ...classes.table import Plan, table_of
from ...measures import partitions
from ..common.base import Code
from ..common.search import Search
from .code import MLFCode, check_size


def most_bits(search: Search) -> Code | None:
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
