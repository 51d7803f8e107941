"""A fixed sample of classes from Q^n, for a classwise code that has too many to go through.

NumPy guarantees that `RandomState` keeps its stream, so a code that is accepted once stays so.
"The same ends on every machine" in docs/proofs.md says how far that holds across processors.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..._support.arrays import Floats
from ..._support.floats import log2, ratio
from ...classes.grouping import Grouping
from .log_factorials import log_factorials

# A sample has at most so many counts, its draws times the groups, but may always have 256 draws.
_MOST_COUNTS = 1 << 24
_ALWAYS_ALLOWED_DRAWS = 256
_DRAWS_AT_ONCE = 16

# ln(size / K) is a sum of floats below 2^28, and errs by far less than this.
_DOUBT_NATS = 1e-3

_DRAWS_FOR_REACH = 4096
_HITS_FOR_REACH = 4
_DRAWS_FOR_FREQUENCIES = 1 << 15


def _target_frequencies(grouping: Grouping) -> Floats:
    """The probability of each group under the target."""
    total = sum(grouping.masses)
    return np.array([ratio(mass, total) for mass in grouping.masses])


def sample(grouping: Grouping, K: int, draws: int) -> Iterator[tuple[Floats, bool]]:
    """The counts of classes drawn from Q^n, and whether each has K strings or more.

    Large alphabets get fewer draws. A size is worked out exactly only if its logarithm is close.
    """
    n, frequencies = grouping.n, _target_frequencies(grouping)
    log_letters = np.log([len(group) for group in grouping.groups])
    log_K = log2(K) * math.log(2)
    has_K_strings = functools.cache(lambda counts: grouping.size(counts) >= K)
    generator = np.random.RandomState(0)
    draws = min(draws, max(_ALWAYS_ALLOWED_DRAWS, _MOST_COUNTS // len(frequencies)))
    for done in range(0, draws, _DRAWS_AT_ONCE):
        count = min(_DRAWS_AT_ONCE, draws - done)
        rows = generator.multinomial(n, frequencies, count).astype(float)
        # A class has n! times the product over the groups of letters^k / k! strings.
        log_sizes = math.lgamma(n + 1) + (rows * log_letters - log_factorials(rows)).sum(axis=1)
        for counts, gap in zip(rows, log_sizes - log_K):
            if abs(gap) > _DOUBT_NATS:
                yield counts, gap > 0
            else:
                yield counts, has_K_strings(tuple(map(int, counts)))


def is_in_reach(grouping: Grouping, K: int) -> bool:
    """Whether about one drawn class in a thousand, or more, has K strings.

    The encoder draws until it meets such a class, so with fewer it would all but hang.
    """
    hits = 0
    for _, has_K_strings in sample(grouping, K, _DRAWS_FOR_REACH):
        if has_K_strings:
            hits += 1
        if hits == _HITS_FOR_REACH:
            return True
    return False


def group_frequencies(grouping: Grouping, K: int) -> Floats:
    """The frequency of each group in the output: the target's, less what the refused classes held.

    Over all classes, the deviations from the target sum to zero. So their sum over the accepted
    classes can be estimated from the refused ones too, and the fewer of the two give less noise.
    """
    of_target = _target_frequencies(grouping)
    accepted = refused = 0
    accepted_deviation, refused_deviation = np.zeros_like(of_target), np.zeros_like(of_target)
    for counts, has_K_strings in sample(grouping, K, _DRAWS_FOR_FREQUENCIES):
        deviation = counts / grouping.n - of_target
        if has_K_strings:
            accepted += 1
            accepted_deviation += deviation
        else:
            refused += 1
            refused_deviation += deviation
    if refused < accepted:
        accepted_deviation = -refused_deviation
    frequencies = np.maximum(of_target + accepted_deviation / accepted, 0)
    return np.asarray(frequencies / frequencies.sum())
