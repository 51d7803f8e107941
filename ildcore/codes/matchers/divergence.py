"""Codes whose K words are equally likely: D = the mean of -log Q^n(word), less log K."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from gmpy2 import mpz

from ..._kernels.arithmetic import portable
from ..._kernels.arithmetic.reals import Real
from ..._support.arrays import Floats
from ..._support.progress import working
from ...classes.table import ClassTable
from ...measures.effort import Effort, refine
from ...measures.interval import ZERO, Interval
from ...measures.masses import those_that_count
from ...targets.iid import Target

Prefixes: TypeAlias = Iterator[tuple[int, list[mpz]]]
"""Each K, with the count of each group's letters in the K most likely strings."""

_UNSEEN_BITS = 300  # 2^-300 of the strings cannot move a divergence in its first 30 digits


def is_target(target: Target, n: int, K: int) -> bool:
    """Whether K equally likely words are Q^n itself."""
    return max(target.weights) == 1 and mpz(target.support_size) ** n == K


def divergence(target: Target, n: int, K: int, letters: Sequence[int], words: int) -> Interval:
    """Of K words in which letter a occurs letters[a] / words times, on average."""
    if is_target(target, n, K):
        return ZERO

    at_weight: dict[int, int] = {}  # equally likely letters share one logarithm
    for weight, count in zip(target.weights, letters):
        if count:
            at_weight[weight] = at_weight.get(weight, 0) + count

    def nats(effort: Effort) -> Real:
        total, whole = effort.real(0), effort.real(target.total)
        for weight, count in at_weight.items():
            total += (whole / weight).log() * count
        return total / words - effort.real(K).log()

    return refine(nats, len(at_weight))


def prefix_counts(table: ClassTable, first: int, sizes: Iterable[int]) -> Prefixes:
    """For rising K, the letters in the first K strings, less those before class `first`."""
    return (_pair_counts if table.plan.is_pair else _summed_counts)(table, first, sizes)


def _pair_counts(table: ClassTable, first: int, sizes: Iterable[int]) -> Prefixes:
    """With two groups, of a likely letters and b unlikely ones, the sum over classes telescopes.

    If the class with k unlikely letters has t(k) strings, then (n - k) b t(k) = (k + 1) a t(k + 1).
    So (a + b) k t(k) = n b t(k) + a k t(k) - a (k + 1) t(k + 1).
    """
    n, (a, b) = table.n, map(len, table.grouping.groups)

    def up_to(c: int) -> tuple[mpz, int, mpz]:
        """A class's start and k, and the sum of (a + b) k t(k) before it, plus a constant."""
        (start, size), k = table.span(c), table.counts(c)[1]
        return start, k, n * b * start - a * k * size

    left_out, _, constant = up_to(first)
    for K in sizes:
        start, k, total = up_to(table.locate(mpz(K - 1)))
        unlikely = (total - constant) // (a + b) + (K - start) * k
        yield K, [n * (K - left_out) - unlikely, unlikely]


def _summed_counts(table: ClassTable, first: int, sizes: Iterable[int]) -> Prefixes:
    c, (start, size) = first, table.span(first)
    totals = [mpz(0)] * len(table.weights)
    for K in sizes:
        while start + size < K:
            totals = [total + size * k for total, k in zip(totals, table.counts(c))]
            c += 1
            start, size = table.span(c)
        yield K, [total + (K - start) * k for total, k in zip(totals, table.counts(c))]


def _prefix_nats(
    table: ClassTable, least: int, sizes: Iterable[int], effort: Effort
) -> Iterator[tuple[int, Real]]:
    """Each K, rising from `least`, and the divergence of the K most likely strings in nats.

    The first classes are too small to matter at this effort. Their part is bounded, not summed.
    """
    first = those_that_count(table, least, 0, effort).start
    left_out = effort.real(table.start(first)).hull(0) * table.plan.weight_bits
    costs = [(effort.real(table.target.total) / weight).log() for weight in table.weights]
    for K, counts in prefix_counts(table, first, sizes):
        total = sum((cost * k for cost, k in zip(costs, counts)), left_out)
        yield K, total / K - effort.real(K).log()


def prefix_divergence(table: ClassTable, K: int) -> Interval:
    """The divergence of the K most likely strings."""
    if is_target(table.target, table.n, K):
        return ZERO
    return refine(lambda effort: next(_prefix_nats(table, K, [K], effort))[1], table.classes)


def _guesses(table: ClassTable, log_sizes: Floats) -> Floats:
    """The divergence of the most likely 2^log_size strings, in floating point."""
    costs = np.maximum(-table.log_probabilities, 1e-300)
    means = portable.exp2(
        portable.running_log_sums(table.kernel.log_sizes + portable.log2(costs)) - table.log_ends
    )
    c = np.minimum(np.searchsorted(table.log_ends, log_sizes), table.classes - 1)
    full = np.where(c > 0, portable.exp2(np.minimum(table.log_ends[c - 1] - log_sizes, 0)), 0)
    return np.asarray(full * means[c - 1] + (1 - full) * costs[c] - log_sizes)


@working("searching the sizes")
def best_prefix(table: ClassTable, powers_of_two: bool) -> int:
    """The K with the least divergence, and the largest of those that agree to 30 digits.

    Among all K, the best ends a class. Floats only rule out what is clearly worse.
    """
    log_sizes = (
        np.arange(table.total.bit_length(), dtype=float) if powers_of_two else table.log_ends
    )
    guesses = _guesses(table, log_sizes)
    near = np.flatnonzero(guesses <= guesses.min() + 1e-4 + 1e-8 * table.plan.weight_bits).tolist()
    if not powers_of_two:
        # The last classes of a long block are so small that the largest K stands for them all.
        unseen = np.searchsorted(table.log_rests, table.log_ends[-1] - _UNSEEN_BITS)
        near = [c for c in near[:-1] if c <= table.classes - unseen] + near[-1:]

    def size(i: int) -> mpz:
        return mpz(1) << i if powers_of_two else table.start(i + 1)

    best, least = size(near[0]), None
    for K, nats in _prefix_nats(table, best, map(size, near), Effort(104)):
        if least is None or not least < nats:
            best, least = K, nats
    return int(best)
