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

_POWER_STEP = 4  # `probability_of` tries the powers 4, 16, 64, ...


class Run(NamedTuple):
    """The messages first .. first + messages - 1, each of which has this load."""

    first: mpz
    messages: mpz
    load: mpz


def class_weights(table: ClassTable, stop: int) -> Iterator[mpz]:
    """The weight of a string of each class before `stop`.

    With two groups the next class has one letter changed, which is far cheaper than a power.
    """
    weight = mpz(0)
    for c in range(stop):
        if c > 0 and table.plan.is_pair:
            weight = gmpy2.divexact(weight, table.weights[0]) * table.weights[1]
        else:
            weight = table.weight(c)
        yield weight


def fewest_runs(runs: Sequence[Run]) -> list[Run]:
    """The same loads, with neighbouring runs of equal load made into one."""
    result: list[Run] = []
    for run in runs:
        if result and result[-1].load == run.load:
            before = result[-1]
            result[-1] = Run(before.first, before.messages + run.messages, run.load)
        else:
            result.append(run)
    return result


def probability_of(table: ClassTable, load: mpz) -> mpq:
    """load / scale in lowest terms, without a gcd of two long numbers.

    The scale is total^n. If what the load shares with a power of the total also divides the power
    below, then no higher power shares more. That power is seldom long.
    """
    total = mpz(table.target.total)
    power = min(_POWER_STEP, table.n)
    while True:
        common = gmpy2.gcd(load, total**power)
        if power == table.n or total ** (power - 1) % common == 0:
            return reduced_by(load, table.scale, common)
        power = min(_POWER_STEP * power, table.n)
