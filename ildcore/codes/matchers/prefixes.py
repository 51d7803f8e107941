"""The K most likely strings, which are the words of the optimal matcher, and the best K.

They are a **prefix** of the list of all strings. The names of steps are those of "The matchers" in
docs/proofs.md.
"""

import itertools
from collections.abc import Iterable, Iterator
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
from .divergence import is_target

Prefixes: TypeAlias = Iterator[tuple[int, list[mpz]]]
"""Each K, with the count of each group's letters in the K most likely strings."""

_THIRTY_DIGITS = Effort(104)
_UNSEEN_BITS = 300  # 2^-300 of the strings cannot move a divergence in its first 30 digits

# A K is clearly worse than another if its guess is higher by a fixed number of bits, and by some
# more for each bit of a string's weight. The guesses are differences of numbers of that size.
_CLEARLY_WORSE = 1e-4
_CLEARLY_WORSE_A_BIT = 1e-8

_LEAST_SURPRISAL = 1e-300  # a smaller one is raised to this, so that it has a logarithm


def prefix_counts(table: ClassTable, first: int, sizes: Iterable[int]) -> Prefixes:
    """For rising K, the letters in the first K strings, less those before class `first`."""
    if table.plan.is_pair:
        return _pair_counts(table, first, sizes)
    return _summed_counts(table, first, sizes)


def _pair_counts(table: ClassTable, first: int, sizes: Iterable[int]) -> Prefixes:
    """`prefix_counts` in closed form, by the step "Two groups".

    There are a likely letters and b unlikely ones. If the class with k unlikely letters has t(k)
    strings, then (a + b) k t(k) = n b t(k) + a k t(k) - a (k + 1) t(k + 1), whose sum telescopes.
    """
    n = table.n
    a, b = map(len, table.grouping.groups)

    def up_to(c: int) -> tuple[mpz, int, mpz]:
        """A class's start and k, and the sum of (a + b) k t(k) before it, plus a constant."""
        start, size = table.span(c)
        _, k = table.counts(c)
        return start, k, n * b * start - a * k * size

    left_out, _, sum_left_out = up_to(first)
    for K in sizes:
        last = table.locate(mpz(K - 1))
        start, k, sum_before = up_to(last)
        in_whole_classes = (sum_before - sum_left_out) // (a + b)
        unlikely = in_whole_classes + (K - start) * k
        likely = n * (K - left_out) - unlikely
        yield K, [likely, unlikely]


def _summed_counts(table: ClassTable, first: int, sizes: Iterable[int]) -> Prefixes:
    """`prefix_counts`, class by class."""
    c = first
    start, size = table.span(c)
    totals = [mpz(0)] * len(table.weights)  # over the classes first .. c - 1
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

    This is the step "The likeliest strings". The first classes are too small to matter at this
    effort. Their surprisal is bounded, not summed.
    """
    first = those_that_count(table, least, 0, effort).start
    left_out = effort.real(table.start(first)).hull(0) * table.plan.weight_bits
    of_letter = [(effort.real(table.target.total) / weight).log() for weight in table.weights]
    for K, counts in prefix_counts(table, first, sizes):
        surprisal = sum((each * k for each, k in zip(of_letter, counts)), left_out)
        yield K, surprisal / K - effort.real(K).log()


def prefix_divergence(table: ClassTable, K: int) -> Interval:
    """The divergence of the K most likely strings."""
    if is_target(table.target, table.n, K):
        return ZERO

    def nats(effort: Effort) -> Real:
        _, value = next(_prefix_nats(table, K, [K], effort))
        return value

    return refine(nats, table.classes)


def _guesses(table: ClassTable, log_Ks: Floats) -> Floats:
    """For each log2 K, the divergence of the K most likely strings, in floating point."""
    surprisals = np.maximum(-table.log_probabilities, _LEAST_SURPRISAL)
    log_totals = portable.running_log_sums(table.kernel.log_sizes + portable.log2(surprisals))
    means = portable.exp2(log_totals - table.log_ends)  # up to the end of each class

    last = np.minimum(np.searchsorted(table.log_ends, log_Ks), table.classes - 1)
    log_earlier = np.minimum(table.log_ends[last - 1] - log_Ks, 0)
    earlier = np.where(last > 0, portable.exp2(log_earlier), 0)  # the part of K before that class
    mean_surprisals = earlier * means[last - 1] + (1 - earlier) * surprisals[last]
    return np.asarray(mean_surprisals - log_Ks)


def _worth_trying(table: ClassTable, log_Ks: Floats) -> list[int]:
    """The indices of the sizes that are not clearly worse than another, judging by floats."""
    guesses = _guesses(table, log_Ks)
    threshold = guesses.min() + _CLEARLY_WORSE + _CLEARLY_WORSE_A_BIT * table.plan.weight_bits
    indices: list[int] = np.flatnonzero(guesses <= threshold).tolist()
    return indices


@working("searching the sizes")
def best_prefix(table: ClassTable, powers_of_two: bool) -> int:
    """The K with the least divergence, and the largest of those that agree to 30 digits.

    Among all K, the best ends a class. Floats only rule out what is clearly worse.
    """
    if powers_of_two:
        all_bits = np.arange(table.total.bit_length(), dtype=float)
        sizes = (mpz(1) << bits for bits in _worth_trying(table, all_bits))
    else:
        # The last classes of a long block are so small that the largest K stands for them all.
        unseen = np.searchsorted(table.log_rests, table.log_ends[-1] - _UNSEEN_BITS)
        *earlier, latest = _worth_trying(table, table.log_ends)
        seen = [c for c in earlier if c <= table.classes - unseen]
        sizes = (table.start(c + 1) for c in [*seen, latest])

    smallest = next(sizes)
    tried = _prefix_nats(table, smallest, itertools.chain([smallest], sizes), _THIRTY_DIGITS)
    best, least = next(tried)
    for K, nats in tried:
        if not least < nats:
            best, least = K, nats
    return int(best)
