"""What a fixed budget of M = 2^B slots for each message does to a partition."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpz

from .._arrays import Floats
from .._kernels.arithmetic.reals import Real
from .._values import log2, ratio
from ..classes.slots import Allocation
from ..classes.table import ClassTable
from .interval import PRECISION, Effort, Interval, as_real, excess_of_ratio, in_bits, refine
from .masses import Masses
from .runs import Run


class Part(NamedTuple):
    """Strings of one message and one class that have equally many slots."""

    c: int
    skipped: mpz  # the message's strings in that class which come before them
    strings: mpz
    slots: mpz


Shared = Sequence[tuple[mpz, Sequence[Part]]]
"""Numbers of messages, with the parts that each of them has."""


def parts_of(classes: Iterable[int], strings: Iterable[mpz], given: Allocation) -> tuple[Part, ...]:
    """The parts that have slots, in the order in which z runs through them."""
    parts = []
    for i, (c, count, slots) in enumerate(zip(classes, strings, given.slots)):
        extra = given.extra if i == given.marginal else mpz(0)
        parts += [Part(c, mpz(0), extra, slots + 1), Part(c, extra, count - extra, slots)]
    return tuple(part for part in parts if part.strings and part.slots)


def divergence(
    table: ClassTable, weights: Sequence[mpz], K: int, M: int, shared: Shared
) -> Interval:
    """With x = Q^n / P: D ln 2 = Q^n(strings never sent) + the mean of x - 1 - ln x."""
    unsent = table.scale - sum(
        messages * sum(part.strings * weights[part.c] for part in parts)
        for messages, parts in shared
    )

    def nats(effort: Effort) -> Real:
        total = effort.real(0)
        for messages, parts in shared:
            mine = effort.real(0)
            for c, _, strings, slots in parts:
                term = excess_of_ratio(weights[c] * K * M, slots * table.scale, effort.precision)
                mine += term * strings * slots
            total += mine * messages
        return total / (K * M) + effort.real(unsent) / effort.real(table.scale)

    return refine(nats, sum(len(parts) for _, parts in shared))


def class_shares(table: ClassTable, K: int, M: int, shared: Shared) -> Floats:
    shares = np.zeros(table.classes)
    for messages, parts in shared:
        share = ratio(messages, K)
        for c, _, strings, slots in parts:
            shares[c] += share * ratio(strings * slots, M)
    return shares


def entropy(K: int, M: int, shared: Shared) -> float:
    return math.fsum(
        ratio(messages, K) * ratio(strings * slots, M) * (log2(M) - log2(slots))
        for messages, parts in shared
        for _, _, strings, slots in parts
    )


def enclosure(table: ClassTable, K: int, M: int, runs: Sequence[Run], ideal: Interval) -> Interval:
    """From the divergence with an ideal generator up to a bound that needs no allocation.

    The optimal slots do no worse than rounding Q^n on the classes up to some cut, whose least
    probability is p. For a message of probability q that costs at most
    ln(q / its mass up to the cut) + ln(1 + (q / (M p))^2): see docs/guarantees.md.
    """
    masses = Masses(table, Effort())
    logs = table.log_probabilities + log2(K)
    tails = np.append(np.logaddexp2.accumulate(table.log_masses[::-1])[::-1][1:], -np.inf)
    earliest = table.locate(mpz(K - 1))  # every message has a string by the end of this class
    cut = earliest + int(np.argmin(np.logaddexp2(tails, -2 * (logs + log2(M)))[earliest:]))
    least, tail = masses.probability(cut), masses.split(cut + 1)[1]
    # Once the classes c .. cut are dealt, no message is below their mass / K, less a string of c.
    heads = np.append(-np.inf, np.logaddexp2.accumulate(table.log_masses[:cut]))
    c = int(np.argmin(np.logaddexp2(heads, logs[: cut + 1])))
    floor = (masses.split(c)[1] - tail - masses.probability(c) * K).at_least(least * K)
    cost = (tail.at_least(0) / floor).log1p()
    for _, messages, load in runs:
        share = masses.effort.real(load) / table.scale / (least * M)
        cost += (share * share).log1p() * messages / K
    nats = as_real(ideal) * Effort(PRECISION).real(2).log()
    return in_bits(nats + cost.hull(0))
