"""Bounds for the partitions of all strings into K sets, summed over a class table.

The head is the mass of the most likely classes up to some cut, and the tail that of the others.
Floats pick the cuts worth a look, and interval arithmetic gives the figures. `spectrum` has the
same bounds without a table.
"""

import contextlib
import itertools
from collections.abc import Callable

import numpy as np
from gmpy2 import mpq, mpz

from .._kernels.arithmetic import portable
from .._kernels.arithmetic.reals import Real, TooWide
from .._support.monotone import count_true
from ..classes.table import ClassTable
from .effort import ROUGH, Effort, refine
from .excess import excess
from .interval import ZERO, Interval, in_bits
from .masses import Masses, log_heads, log_sum, log_tails, those_that_count

_MARGIN = 2.0**-7  # bits by which a sum of masses in floating point is taken to be off


def _rest_of_messages(K: int, taken: int, head: Real, tail: Real) -> Real:
    """The part of the divergence due to K - taken messages with equal parts of the tail."""
    others = K - taken
    return excess(tail * K / others, (taken - head * K) / others) * others / K


def lower(table: ClassTable, K: mpz) -> Interval:
    """The paper's Theorem 3: the largest binary divergence d(N / K || head).

    The head has N strings, in whole classes whose strings have a probability of at least 1 / K.
    """
    if K * table.weight(0) <= table.scale:
        return ZERO
    guess = int((table.log_probabilities >= -portable.log2(K)).sum())
    heavy = count_true(lambda c: K * table.weight(c) >= table.scale, table.classes, guess)

    def nats(effort: Effort) -> Real:
        masses = Masses(table, effort)
        best, (head, tail) = masses.zero, masses.split(heavy)
        for c in reversed(range(heavy)):
            # With N / K below the head's mass, d is below -ln(tail), which only falls from here.
            if (head / tail if head < tail else -tail.log()) < best:
                break
            start, size = table.span(c)
            ratio = head * K / (start + size)
            mine = excess(ratio, ratio - 1) * (start + size) / K
            best = best.at_least(mine + _rest_of_messages(K, start + size, head, tail))
            mass = masses.probability(c) * size
            head, tail = head - mass, tail + mass
        return best

    return refine(nats, table.classes)


def limit(table: ClassTable, K: mpz) -> Interval:
    """Water-filling: a string that outweighs an even part of the rest has a message to itself."""
    if K * table.weight(0) <= table.scale:
        return ZERO
    return refine(_limit_nats(table, K), table.classes)


def limit_exceeds(table: ClassTable, K: mpz, budget: mpq) -> bool:
    """Whether the limit is surely above the budget. A few digits mostly tell."""
    if K * table.weight(0) > table.scale:
        with contextlib.suppress(TooWide):
            rough = in_bits(_limit_nats(table, K)(ROUGH))
            if rough.lo > budget or rough.hi <= budget:
                return bool(rough.lo > budget)
    return bool(limit(table, K).lo > budget)


def _limit_nats(table: ClassTable, K: mpz) -> Callable[[Effort], Real]:
    """The limit at a given effort. A class is heavy if each of its strings has its own message."""
    last = table.locate(K - 1)
    # A guess in floats: p times the messages still free after the class exceeds the tail after it.
    free = 1 - portable.exp2(np.minimum(table.log_ends[:last] - portable.log2(K), -1e-12))
    alone = (
        table.log_probabilities[:last] + portable.log2(K) + portable.log2(free)
        > log_tails(table)[1:][:last]
    )

    def nats(effort: Effort) -> Real:
        masses = Masses(table, effort)

        def outweighs(c: int) -> bool:
            gap = masses.probability(c) * (K - table.start(c)) - masses.split(c)[1]
            if (answer := masses.is_positive(gap)) is None:
                raise TooWide
            return answer

        heavy = count_true(outweighs, last, int(alone.sum()))
        counting = those_that_count(table, K, log_sum(table.log_masses[:heavy]), effort)
        first, stop = min(heavy, counting.start), min(heavy, counting.stop)
        # Outside those classes, x - 1 - ln x is x, give or take the largest logarithm.
        others = table.start(first) + table.start(heavy) - table.start(stop)
        doubt = effort.real(others) / K * (table.plan.weight_bits + 1)
        total: Real = masses.split(first)[0] + masses.between(stop, heavy) + doubt.hull(-doubt)
        for c in range(first, stop):
            x = masses.probability(c) * K
            total += excess(x, x - 1) * table.span(c)[1] / K
        return total + _rest_of_messages(K, table.start(heavy), *masses.split(heavy))

    return nats


def _cuts_worth_trying(table: ClassTable, K: mpz) -> range:
    """The cuts where head + K p may be least, and so tail - K p greatest, judging by floats.

    Both forms are tried, because floats resolve only the one that is far from 1.
    """
    spreads, tails = table.log_probabilities + portable.log2(K), log_tails(table)
    heads = log_heads(table)
    sums = np.maximum(heads, spreads) + portable.log2(1 + portable.exp2(-abs(heads - spreads)))
    with np.errstate(divide="ignore"):
        most, least = (
            tails + by + portable.log2(1 - portable.exp2(np.minimum(spreads - tails - 2 * by, 0)))
            for by in (_MARGIN, -_MARGIN)
        )
    cuts = np.flatnonzero(
        (sums <= sums.min() + 2 * _MARGIN) & (most >= least.max()) & (most > -np.inf)
    )
    return range(cuts[0], cuts[-1] + 1) if cuts.size else range(0)


def upper(table: ClassTable, K: mpz) -> Interval:
    """The paper's least -log2(1 - head - K p), with p the largest probability in the tail."""
    cuts = _cuts_worth_trying(table, K)

    def nats(effort: Effort) -> Real | None:
        if not cuts:
            return None
        masses = Masses(table, effort)
        inner = effort.collect(masses.of_classes(cuts))
        heads = itertools.accumulate(inner, initial=masses.split(cuts.start)[0])
        tails = effort.collect(
            itertools.accumulate(inner[::-1], initial=masses.split(cuts.stop)[1])
        )
        lost, kept = effort.real(2), effort.real(-1)
        for c, head, tail in zip(cuts, heads, reversed(tails)):
            spread = masses.probability(c) * K
            lost, kept = lost.at_most(head + spread), kept.at_least(tail - spread)
        if masses.is_positive(kept) is False:
            return None
        return -(-lost).log1p() if lost < kept else -kept.log()

    return refine(nats, table.classes)
