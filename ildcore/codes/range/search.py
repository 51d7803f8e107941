"""How `design` finds the size of a range code, and `design_for_bits` its first n."""

import functools

from gmpy2 import mpq

from ..._kernels.arithmetic.reals import real
from ...limits import MAX_N
from ...measures.interval import PRECISION, whole_part
from ...targets.base import BaseTarget
from ...targets.iid import Target
from ..common.base import Code
from ..common.search import Search
from .bound import RangeBound, letter_terms
from .code import RangeCode
from .steps import steps_of


def length_near(target: BaseTarget, bits: int, budget: mpq) -> int:
    """About the n at which so many bits meet the budget, the same on every machine.

    It solves n H - z sqrt(n V) = bits, for a Gaussian tail exp(-z^2 / 2) / 10 that equals the
    budget. Several n can meet a budget that n - 1 misses, so the start of that search matters.
    """
    terms = letter_terms(steps_of(target)) if isinstance(target, Target) else None
    if not (budget and terms and terms.entropy > 0):
        return bits
    tail = real(budget.denominator, PRECISION) / (10 * budget.numerator)
    half = (terms.variance * tail.log().at_least(0) / 2).sqrt()
    root = half + (half * half + terms.entropy * real(2, PRECISION).log() * bits).sqrt()
    return whole_part((root / terms.entropy).power(2).at_most(MAX_N))


def most_bits(search: Search) -> Code | None:
    """The bound need not rise quite evenly, so here no float chooses even where to start."""
    steps = steps_of(search.target)
    bound = RangeBound(steps, search.n)
    search.check_floor(bound.floor, "a range code", ', or try the method "best"')
    search.most = min(search.most, steps.most_bits(search.n))
    nats = functools.cache(bound.nats)
    return search.best(
        search.attempt_by(nats, RangeCode), lambda: bound.bits_near(search.nats, nats, search.most)
    )
