"""Codes whose K words are equally likely: D = the mean of -log Q^n(word), less log K."""

from collections.abc import Iterator, Sequence

import numpy as np
from gmpy2 import mpz

from .._arrays import Floats
from .._kernels.arithmetic.reals import Real
from ..classes.table import ClassTable
from ..target import Target
from .interval import ZERO, Effort, Interval, refine
from .masses import those_that_count


def is_target(target: Target, n: int, K: int) -> bool:
    """Whether K equally likely words are Q^n itself."""
    return max(target.weights) == 1 and mpz(target.support_size) ** n == K


def divergence(target: Target, n: int, K: int, letters: Sequence[int], words: int) -> Interval:
    """The mean count of letter a is letters[a] / words."""
    if is_target(target, n, K):
        return ZERO

    def nats(effort: Effort) -> Real:
        total = effort.real(0)
        for weight, count in zip(target.weights, letters):
            if count:
                total += (effort.real(target.total) / weight).log() * count
        return total / words - effort.real(K).log()

    return refine(nats, len(target))


def prefix_counts(table: ClassTable, first: int, sizes: Sequence[int]) -> Iterator[list[mpz]]:
    """For rising K, the letters of each group in the first K strings, from class `first` on."""
    c, (start, size) = first, table.span(first)
    totals = [mpz(0)] * len(table.weights)
    for K in sizes:
        while start + size < K:
            totals = [total + size * k for total, k in zip(totals, table.counts(c))]
            c += 1
            start, size = table.span(c)
        yield [total + (K - start) * k for total, k in zip(totals, table.counts(c))]


def _prefix_nats(table: ClassTable, sizes: Sequence[int], effort: Effort) -> Iterator[Real]:
    first = those_that_count(table, sizes[0], 0, effort).start
    left_out = effort.real(table.start(first)).hull(0) * table.plan.weight_bits
    costs = [(effort.real(table.target.total) / weight).log() for weight in table.weights]
    for K, counts in zip(sizes, prefix_counts(table, first, sizes)):
        yield sum((cost * k for cost, k in zip(costs, counts)), left_out) / K - effort.real(K).log()


def prefix_divergence(table: ClassTable, K: int) -> Interval:
    """Of the K most likely strings."""
    if is_target(table.target, table.n, K):
        return ZERO
    return refine(lambda effort: next(_prefix_nats(table, [K], effort)), table.classes)


def _guesses(table: ClassTable, log_sizes: Floats) -> Floats:
    """The divergence of the most likely 2^log_size strings, in floating point."""
    costs = np.maximum(-table.log_probabilities, 1e-300)
    means = np.exp2(
        np.logaddexp2.accumulate(table.kernel.log_sizes + np.log2(costs)) - table.log_ends
    )
    c = np.minimum(np.searchsorted(table.log_ends, log_sizes), table.classes - 1)
    full = np.where(c > 0, np.exp2(np.minimum(table.log_ends[c - 1] - log_sizes, 0)), 0)
    return np.asarray(full * means[c - 1] + (1 - full) * costs[c] - log_sizes)


def best_prefix(table: ClassTable, whole_bits: bool) -> int:
    """The K with the least divergence, and the largest of those that agree to 30 digits.

    Among all K, the best ends a class. Floats only rule out what is clearly worse.
    """
    log_sizes = np.arange(table.total.bit_length(), dtype=float) if whole_bits else table.log_ends
    guesses = _guesses(table, log_sizes)
    near = np.flatnonzero(guesses <= guesses.min() + 1e-4 + 1e-8 * table.plan.weight_bits).tolist()
    sizes = [mpz(1) << i if whole_bits else table.start(i + 1) for i in near]
    best, least = sizes[0], None
    for K, nats in zip(sizes, _prefix_nats(table, sizes, Effort(104))):
        if least is None or not least < nats:
            best, least = K, nats
    return int(best)
