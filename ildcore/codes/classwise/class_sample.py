"""A fixed sample of classes from Q^n, for a classwise code that has too many to go through.

NumPy guarantees that `RandomState` keeps its stream, so a code that is accepted once stays so.
"""

import functools
import math
from collections.abc import Iterator

import numpy as np

from ..._support.arrays import Floats
from ..._support.floats import log2, ratio
from ...classes.grouping import Grouping
from .saddle import log_factorials


def sample(grouping: Grouping, K: int, draws: int) -> Iterator[tuple[Floats, bool]]:
    """The counts of classes drawn from Q^n, and whether each has K strings or more.

    Large alphabets get fewer draws. A size is worked out exactly only if its logarithm is close.
    """
    total, n = sum(grouping.masses), grouping.n
    frequencies = [ratio(mass, total) for mass in grouping.masses]
    log_letters = np.log([len(group) for group in grouping.groups])
    reaches = functools.cache(lambda counts: grouping.size(counts) >= K)
    generator = np.random.RandomState(0)
    draws = min(draws, max(256, (1 << 24) // len(frequencies)))
    for at in range(0, draws, 16):
        rows = generator.multinomial(n, frequencies, min(16, draws - at)).astype(float)
        log_sizes = math.lgamma(n + 1) + (rows * log_letters - log_factorials(rows)).sum(axis=1)
        for counts, gap in zip(rows, log_sizes - log2(K) * math.log(2)):
            yield counts, gap > 0 if abs(gap) > 1e-3 else reaches(tuple(map(int, counts)))


def is_in_reach(grouping: Grouping, K: int) -> bool:
    """Whether about one drawn class in a thousand, or more, has K strings.

    The encoder draws until it meets such a class, so with fewer it would all but hang.
    """
    hits = 0
    for _, reached in sample(grouping, K, 4096):
        hits += reached
        if hits == 4:
            return True
    return False


def group_frequencies(grouping: Grouping, K: int) -> Floats:
    """The frequency of each group in the output: the target's, less what the refused classes held.

    Over all classes, the deviations from the target sum to zero. So their sum over the accepted
    classes can be estimated from the refused ones too, and the fewer of the two give less noise.
    """
    total = sum(grouping.masses)
    frequencies = np.array([ratio(mass, total) for mass in grouping.masses])
    sums, tallies = np.zeros((2, len(frequencies))), [0, 0]
    for counts, reached in sample(grouping, K, 1 << 15):
        sums[int(reached)] += counts / grouping.n - frequencies
        tallies[int(reached)] += 1
    shift = -sums[0] if tallies[0] < tallies[1] else sums[1]
    frequencies = np.maximum(frequencies + shift / tallies[1], 0)
    return np.asarray(frequencies / frequencies.sum())
