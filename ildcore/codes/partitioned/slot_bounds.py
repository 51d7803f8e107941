"""Bounds on the divergence with M = 2^B slots for each message, from the class table alone.

They hold for LLF and for MLF, at any size. docs/proofs.md proves them under "A fixed number of
random bits", whose numbers and symbols are used here. D is in nats. A string of probability p has
k slots, and would ideally have t = K M p.

Much of the work is on the table's base-2 logarithms, in floats. A name that begins with `log_` is
such a logarithm. A float enters a bound only after it is moved to the safe side, by one of the
margins below. Logarithms and powers come from `portable`, so the ends are alike on every machine.
"""

import math
from typing import NamedTuple

import numpy as np
from gmpy2 import mpz

from ..._kernels.arithmetic.portable import LN2, exp2, log, log2, running_log_sums
from ..._kernels.arithmetic.reals import Real, real
from ..._support.arrays import Floats
from ...classes.table import ClassTable
from ...measures.effort import Effort
from ...measures.interval import LOG_OF_2, PRECISION, Interval, as_real
from ...measures.masses import Masses, log_heads, log_sum, log_tails

SLACK = 2.0**-8
"""The margin of a logarithm, in bits.

The table's logarithms are right to within 2^-9. What floats add to that error, in a sum of up to
2^24 positive terms, is below 2^-20.
"""
_CANCELLATION = 2.0**-40
"""The margin of a difference of floats that may cancel to nothing.

Where it does, its terms are near 1, and each is right to a few units of 2^-52.
"""

_LOG_MANY_SLOTS = 6
"""From 2^6 slots on, the lower ends ignore that a string has a whole number of them.

That only weakens them. This number must stay small all the same: below 2^6, SLACK moves t by less
than 1, so a whole number that t may have passed is next to its float.
"""
_LOG_NO_SLOT = -10
"""A smaller t is raised to 2^-10, so that it cannot underflow. At either, k = 0 costs least."""

# These two steer guesses, so the bounds hold whatever they are.
_LOG_PRICE_TOLERANCE = SLACK / 4  # where the bisection for the price stops
_LOG_TINY = -30  # below this, ln(1 + x) is taken as x

_LOG_E = 1 / LN2
_FLOAT_PLACES = 52  # the bits of a float after its point
_ZERO = real(0, PRECISION)
_HALF = real(1, PRECISION, -1)


def enclosure(table: ClassTable, K: int, bits: int, ideal: Interval) -> Real:
    """Enclose D for so many random bits, by the best of the lower ends and of the upper ends.

    `ideal` is the divergence of the ideal encoder, in bits. It is itself lower end 1.
    """
    masses = Masses(table, Effort())
    ideal_nats = as_real(ideal) * LOG_OF_2
    log_ideal_slots = table.log_probabilities + log2(K) + bits  # t, for each class

    lower = ideal_nats
    lower = lower.at_least(_by_number_of_words(masses, mpz(K) << bits))
    lower = lower.at_least(_by_whole_slots(masses, log_ideal_slots))
    lower = lower.at_least(_by_common_price(table, K, bits, log_ideal_slots))

    cuts = _Cuts(masses, K, bits)
    upper = _by_one_string(masses, K)
    upper = upper.at_most(cuts.by_rounding())
    upper = upper.at_most(cuts.by_rounding_beside(ideal_nats))
    return lower.lower().hull(upper.upper())


def _power_of_two(exponent: float) -> Real:
    """2^exponent, to nearly all digits of a float. The error is far within SLACK."""
    whole = math.floor(exponent)
    mantissa = int(exp2(exponent - whole + _FLOAT_PLACES))
    return real(mantissa, PRECISION, whole - _FLOAT_PLACES)


def _sum_from_below(logs: Floats) -> Real:
    """At most the sum of the terms that have these logarithms."""
    return _power_of_two(log_sum(logs) - SLACK) if logs.size else _ZERO


def _sum_from_above(logs: Floats) -> Real:
    """At least the sum of the terms that have these logarithms."""
    return _power_of_two(log_sum(logs) + SLACK) if logs.size else _ZERO


def _nearest_slots(t: Floats) -> tuple[Floats, Floats]:
    """The two whole numbers next to each t, but at least 1. Callers see to k = 0 themselves."""
    return np.maximum(np.floor(t), 1), np.ceil(t)


def _by_number_of_words(masses: Masses, words: mpz) -> Real:
    """Lower end 2, "The number of words": D >= -ln Q^n(the most likely strings, `words` of them).

    `words` is K M, the most that the code can send.
    """
    table = masses.table
    if words >= table.total:
        return masses.zero
    c = table.locate(words)  # the class of the first string that is not among those
    start, size = table.span(c)
    p = masses.probability(c)
    if masses.head_is_smaller(c + 1):
        before, _ = masses.split(c)
        sent = before + p * int(words - start)
        return -sent.log()
    # Most of the mass is sent, so only the rest keeps its digits.
    _, after = masses.split(c + 1)
    unsent = masses.outside + (after + p * int(start + size - words))
    unsent = unsent.lower().at_most(_HALF)  # less is safe, and this keeps ln(1 - unsent) finite
    return -(-unsent).log1p()


def _by_whole_slots(masses: Masses, log_ideal_slots: Floats) -> Real:
    """Lower end 3, "Whole slots". It suits a small D.

    With x = k / t, a string adds p (x ln x - x + 1) to D. That is least at one of the two whole
    numbers k next to t. A string with no slot adds p, and so does each string outside S.
    """
    has_few = log_ideal_slots < _LOG_MANY_SLOTS
    t = exp2(np.maximum(log_ideal_slots[has_few], _LOG_NO_SLOT))
    costs = np.ones(len(t))  # in units of p, for k = 0
    for k in _nearest_slots(t):
        # Of all that t may truly be, the value nearest to k costs least.
        cheapest_t = np.clip(k, t * exp2(-SLACK), t * exp2(SLACK))
        x = k / cheapest_t
        costs = np.minimum(costs, x * log(x) - x + 1 - _CANCELLATION)
    is_positive = costs > 0
    log_terms = masses.table.log_masses[has_few][is_positive] + log2(costs[is_positive])
    return masses.outside + _sum_from_below(log_terms)


def _by_common_price(table: ClassTable, K: int, bits: int, log_ideal_slots: Floats) -> Real:
    """Lower end 4, "A common price". It suits a large D.

    For any price s > 0, let a string gain the largest value of k (1 + ln(s t / k)) over
    k = 0 .. M. Then

        D >= 1 + ln s - (the sum of the gains of all strings) / (K M).

    The bound is best at the s for which the maximising k sum to K M. Bisection finds it.
    """
    log_shares = table.kernel.log_sizes - log2(K) - bits  # strings / (K M), for each class

    def gaining_classes(log_s: float) -> tuple[Floats, Floats]:
        """s t, rounded up, and the share, of the classes that gain. Those have s t > 1 / e."""
        log_st = log_ideal_slots + (log_s + SLACK)
        is_gaining = log_st > -_LOG_E
        return log_st[is_gaining], log_shares[is_gaining]

    # The price is from 1 up to that at which even the last string takes all M slots.
    low = 0.0
    high = max(1.0, -float(log_ideal_slots[-1]) + bits)
    while high - low > _LOG_PRICE_TOLERANCE:
        middle = (low + high) / 2
        log_st, log_share = gaining_classes(middle)
        log_k = np.clip(log_st, 0, bits)  # about the maximising k
        if log_sum(log_share + log_k) > 0:  # they sum to more than K M
            high = middle
        else:
            low = middle

    log_st, log_share = gaining_classes(low)
    gain = _sum_from_above(log_share + _log_gains(log_st, bits))
    return 1 + _power_of_two(low).log() - gain


def _log_gains(log_st: Floats, bits: int) -> Floats:
    """For each s t, at least the largest value of k (1 + ln(s t / k)) over k = 0 .. M.

    Over all real k it is largest at k = s t, where it is s t. Two cases give less than that.
    """
    log_gains = log_st.copy()
    # If s t is M or more, the best k is M.
    is_full = log_st >= bits
    log_gains[is_full] = bits + log2(1 + (log_st[is_full] - bits) / _LOG_E)
    # If s t is small, the best k is one of the two whole numbers next to it.
    has_few = log_st < min(bits, _LOG_MANY_SLOTS)
    st = exp2(log_st[has_few])
    at_floor, at_ceiling = (k * (1 + log(st / k)) for k in _nearest_slots(st))
    log_gains[has_few] = log2(np.maximum(np.maximum(at_floor, at_ceiling), _CANCELLATION))
    return log_gains


def _by_one_string(masses: Masses, K: int) -> Real:
    """Upper end 1, "One string": D <= the mean of -ln(K p) over the K most likely strings.

    That is -ln(K p) for the last of them, less the mean gap. A string's gap is ln of how much more
    likely it is than the last. The gaps are rounded down, or left out.
    """
    table = masses.table
    last = table.locate(mpz(K - 1))
    # These gaps are in bits. Each of the two logarithms gets its margin.
    gaps = table.log_probabilities[:last] - table.log_probabilities[last] - 2 * SLACK
    is_positive = gaps > 0
    log_shares = table.kernel.log_sizes[:last][is_positive] - log2(K)
    mean_gap = _sum_from_below(log_shares + log2(gaps[is_positive] / _LOG_E))
    return -(masses.probability(last) * K).log() - mean_gap


class _Cut(NamedTuple):
    """What the upper ends need to know of one cut, as intervals."""

    p: Real
    """p*, the probability of a string of the last class that is kept."""
    after: Real
    """The mass of the classes after the cut."""
    f: Real
    """Every message keeps a probability of at least f / K."""
    V: Real
    """At least the sum of 1 / (4 K^2 M^2 p) over the kept strings."""


class _Cuts:
    """The upper ends from codes that keep the classes down to a cut, and round Q^n on them.

    Any cut from `earliest` on gives a true bound, and so does any class `first` from which the
    floor f is counted. So floats choose them, and only `_best_cut` must round with care.
    """

    def __init__(self, masses: Masses, K: int, bits: int) -> None:
        table = masses.table
        self.masses = masses
        self.K = K
        self.bits = bits
        self.earliest = table.locate(mpz(K - 1))  # every message has a string by its end
        # Each array has a value for each class, or for the cut that ends with that class.
        self.log_K_p = table.log_probabilities + log2(K)
        self.log_V_terms = table.kernel.log_sizes - self.log_K_p - log2(K) - 2 * bits - 2
        self.log_V = running_log_sums(self.log_V_terms)
        log_from = log_tails(table)
        self.log_after = np.append(log_from[1:], -np.inf)

        # The floor is best for the class c with the largest (mass from c on) - K p_c.
        # Where the mass before c is the smaller, that has the digits to tell.
        if masses.head_is_smaller(self.earliest):
            self.first = int(np.argmin(_log_add(log_heads(table), self.log_K_p)))
        else:
            self.first = int(np.argmax(_log_difference(log_from, self.log_K_p)))
        log_m = np.full(table.classes, -np.inf)
        log_m[self.first :] = running_log_sums(table.log_masses[self.first :])
        self.log_f = np.maximum(_log_difference(log_m, self.log_K_p[self.first]), self.log_K_p)

    def by_rounding(self) -> Real:
        """Upper end 2, "Rounding": D <= ln(1 / f + min(V, 1 / (K M p*)))."""
        log_spread = np.minimum(self.log_V, -self.log_K_p - self.bits)
        cut = self._best_cut(_log_add(-self.log_f, log_spread))

        one_over_M = real(1, PRECISION, -self.bits)
        spread = cut.V.at_most(one_over_M / (cut.p * self.K))
        return (1 / cut.f + spread).log()

    def by_rounding_beside(self, ideal_nats: Real) -> Real:
        """Upper end 3, "Rounding, beside the ideal encoder":

        D <= the ideal D + ln(1 + (the mass after the cut) / f) + ln(1 + V + 1 / (4 K M^2 p*)).
        """
        log_spread = _log_add(self.log_V, -self.log_K_p - 2 * self.bits - 2)
        log_dropped = self.log_after - self.log_f
        cut = self._best_cut(_log_add(_log_log1p(log_dropped), _log_log1p(log_spread)))

        one_over_4_M_squared = real(1, PRECISION, -2 * self.bits - 2)
        spread = cut.V + one_over_4_M_squared / (cut.p * self.K)
        return ideal_nats + (cut.after / cut.f).log1p() + spread.log1p()

    def _best_cut(self, guesses: Floats) -> _Cut:
        """The cut with the least guess, among those that are late enough.

        Its f is that of "The floor f": the larger of m - K p_c and K p*, where c is the class
        `first`, and m the mass from c down to the cut.
        """
        masses = self.masses
        last = self.earliest + int(np.argmin(guesses[self.earliest :]))
        p = masses.probability(last)
        _, after = masses.split(last + 1)
        m = masses.between(self.first, last + 1)
        f = (m - masses.probability(self.first) * self.K).at_least(p * self.K)
        V = _sum_from_above(self.log_V_terms[: last + 1])
        return _Cut(p, after.at_least(0), f, V)


def _log_add(a: Floats, b: Floats) -> Floats:
    """log2(2^a + 2^b), where at most one of the two is minus infinity. For guesses only."""
    smaller_over_larger = exp2(-abs(a - b))
    return np.asarray(np.maximum(a, b) + log2(1 + smaller_over_larger))


def _log_difference(a: Floats, b: Floats) -> Floats:
    """log2(2^a - 2^b), or minus infinity where that is not positive. For guesses only."""
    part_left = 1 - exp2(np.minimum(b - a, 0))
    return a + log2(part_left)


def _log_log1p(log_x: Floats) -> Floats:
    """log2 ln(1 + x). For guesses only."""
    log1p = _log_add(np.zeros_like(log_x), np.maximum(log_x, _LOG_TINY)) / _LOG_E
    return np.where(log_x < _LOG_TINY, log_x, log2(log1p))
