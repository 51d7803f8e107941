"""The exact probabilities of LLF's messages."""

from collections import defaultdict

from gmpy2 import mpz

from ...classes.table import ClassTable
from ..partitioned.runs import Run, class_weights


def _dealt(strings: mpz, K: int) -> tuple[mpz, mpz]:
    """Of so many least likely strings: how many message 0 owns, and the message that comes next."""
    rounds, rest = divmod(strings, K)
    return (rounds + 1 if rest > 0 else rounds), rest


def llf_runs(table: ClassTable, K: int) -> list[Run]:
    """Runs whose messages own equally many strings of each probability.

    Count the strings from the least likely. If F of them come before those of class c, message w
    has floor(F / K) + [w < F mod K] of them. So the load changes only at the messages F mod K,
    where a string of class c takes the place of one of the next less likely class.
    """
    table.plan.check_exact("message_runs")
    changes: defaultdict[mpz, mpz] = defaultdict(mpz)  # of the load, at each message
    of_message_0 = []  # its strings in each class
    previous_weight = mpz(0)
    owned, cut = _dealt(table.total, K)  # for class c and the less likely ones
    for c, weight in enumerate(class_weights(table, table.classes)):
        changes[cut] += previous_weight - weight
        start, size = table.span(c)
        owned_of_less_likely, cut = _dealt(table.total - start - size, K)
        of_message_0.append(owned - owned_of_less_likely)
        previous_weight, owned = weight, owned_of_less_likely
    changes[mpz(0)] = table.weigh(of_message_0.__getitem__)

    firsts = sorted(first for first, change in changes.items() if change != 0)
    runs = []
    load = mpz(0)
    for first, stop in zip(firsts, [*firsts[1:], K]):
        load += changes.pop(first)
        runs.append(Run(first, stop - first, load))
    return runs
