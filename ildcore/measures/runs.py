"""Message probabilities that are known exactly, run by run."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpz

from .._kernels.arithmetic.reals import Real
from ..classes.table import ClassTable
from .interval import Effort, Interval, excess_of_ratio, refine


class Run(NamedTuple):
    """Neighbouring messages, each of whose strings weigh `load` together."""

    first: mpz
    messages: mpz
    load: mpz


def llf_runs(table: ClassTable, K: int, merge_ties: bool = True) -> list[Run]:
    """A class gives all messages the same, and one string more to a stretch of them.

    With `merge_ties` a run's messages own equally many strings of each probability, and without
    it of each class.
    """
    table.plan.check_exact("message_runs")
    changes: defaultdict[mpz, mpz] = defaultdict(mpz)
    changes[mpz(0)] = at = mpz(0)
    for c in reversed(range(table.classes)):
        weight = table.weight(c)
        changes[at] += weight
        rounds, at = divmod(at + table.span(c)[1], K)
        changes[at] -= weight
        changes[mpz(0)] += rounds * weight
    firsts = sorted(first for first, change in changes.items() if change or not merge_ties)
    runs, load = [], mpz(0)
    for first, stop in zip(firsts, [*firsts[1:], K]):
        load += changes.pop(first)
        runs.append(Run(first, stop - first, load))
    return runs


def joined(runs: Sequence[Run]) -> list[Run]:
    """The same loads, in as few runs as can be."""
    result: list[Run] = []
    for run in runs:
        if result and result[-1].load == run.load:
            run = Run(result[-1].first, result.pop().messages + run.messages, run.load)
        result.append(run)
    return result


def divergence(table: ClassTable, K: int, runs: Sequence[Run]) -> Interval:
    """D ln 2 = 1 - Q^n(S) + the mean of x - 1 - ln x, where x = K Q^n(S_w)."""

    def nats(effort: Effort) -> Real:
        total = effort.real(0)
        for _, messages, load in runs:
            total += excess_of_ratio(K * load, table.scale, effort.precision) * messages
        return total / K + effort.real(table.scale - table.mass) / effort.real(table.scale)

    return refine(nats, len(runs))
