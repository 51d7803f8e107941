"""Exact message probabilities, for a run of equally likely messages at a time.

A message's *load* is the total integer weight of its strings. Over the table's `scale` it is the
message's probability Q^n(S_w).
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import gmpy2
from gmpy2 import mpq, mpz

from ..._kernels.arithmetic.gmp import reduced_by
from ...classes.table import ClassTable


class Run(NamedTuple):
    """The messages first .. first + messages - 1, each of which has this load."""

    first: mpz
    messages: mpz
    load: mpz


def weights_of(table: ClassTable, stop: int) -> Iterator[mpz]:
    """The weight of a string of each class before `stop`.

    With two groups the next class has one letter changed, which is far cheaper than a power.
    """
    weight = mpz(0)
    for c in range(stop):
        if c and table.plan.is_pair:
            weight = gmpy2.divexact(weight, table.weights[0]) * table.weights[1]
        else:
            weight = table.weight(c)
        yield weight


def joined(runs: Sequence[Run]) -> list[Run]:
    """The same loads, in as few runs as can be."""
    result: list[Run] = []
    for run in runs:
        if result and result[-1].load == run.load:
            run = Run(result[-1].first, result.pop().messages + run.messages, run.load)
        result.append(run)
    return result


def probability_of(table: ClassTable, load: mpz) -> mpq:
    """load / scale in lowest terms, without a gcd of two long numbers.

    The scale is total^n. If what the load shares with a power of the total also divides the power
    below, then no higher power shares more. That power is seldom long.
    """
    total, power = mpz(table.target.total), min(4, table.n)
    while total ** (power - 1) % (common := gmpy2.gcd(load, total**power)) and power < table.n:
        power = min(4 * power, table.n)
    return reduced_by(load, table.scale, common)
