"""Bounds for the partitions of all strings into K sets, summed over a class table.

The head is the mass of the most likely classes up to some cut, and the tail that of the others.
Floats pick the cuts worth a look, and interval arithmetic gives the figures. `spectrum` has the
same bounds without a table.

The names of steps are those of "The limit and the paper's bounds on a table" in docs/proofs.md.
"""

import contextlib
import itertools
from collections.abc import Callable

import numpy as np
from gmpy2 import mpq, mpz

from .._kernels.arithmetic import portable
from .._kernels.arithmetic.reals import Real, TooWide
from .._support.arrays import Floats
from .._support.monotone import count_true
from ..classes.table import ClassTable
from .effort import ROUGH, Effort, refine
from .excess import excess
from .interval import ZERO, Interval, in_bits
from .masses import Masses, log_heads, log_sum, log_tails, those_that_count

# A sum of masses in floating point is taken to be off by so many bits. That is four times what the
# table's logarithms can be off by.
_DOUBT_BITS = 2.0**-7

# Fewer than K strings are taken to be at least so many bits short of K, so that some message is
# left free for the others.
_LEAST_BITS_SHORT = 1e-12


def _none_is_heavy(table: ClassTable, K: mpz) -> bool:
    """Whether no string is more likely than 1 / K."""
    return bool(K * table.weight(0) <= table.scale)


def _rest_of_messages(K: int, taken: int, head: Real, tail: Real) -> Real:
    """The part of the divergence due to K - taken messages with equal parts of the tail."""
    others = K - taken
    x = tail * K / others
    x_less_one = (taken - head * K) / others  # from the head, which may be far below 1
    return excess(x, x_less_one) * others / K


def lower(table: ClassTable, K: mpz) -> Interval:
    """The paper's Theorem 3: the largest binary divergence d(N / K || head).

    The head has N strings, in whole classes whose strings have a probability of at least 1 / K.
    This is the step "The lower bound".
    """
    if _none_is_heavy(table, K):
        return ZERO
    guess = int(np.count_nonzero(table.log_probabilities >= -portable.log2(K)))
    heavy = count_true(lambda c: K * table.weight(c) >= table.scale, table.classes, guess)

    def nats(effort: Effort) -> Real:
        masses = Masses(table, effort)
        best = masses.zero
        head, tail = masses.split(heavy)
        for c in reversed(range(heavy)):  # the head ends with class c
            # d is below -ln(tail), which only falls from here. head / tail is above that, and
            # keeps its digits where the head is small.
            ceiling = head / tail if head < tail else -tail.log()
            if ceiling < best:
                break
            start, size = table.span(c)
            N = start + size
            x = head * K / N
            of_head = excess(x, x - 1) * N / K
            best = best.at_least(of_head + _rest_of_messages(K, N, head, tail))
            mass = masses.probability(c) * size
            head -= mass
            tail += mass
        return best

    return refine(nats, table.classes)


def limit(table: ClassTable, K: mpz) -> Interval:
    """The water-filling limit in bits, tight."""
    if _none_is_heavy(table, K):
        return ZERO
    return refine(_limit_by_effort(table, K), table.classes)


def limit_exceeds(table: ClassTable, K: mpz, budget: mpq) -> bool:
    """Whether the limit is surely above the budget. A few digits mostly tell."""
    if not _none_is_heavy(table, K):
        with contextlib.suppress(TooWide):
            nats = _limit_by_effort(table, K)
            rough = in_bits(nats(ROUGH))
            if rough.lo > budget:
                return True
            if rough.hi <= budget:
                return False
    return bool(limit(table, K).lo > budget)


def _guess_alone(table: ClassTable, K: mpz, last: int) -> int:
    """About how many of the classes before `last` have strings that are alone in their messages.

    For those, p times the messages that are free after the class exceeds the tail after it.
    """
    log_K = portable.log2(K)
    log_taken = np.minimum(table.log_ends[:last] - log_K, -_LEAST_BITS_SHORT)
    log_free = portable.log2(1 - portable.exp2(log_taken))  # as a fraction of K
    log_tails_after = log_tails(table)[1 : last + 1]
    is_alone = table.log_probabilities[:last] + log_K + log_free > log_tails_after
    return int(np.count_nonzero(is_alone))


def _limit_by_effort(table: ClassTable, K: mpz) -> Callable[[Effort], Real]:
    """The function from an effort to the limit in nats. This is the step "Water-filling"."""
    last = table.locate(K - 1)
    guess = _guess_alone(table, K, last)

    def nats(effort: Effort) -> Real:
        masses = Masses(table, effort)

        def is_alone(c: int) -> bool:
            """Whether a string of class c outweighs an even part of the tail from it on."""
            _, tail = masses.split(c)
            free = K - table.start(c)
            answer = masses.is_positive(masses.probability(c) * free - tail)
            if answer is None:
                raise TooWide
            return answer

        alone = count_true(is_alone, last, guess)
        head, tail = masses.split(alone)
        of_others = _rest_of_messages(K, table.start(alone), head, tail)
        return _of_lone_strings(masses, K, alone) + of_others

    return nats


def _of_lone_strings(masses: Masses, K: mpz, classes: int) -> Real:
    """The sum of e(K p) / K over the strings of the first so many classes."""
    table, effort = masses.table, masses.effort
    counting = those_that_count(table, K, log_sum(table.log_masses[:classes]), effort)
    first, stop = min(classes, counting.start), min(classes, counting.stop)

    # Outside first .. stop - 1, e(K p) / K is taken as p, by the step "Few strings".
    mass_before, _ = masses.split(first)
    mass_after = masses.between(stop, classes)
    strings_outside = table.start(first) + table.start(classes) - table.start(stop)
    doubt = effort.real(strings_outside) / K * (table.plan.weight_bits + 1)
    total: Real = mass_before + mass_after + doubt.hull(-doubt)

    for c in range(first, stop):
        _, size = table.span(c)
        x = masses.probability(c) * K
        total += excess(x, x - 1) * size / K
    return total


def _log_kept(log_tail: Floats, log_K_p: Floats, shift: float) -> Floats:
    """log2(2^shift tail - 2^-shift K p), or minus infinity where that is not positive."""
    log_ratio = np.minimum(log_K_p - log_tail - 2 * shift, 0)
    return log_tail + shift + portable.log2(1 - portable.exp2(log_ratio))


def _cuts_worth_trying(table: ClassTable, K: mpz) -> range:
    """The cuts where head + K p may be least, and so tail - K p greatest, judging by floats.

    Both forms are tried, because floats resolve only the one that is far from 1. A cut is ruled out
    only if it loses with every logarithm moved by `_DOUBT_BITS` in its favour.
    """
    log_K_p = table.log_probabilities + portable.log2(K)
    heads, tails = log_heads(table), log_tails(table)

    smaller_over_larger = portable.exp2(-abs(heads - log_K_p))
    log_lost = np.maximum(heads, log_K_p) + portable.log2(1 + smaller_over_larger)
    may_lose_least = log_lost <= log_lost.min() + 2 * _DOUBT_BITS

    log_kept_at_most = _log_kept(tails, log_K_p, _DOUBT_BITS)
    log_kept_at_least = _log_kept(tails, log_K_p, -_DOUBT_BITS)
    may_keep_most = log_kept_at_most >= log_kept_at_least.max()
    may_keep_any = log_kept_at_most > -np.inf

    cuts = np.flatnonzero(may_lose_least & may_keep_most & may_keep_any)
    if cuts.size == 0:
        return range(0)
    return range(cuts[0], cuts[-1] + 1)


def upper(table: ClassTable, K: mpz) -> Interval:
    """The paper's least -log2(1 - head - K p), with p the largest probability in the tail.

    This is the step "The upper bound". What is **lost** is head + K p, and the rest is **kept**.
    """
    cuts = _cuts_worth_trying(table, K)

    def nats(effort: Effort) -> Real | None:
        if not cuts:
            return None
        masses = Masses(table, effort)
        inner = effort.collect(masses.of_classes(cuts))
        first_head, _ = masses.split(cuts.start)
        _, last_tail = masses.split(cuts.stop)
        heads = itertools.accumulate(inner, initial=first_head)
        tails_backwards = effort.collect(itertools.accumulate(inner[::-1], initial=last_tail))

        lost, kept = effort.real(2), effort.real(-1)  # worse than any cut that gives a bound
        for c, head, tail in zip(cuts, heads, reversed(tails_backwards)):
            K_p = masses.probability(c) * K
            lost = lost.at_most(head + K_p)
            kept = kept.at_least(tail - K_p)
        if masses.is_positive(kept) is False:
            return None
        if lost < kept:  # the smaller of the two has more digits
            return -(-lost).log1p()
        return -kept.log()

    return refine(nats, table.classes)
