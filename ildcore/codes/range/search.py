"""How `design` finds the size of a range code, and `design_for_bits` its first n."""

import functools

from gmpy2 import mpq

from ..._kernels.arithmetic.reals import real
from ...limits import MAX_N
from ...measures.interval import LOG_OF_2, PRECISION, whole_part
from ...targets.base import BaseTarget
from ...targets.iid import Target
from ..common.base import Code
from ..common.search import Search
from .bound import RangeBound, letter_terms
from .code import RangeCode
from .steps import steps_of

_TAIL_DIVISOR = 10  # another value could change the code that `design_for_bits` gives


def length_near(target: BaseTarget, bits: int, budget: mpq) -> int:
    """About the n at which so many bits meet the budget, the same on every machine.

    It solves n H - z sqrt(n V) = bits, for a Gaussian tail exp(-z^2 / 2) / 10 that equals the
    budget. Several n can meet a budget that n - 1 misses, so the start of that search matters.
    """
    if not budget or not isinstance(target, Target):
        return bits
    terms = letter_terms(steps_of(target))
    has_entropy = terms.H > 0
    if not has_entropy:
        return bits
    inverse_tail = real(budget.denominator, PRECISION) / (_TAIL_DIVISOR * budget.numerator)
    half_z_squared = inverse_tail.log().at_least(0)
    # With h = z sqrt(V) / 2, the equation is H n - 2 h sqrt(n) - bits ln 2 = 0, in nats.
    h = (terms.variance * half_z_squared / 2).sqrt()
    discriminant = h * h + terms.H * LOG_OF_2 * bits
    root_of_n = (h + discriminant.sqrt()) / terms.H
    return whole_part(root_of_n.power(2).at_most(MAX_N))


def most_bits(search: Search) -> Code | None:
    """The code with the most bits whose bound meets the budget, if there is one.

    The bound need not rise quite evenly with the bits, so no float chooses even where to start.
    """
    steps = steps_of(search.target)
    bound = RangeBound(steps, search.n)
    search.check_floor(bound.floor, "a range code", ', or try the method "best"')
    search.most = min(search.most, steps.most_bits(search.n))
    nats = functools.cache(bound.nats)
    attempt = search.attempt_by(nats, RangeCode)
    return search.best(attempt, guess=lambda: bound.bits_near(search.nats, nats, search.most))
