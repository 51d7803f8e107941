"""The exact probabilities of LLF's messages."""

from collections import defaultdict

from gmpy2 import mpz

from ...classes.table import ClassTable
from ..partitioned.runs import Run, class_weights


def llf_runs(table: ClassTable, K: int) -> list[Run]:
    """Runs whose messages own equally many strings of each probability.

    Count the strings from the least likely. If F of them come before those of class c, message w
    has floor(F / K) + [w < F mod K] of them. So the load changes only at the messages F mod K,
    where a string of class c takes the place of one of the next less likely class.
    """
    table.plan.check_exact("message_runs")
    changes: defaultdict[mpz, mpz] = defaultdict(mpz)
    of_message_0 = []  # its strings in each class
    previous, from_here = mpz(0), -(-table.total // K)
    at = table.total % K
    for c, weight in enumerate(class_weights(table, table.classes)):
        changes[at] += previous - weight
        rounds, at = divmod(table.total - sum(table.span(c)), K)
        of_message_0.append(from_here - rounds - (at > 0))
        previous, from_here = weight, rounds + (at > 0)
    changes[mpz(0)] = table.weigh(of_message_0.__getitem__)
    firsts = sorted(first for first, change in changes.items() if change)
    runs, load = [], mpz(0)
    for first, stop in zip(firsts, [*firsts[1:], K]):
        load += changes.pop(first)
        runs.append(Run(first, stop - first, load))
    return runs
