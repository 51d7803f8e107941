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


def _from_the_limit_up(target: Target, n: int, K: int) -> Interval:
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
    target, n = search.target, search.n
    if search.is_ruled_out(meets_by_bounds):
        return None
    grouping = Grouping.of_target(target, n)
    table = table_of(target, n) if Plan(target, n).is_small else None

    def guess() -> int:
        if table:
            return int(search.guess() - (len(grouping.groups) - 1) * portable.log2(n) / 2)
        log_budget = float(search.nats.log()) if search.budget else -1e9
        return int(saddle_of(target, n).most_bits(min(log_budget, -1e-3)))

    def attempt(bits: int) -> Code | None:
        if not class_sample.is_in_reach(grouping, 1 << bits):
            return None
        rough = functools.partial(rough_divergence, table, 1 << bits) if table else None
        return search.if_within(ClasswiseCode(target, n, bits=bits), rough)

    return search.best(attempt, guess)
