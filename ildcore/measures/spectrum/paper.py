"""The paper's lower and upper bounds, with no table.

Both need the probability that u passes a threshold. A function with a jump cannot be enclosed by
the contour integral, so that probability is held between slopes of a convex function.

The names of steps are those of "The paper's bounds" in docs/proofs.md.
"""

import functools
from typing import NamedTuple

from ..._kernels.arithmetic.reals import Real
from ...targets.iid import Target
from ..excess import excess
from ..interval import INFINITE, ZERO, Interval, exact, in_bits
from .functions import SURPLUS, SURPLUS_COMPLEMENT
from .limit import limit_nats, log_of
from .means import MEDIUM, is_mostly_negative, mean
from .saddlepoint import Scaled
from .surprisal import Spectrum
from .tails import lift_for_count

_STEP = exact(0.125)  # between the two lifts of a slope, where the probability is small
_MOST_STEPS = 128  # of the grid of y, to each side
_FURTHER_LIFTS = range(-1, 4)  # that `upper` tries where the bound is large

# A bound on a is raised to this. Any larger a gives a true lower end, and this one is positive.
_LEAST_A = exact(1, -64)


def _heavy_mass(spectrum: Spectrum, top: Real) -> Real:
    """A number that is at least Pr[u >= 0], and at most Pr[u + _STEP > 0].

    This is the step "Secants". It is a secant's slope for c E[max(0, 1 - 1 / (c Y))]. That is
    convex in c, and its own slope is the probability that c Y is above 1.
    """
    here = mean(spectrum, SURPLUS, top, MEDIUM).value()
    there = mean(spectrum, SURPLUS, top + _STEP, MEDIUM).value()
    return (there * _STEP.exp() - here) / _STEP.expm1()


def _light_mass(spectrum: Spectrum, top: Real) -> Scaled:
    """A number that is at most Pr[u < 0], by the step "Secants" for 1 - surplus.

    The two lifts are 1 apart, as the errors are larger here.
    """
    here = mean(spectrum, SURPLUS_COMPLEMENT, top, MEDIUM)
    there = mean(spectrum, SURPLUS_COMPLEMENT, top + 1, MEDIUM).times_exp(1)
    rise = there.times_exp(-here.log_scale).value() - here.factor  # on the scale of `here`
    return Scaled(here.log_scale, rise / exact(1).expm1())


class _Heavy(NamedTuple):
    """What is known of the strings above 1 / K, in the symbols of `lower`."""

    surplus: Real  # A, from below
    a: Real  # from above
    second_term: Real  # e(1 - surplus), which is the second term at a = 0
    ceiling: Real | None  # at least -ln(1 - H), if a bound was found


def _where_heavy_is_rare(spectrum: Spectrum, top: Real) -> _Heavy:
    """The heavy strings, from the mean of the surplus."""
    surplus = mean(spectrum, SURPLUS, top, MEDIUM).value().lower()
    mass = _heavy_mass(spectrum, top).upper()
    return _Heavy(
        surplus=surplus,
        a=(mass - surplus).upper(),
        second_term=excess(1 - surplus, -surplus),
        ceiling=-(-mass).log1p() if mass < 1 else None,
    )


def _where_heavy_is_usual(spectrum: Spectrum, top: Real) -> _Heavy:
    """The heavy strings, from the mean of 1 - surplus. That is 1 - A = a + Pr[u < 0]."""
    log_scale, factor = mean(spectrum, SURPLUS_COMPLEMENT, top, MEDIUM)
    log_complement = (log_scale + factor.upper().log()).at_most(0).upper()
    surplus = -log_complement.expm1()
    a = log_complement.exp()
    ceiling = None
    light = _light_mass(spectrum, top)
    if light.factor > 0:
        a -= light.value()
        ceiling = -light.log_scale - light.factor.log()
    return _Heavy(
        surplus=surplus,
        a=a.upper().at_least(_LEAST_A),
        second_term=-log_complement - surplus,
        ceiling=ceiling,
    )


def lower(target: Target, n: int, K: int) -> Interval:
    """The paper's lower bound: the largest d(a || H) over whole classes of strings above 1 / K.

    a is their number over K, and H their mass. This is the step "The lower bound". The lower end is
    the value for all of those strings, where H - a is A = E[max(0, 1 - 1 / Y)]. That value is

        a e(1 + A / a) + (1 - a) e(1 - A / (1 - a)),   with e(x) = x - 1 - ln x.

    Its first term falls with a, and its second rises. No such value is above the limit, or above
    -ln(1 - H).
    """
    at_most = limit_nats(target, n, K)
    if not at_most.upper() > 0:
        return ZERO
    spectrum = Spectrum.of(target, n)
    top = spectrum.top(log_of(K))
    if is_mostly_negative(spectrum, top):
        heavy = _where_heavy_is_rare(spectrum, top)
    else:
        heavy = _where_heavy_is_usual(spectrum, top)

    at_least = heavy.second_term
    if heavy.a > 0:
        ratio = heavy.surplus / heavy.a
        at_least += heavy.a * excess(1 + ratio, ratio)
    if heavy.ceiling is not None:
        at_most = at_most.at_most(heavy.ceiling)
    return in_bits(at_least.lower().hull(at_most.upper()))


def _least_loss(spectrum: Spectrum, top: Real, lift: Real) -> Real:
    """The least of y + Pr[Y > y] over all y, from a grid of y around exp(-lift).

    This is the step "The upper bound".
    """

    def y(i: int) -> Real:
        """The grid, which falls as i rises."""
        return (-lift - _STEP * i).exp()

    @functools.cache
    def heavy(i: int) -> Real:
        """At least Pr[Y > y(i)], and at most Pr[Y > y(i + 1)]."""
        return _heavy_mass(spectrum, top + lift + _STEP * i)

    largest_Y = top.exp()  # as a y, it loses only itself
    at_most = largest_Y.at_most(heavy(0) + y(0)).upper()
    # Widen the grid until y alone is no better on one side, and the probability on the other.
    first = last = 0
    while first > -_MOST_STEPS and y(first) < at_most:
        first -= 1
        at_most = at_most.at_most(heavy(first) + y(first)).upper()
    while last < _MOST_STEPS and heavy(last).lower() < at_most:
        last += 1
        at_most = at_most.at_most(heavy(last) + y(last)).upper()

    at_least = y(first).at_most(heavy(last))  # for every y outside the grid
    for i in range(first, last + 1):  # for every y from y(i + 1) to y(i)
        at_least = at_least.at_most(heavy(i - 1) + y(i + 1))
    return at_least.lower().hull(at_most)


def _upper_by_light_mass(spectrum: Spectrum, top: Real, lift: Real) -> Real | None:
    """At least the least -ln(Pr[Y <= y] - y), from a few y near exp(-lift), or None."""
    at_most = None
    for further in _FURTHER_LIFTS:  # y = exp(-lift - further)
        light = _light_mass(spectrum, top + lift + further)
        kept_over_y = light.times_exp(lift).times_exp(further).value().lower() - 1
        if kept_over_y > 0:
            found = lift + further - kept_over_y.log()
            at_most = found if at_most is None else at_most.at_most(found)
    return at_most


def upper(target: Target, n: int, K: int) -> Interval:
    """The paper's upper bound: the least -ln(Pr[Y <= y] - y). It is never below the limit.

    This is the step "The upper bound".
    """
    spectrum = Spectrum.of(target, n)
    top = spectrum.top(log_of(K))
    lift = lift_for_count(spectrum, top, 1)
    at_least = limit_nats(target, n, K).lower()
    at_most = None
    if is_mostly_negative(spectrum, top + lift):
        loss = _least_loss(spectrum, top, lift)
        if loss.lower() < 1:
            at_least = at_least.at_least(-(-loss.lower()).log1p()).lower()
        if loss < 1:
            at_most = -(-loss.upper()).log1p()
    else:
        at_most = _upper_by_light_mass(spectrum, top, lift)
    if at_most is None:
        return Interval(in_bits(at_least).lo, INFINITE.hi)
    return in_bits(at_least.hull(at_most.upper()))
