"""The water-filling limit by its dual, and the most bits that it allows.

With c = exp(lift), and g the function `LIMIT_COMPLEMENT`, the limit in nats is the largest value of

    dual(lift) = 1 + lift - c E[g(u + lift)].

The dual is concave. Its slope is 1 - c E[min(1, 1 / (c Y))], which is zero where 1 / (c K) is the
probability of the messages among which the light strings are spread.

The names of steps are those of "No code beats the limit" and "The limit" in docs/proofs.md.
"""

import functools
from collections.abc import Callable
from typing import TypeAlias

from gmpy2 import mpq, mpz

from ..._kernels.arithmetic.reals import Real, real
from ..._support.monotone import count_true
from ...limits import MAX_PROBABILITY_BITS
from ...targets.iid import Target
from ..excess import excess
from ..interval import INFINITE, LOG_OF_2, PRECISION, Interval, exact, in_bits, whole_part
from .functions import LIMIT, LIMIT_COMPLEMENT, SURPLUS, SURPLUS_COMPLEMENT, Function
from .means import BRISK, COARSE, FINE, is_mostly_negative, mean
from .optimize import concave_maximum, middle, root
from .saddlepoint import Scaled, estimate
from .surprisal import Spectrum, rough

# The lift is searched to within so many nats, first by estimates and then by coarse enclosures.
_TOLERANCE_OF_ESTIMATES = 0.05
_TOLERANCE_OF_ENCLOSURES = 0.0002

_MOST_SURPLUS = exact(0.99)  # an estimate of E[surplus] is kept below 1, as the true value is

# Above this, the lift is most of the limit. It is exact, so the mean needs fewer digits there.
_LARGE_LIFT = 32

_Mean: TypeAlias = Callable[[Function, Real], Scaled]
"""From f and `top` to E[f], as an estimate or an enclosure."""


def log_of(K: int) -> Real:
    """ln K."""
    return real(K, PRECISION).log()


def exceeds_strings(letters: int, n: int, K: int) -> bool:
    """Whether K is more than the number of strings, letters^n, which is seldom worked out."""
    log_ratio = log_of(K) - log_of(letters) * n
    if log_ratio > 0:
        return True
    if log_ratio < 0:
        return False
    return bool(mpz(letters) ** n < K)


def bits_of_strings(letters: int, n: int) -> int:
    """The most bits for which there are enough strings."""
    if letters.bit_count() == 1:
        return n * (letters.bit_length() - 1)
    bits = whole_part((log_of(letters) * n / LOG_OF_2).upper())
    if exceeds_strings(letters, n, 1 << bits):  # the upper end passed a whole number
        return bits - 1
    return bits


def _none_is_heavy(target: Target, n: int, K: int, top: Real) -> bool:
    """Whether it is sure that no string is more likely than 1 / K."""
    if top < 0:
        return True
    if top > 0:
        return False
    likeliest = mpq(max(target.weights), target.total)
    if n * (likeliest.denominator.bit_length() - 1) > MAX_PROBABILITY_BITS:
        return False  # the powers would be too long
    return bool(K * likeliest.numerator**n <= likeliest.denominator**n)


def _log_light(spectrum: Spectrum, top: Real, mean_of: _Mean) -> float:
    """Roughly ln E[min(1, 1 / Y)]."""
    if not top > 0:
        return 0.0
    if is_mostly_negative(spectrum, top):
        surplus = middle(mean_of(SURPLUS, top).value()).at_most(_MOST_SURPLUS)
        minus_log = -(-surplus).log1p()
        return -rough(minus_log)
    log_scale, factor = mean_of(SURPLUS_COMPLEMENT, top)
    return min(0.0, rough(log_scale + middle(factor).log()))


def best_lift(spectrum: Spectrum, top: Real) -> float:
    """Roughly where the dual is largest, which is where c E[min(1, 1 / (c Y))] is 1."""
    furthest = max(0.0, -rough(spectrum.bottom(top)))

    def search(mean_of: _Mean, start: float, tolerance: float) -> float:
        def log_of_product(lift: float) -> float:
            return lift + _log_light(spectrum, top + exact(lift), mean_of)

        return root(log_of_product, 0.0, furthest, start, tolerance)

    estimated = search(functools.partial(estimate, spectrum), 0.0, _TOLERANCE_OF_ESTIMATES)
    coarse_mean = functools.partial(mean, spectrum, accuracy=COARSE)
    return search(coarse_mean, estimated, _TOLERANCE_OF_ENCLOSURES)


def dual(spectrum: Spectrum, top: Real, lift: Real) -> Real:
    """A lower bound on the limit, whatever the lift is. This is the step "The dual"."""
    lifted = top + lift
    if is_mostly_negative(spectrum, lifted):  # c E[limit] - (c - 1 - ln c)
        c = lift.exp()
        return c * mean(spectrum, LIMIT, lifted, FINE).value() - excess(c, lift.expm1())
    accuracy = BRISK if lift > _LARGE_LIFT else FINE
    return _dual_by_complement(lift, mean(spectrum, LIMIT_COMPLEMENT, lifted, accuracy))


def _dual_by_complement(lift: Real, mean_of_g: Scaled) -> Real:
    """The formula at the top of this file."""
    return 1 + lift - mean_of_g.times_exp(lift).value()


def with_all_strings(spectrum: Spectrum) -> Real:
    """n D(U || Q): the divergence when each string is a message of its own."""
    letters = spectrum.letters
    mean_surprisal = letters.average_gap - letters.log_largest
    return (mean_surprisal - log_of(letters.support)) * spectrum.n


def limit_nats(target: Target, n: int, K: int) -> Real:
    """The limit, for at most as many messages as strings. This is the step "The upper end"."""
    spectrum = Spectrum.of(target, n)
    top = spectrum.top(log_of(K))
    if spectrum.letters.groups == 1 or _none_is_heavy(target, n, K, top):
        return exact(0)
    # Once every string is above 1 / (c K), the dual's slope is 1 - strings / K, which is at most 0.
    furthest = (-spectrum.bottom(top)).at_least(0)
    start = exact(best_lift(spectrum, top))
    nats = concave_maximum(functools.partial(dual, spectrum, top), start, furthest)
    at_largest_K = with_all_strings(spectrum).upper()  # the limit rises with K
    return nats.at_most(at_largest_K).at_least(0)


def limit(target: Target, n: int, K: int) -> Interval:
    """The water-filling limit in bits, with no table. It is infinite if K exceeds the strings."""
    if exceeds_strings(target.support_size, n, K):
        return INFINITE
    return in_bits(limit_nats(target, n, K))


def _guess_bits(spectrum: Spectrum, budget: Real) -> int:
    """Where the limit meets the budget, which is in nats, by saddlepoint estimates.

    If u + lift has its top at w, and the lift is the best one, then lift = -ln E[min(1, 1 / Y)]
    there. So both K and the limit follow from w, and only w has to be searched.
    """

    def lift_at(w: Real) -> float:
        return -_log_light(spectrum, w, functools.partial(estimate, spectrum))

    def limit_at(w: Real) -> Real:
        lift = lift_at(w)
        if is_mostly_negative(spectrum, w):  # the dual, to the second order in a small lift
            return estimate(spectrum, LIMIT, w).value() + exact(lift * lift / 2)
        return _dual_by_complement(exact(lift), estimate(spectrum, LIMIT_COMPLEMENT, w))

    past_all_strings = 1 - whole_part(spectrum.bottom(exact(0)))
    whole_w = count_true(
        lambda below: limit_at(exact(below + 1)) < budget, past_all_strings, past_all_strings // 2
    )
    w = exact(whole_w)
    log_K = w - exact(lift_at(w + 1)) - spectrum.top(exact(0))
    return whole_part(log_K / LOG_OF_2)


def most_bits(target: Target, n: int, budget: mpq) -> int:
    """A number of bits past which the limit is proven to exceed the budget, which is in bits.

    This is the step "The most bits": one size that surely fails rules out all larger ones.
    """
    spectrum = Spectrum.of(target, n)
    most = bits_of_strings(target.support_size, n)
    if spectrum.letters.groups == 1:
        return most
    nats = real(budget.numerator, PRECISION) / budget.denominator * LOG_OF_2

    def may_meet(bits: int) -> bool:
        top = spectrum.top(LOG_OF_2 * bits)
        if not top > 0:
            return True
        if budget == 0:  # a string is more likely than 1 / K, so the limit is positive
            return False
        lift = exact(best_lift(spectrum, top))
        return not dual(spectrum, top, lift) > nats

    first_to_fail = count_true(may_meet, most + 1, _guess_bits(spectrum, nats) + 1)
    return first_to_fail - 1
