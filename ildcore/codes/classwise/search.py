"""How `design` finds the size of a classwise code."""

import functools

from gmpy2 import mpq

from ..._kernels.arithmetic import portable
from ...classes.grouping import Grouping
from ...classes.table import Plan, table_of
from ...measures import spectrum
from ...measures.interval import INFINITE, Interval
from ...targets.iid import Target
from ..common import by_bounds
from ..common.base import Code
from ..common.search import Search
from . import class_sample
from .code import ClasswiseCode
from .divergence import by_likeliest_classes, rough_divergence
from .saddle import saddle_of

# The first guess takes ln(budget in nats) from this range. A budget of zero has no logarithm, and
# the moment bound is finite only where K^s E[N^-s] is below 1.
_LOG_OF_NO_BUDGET = -1e9
_MOST_LOG_BUDGET = -1e-3


def _from_the_limit_up(target: Target, n: int, K: int) -> Interval:
    """An interval that holds the divergence of any code."""
    return Interval(spectrum.limit(target, n, K).lo, INFINITE.hi)


@functools.lru_cache(2)
def meets_by_bounds(target: Target, n: int, bits: int, budget: mpq) -> bool | None:
    """Whether the code with so many bits meets the budget, if that is clear without its table."""
    plan = Plan(target, n)
    if not plan.is_small:
        return None
    verdict = by_bounds.meets(plan, bits, budget, by_likeliest_classes, _from_the_limit_up)
    if verdict:  # the constructor must take that size too
        return class_sample.is_in_reach(Grouping.of_target(target, n), 1 << bits)
    return verdict


def most_bits(search: Search) -> Code | None:
    """The code with the most bits within the budget, by the sum over its classes or the moment."""
    target, n = search.target, search.n
    if search.is_ruled_out(meets_by_bounds):
        return None
    grouping = Grouping.of_target(target, n)
    table = table_of(target, n) if Plan(target, n).is_small else None

    def guess() -> int:
        if table is None:
            return _guess_by_the_moment(search)
        bits_below_llf = (len(grouping.groups) - 1) * portable.log2(n) / 2
        return int(search.guess() - bits_below_llf)

    def attempt(bits: int) -> Code | None:
        K = 1 << bits
        if not class_sample.is_in_reach(grouping, K):
            return None
        rough = None if table is None else functools.partial(rough_divergence, table, K)
        return search.if_within(ClasswiseCode(target, n, bits=bits), rough)

    return search.best(attempt, guess)


def _guess_by_the_moment(search: Search) -> int:
    """About the bits at which the moment bound meets the budget.

    Each size has its own s, so that bound is not sure to rise with the bits. The guess could then
    change where the search ends, and must be the same on every machine.
    """
    log_budget = float(search.nats.log()) if search.budget > 0 else _LOG_OF_NO_BUDGET
    saddle = saddle_of(search.target, search.n)
    return int(saddle.most_bits(min(log_budget, _MOST_LOG_BUDGET)))
