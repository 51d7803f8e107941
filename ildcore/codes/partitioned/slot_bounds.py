"""Bounds on the divergence with M = 2^B slots for each message, from the class table alone.

They hold for LLF and for MLF, at any size; docs/proofs.md has the proofs.

Much of the work is on the table's base-2 logarithms, in floats. Those logarithms are right to
within 2^-9, and what numpy adds to that error, in a sum of up to 2^24 positive terms, is below
2^-20. So a float enters a bound only after it is moved by SLACK bits to the safe side.
"""

import math

import numpy as np
from gmpy2 import mpz

from ..._kernels.arithmetic.reals import Real, real
from ..._support.arrays import Floats
from ..._support.floats import log2
from ...classes.table import ClassTable
from ...measures.effort import Effort
from ...measures.interval import PRECISION, Interval, as_real
from ...measures.masses import Masses, log_heads, log_sum, log_tails

SLACK = 2.0**-8
_LOG_E = math.log2(math.e)
_MANY = 6  # from 2^_MANY slots on, the lower end ignores that a string has a whole number of them


def enclosure(table: ClassTable, K: int, bits: int, ideal: Interval) -> Real:
    """D in nats with this many random bits, given D in bits for the ideal encoder."""
    masses = Masses(table, Effort())
    ideal_nats = as_real(ideal) * real(2, PRECISION).log()
    log_ideal_slots = table.log_probabilities + log2(K) + bits
    lower = ideal_nats.at_least(_by_support(masses, mpz(K) << bits))
    lower = lower.at_least(_by_rounding(masses, log_ideal_slots))
    lower = lower.at_least(_by_best_price(table, K, bits, log_ideal_slots))
    upper = _Cuts(masses, K, bits).upper_end(ideal_nats).at_most(_by_first_strings(masses, K))
    return lower.lower().hull(upper.upper())


def _power_of_two(log: float) -> Real:
    """2^log, to the last digits of a float."""
    whole = math.floor(log)
    return real(int(2.0 ** (log - whole + 52)), PRECISION, whole - 52)


def _by_support(masses: Masses, most: mpz) -> Real:
    """A code that sends at most `most` strings has D >= -ln Q^n(that many most likely strings)."""
    table = masses.table
    if most >= table.total:
        return masses.zero
    c = table.locate(most)
    start, size = table.span(c)
    p = masses.probability(c)
    if masses.head_is_smaller(c + 1):
        return -(masses.split(c)[0] + p * int(most - start)).log()
    unsent = masses.split(c + 1)[1] + p * int(start + size - most)
    return -(-(masses.outside + unsent).lower().at_most(real(1, PRECISION, -1))).log1p()


def _by_rounding(masses: Masses, log_ideal_slots: Floats) -> Real:
    """A lower end that suits a small D.

    A string of probability p would ideally have t = K M p slots. With k slots it adds
    p (k ln(k / t) - k + t) / t to D, which is least at one of the whole numbers next to t.
    """
    table = masses.table
    few = log_ideal_slots < _MANY
    middle = np.exp2(np.maximum(log_ideal_slots[few], -10))
    costs = np.ones(len(middle))  # of no slot at all, in units of p
    for k in (np.maximum(np.floor(middle), 1), np.ceil(middle)):
        x = k / np.clip(k, middle * 2**-SLACK, middle * 2**SLACK)  # at the t that costs least
        costs = np.minimum(costs, x * np.log(x) - x + 1 - 2.0**-40)
    logs = table.log_masses[few][costs > 0] + np.log2(costs[costs > 0])
    return masses.outside + (_power_of_two(log_sum(logs) - SLACK) if logs.size else 0)


def _by_best_price(table: ClassTable, K: int, bits: int, log_ideal_slots: Floats) -> Real:
    """A lower end that suits a large D: that of K M slots, at most M each, among all strings.

    For any s > 0, and t = s K M p for a string of probability p,

        D >= 1 + ln s - (the sum over the strings of max_k k (1 + ln(t / k))) / (K M).

    The bound is best at the s for which the maximising k sum to K M. Bisection finds it.
    """
    log_sizes = table.kernel.log_sizes - log2(K) - bits

    def in_use(log_s: float) -> tuple[Floats, Floats]:
        """log2 of t, rounded up, and of strings / (K M), for the classes with some k > 0."""
        log_t = log_ideal_slots + (log_s + SLACK)
        return log_t[log_t > -_LOG_E], log_sizes[log_t > -_LOG_E]

    low, high = 0.0, max(1.0, -float(log_ideal_slots[-1]) + bits)
    while high - low > SLACK / 4:
        log_t, log_strings = in_use(middle := (low + high) / 2)
        if log_sum(log_strings + np.clip(log_t, 0, bits)) > 0:
            high = middle
        else:
            low = middle
    log_t, log_strings = in_use(low)
    log_gains = log_t.copy()  # no k gains more than t
    full, few = log_t >= bits, log_t < min(bits, _MANY)
    log_gains[full] = bits + np.log2(1 + (log_t[full] - bits) / _LOG_E)
    t = np.exp2(log_t[few])
    gains = [k * (1 + np.log(t / k)) for k in (np.maximum(np.floor(t), 1), np.ceil(t))]
    log_gains[few] = np.log2(np.maximum(np.maximum(*gains), 2.0**-40))
    gain = _power_of_two(log_sum(log_strings + log_gains) + SLACK) if log_t.size else 0
    return 1 + _power_of_two(low).log() - gain


def _by_first_strings(masses: Masses, K: int) -> Real:
    """An upper end: each message has one of the K most likely strings, and could send it alone.

    That gives -ln(K p) for the last of them, less the mean of ln(Q^n(string) / p) over all K.
    """
    table = masses.table
    last = table.locate(mpz(K - 1))
    gaps = table.log_probabilities[:last] - table.log_probabilities[last] - 2 * SLACK
    logs = table.kernel.log_sizes[:last][gaps > 0] - log2(K) + np.log2(gaps[gaps > 0] / _LOG_E)
    mean_gap = _power_of_two(log_sum(logs) - SLACK) if logs.size else 0
    return -(masses.probability(last) * K).log() - mean_gap


class _Cuts:
    """Upper ends, from codes that keep the classes down to a cut and round Q^n on them.

    With p the probability of a string of the cut, r a floor on K times the probability that any
    message keeps, and V the sum of 1 / (4 K^2 M^2 Q^n(string)) over the kept strings,

        D <= ln(1 / r + min(V, 1 / (K M p))),
        D <= the ideal D + ln(1 + (the mass after the cut) / r) + ln(1 + V + 1 / (4 K M^2 p)).

    Floats choose a cut for each, and the class `first` from which r is counted.
    """

    def __init__(self, masses: Masses, K: int, bits: int) -> None:
        self.masses, self.K, self.bits = masses, mpz(K), bits
        table = masses.table
        self.earliest = table.locate(self.K - 1)  # every message has a string by its end
        self.log_K_p = table.log_probabilities + log2(K)
        self.log_tails = np.append(log_tails(table), -np.inf)
        self.log_terms = table.kernel.log_sizes - self.log_K_p - log2(K) - 2 * bits - 2  # of V
        if masses.head_is_smaller(self.earliest):
            self.first = int(np.argmin(np.logaddexp2(log_heads(table), self.log_K_p)))
        else:
            self.first = int(np.argmax(_log_difference(self.log_tails[:-1], self.log_K_p)))

    def upper_end(self, ideal_nats: Real) -> Real:
        log_kept = np.full(len(self.log_K_p), -np.inf)
        log_kept[self.first :] = np.logaddexp2.accumulate(
            self.masses.table.log_masses[self.first :]
        )
        log_r = np.maximum(_log_difference(log_kept, self.log_K_p[self.first]), self.log_K_p)
        log_V = np.logaddexp2.accumulate(self.log_terms)
        direct = np.logaddexp2(-log_r, np.minimum(log_V, -self.log_K_p - self.bits))
        log_spread = np.logaddexp2(log_V, -self.log_K_p - 2 * self.bits - 2)
        added = np.logaddexp2(_log_log1p(self.log_tails[1:] - log_r), _log_log1p(log_spread))

        p, tail, r, V = self._at_best(direct)
        bound = (1 / r + V.at_most(real(1, PRECISION, -self.bits) / (p * self.K))).log()
        p, tail, r, V = self._at_best(added)
        spread = V + real(1, PRECISION, -2 * self.bits - 2) / (p * self.K)
        return bound.at_most(ideal_nats + (tail / r).log1p() + spread.log1p())

    def _at_best(self, guesses: Floats) -> tuple[Real, Real, Real, Real]:
        """p, the mass after the cut, r and V, at the cut with the least guess."""
        masses, cut = self.masses, self.earliest + int(np.argmin(guesses[self.earliest :]))
        p, kept = masses.probability(cut), masses.between(self.first, cut + 1)
        r = (kept - masses.probability(self.first) * self.K).at_least(p * self.K)
        V = _power_of_two(log_sum(self.log_terms[: cut + 1]) + SLACK)
        return p, masses.split(cut + 1)[1].at_least(0), r, V


def _log_difference(a: Floats, b: Floats) -> Floats:
    """log2(2^a - 2^b), or minus infinity where that is not positive."""
    with np.errstate(divide="ignore", under="ignore"):
        return np.asarray(a + np.log2(1 - np.exp2(np.minimum(b - a, 0))))


def _log_log1p(log: Floats) -> Floats:
    """log2 ln(1 + 2^log)."""
    return np.where(log < -30, log, np.log2(np.logaddexp2(0, np.maximum(log, -30)) / _LOG_E))
