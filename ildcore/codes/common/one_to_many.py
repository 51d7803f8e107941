"""What the one-to-many codes have in common: each draws among the strings of a message."""

import math
from collections.abc import Callable

import numpy as np

from ..._support.arrays import Floats, Letters
from ..._support.floats import log2
from ...classes.grouping import Grouping
from ...classes.strings import all_strings, are_few
from ...targets.iid import Target
from .base import Code


def spare_bits(code: Code[Target]) -> float:
    """Estimate the random bits that a block needs, the paper's H(Z|W).

    That is by how much the surprisal of an i.i.d. word exceeds log2 K, where it does. The formula
    is a smooth form of max(gap, 0), which allows for the spread of the surprisal. It only sizes
    the first request for random bits; an encoder that runs out asks for more.
    """
    gap = code.n * code.target.entropy - log2(code.K)
    deviation = math.sqrt(code.n * code.target.varentropy)
    return (gap + math.hypot(gap, deviation)) / 2


def letter_pmf(
    code: Code[Target],
    grouping: Grouping,
    group_frequencies: Callable[[], Floats],
    probability: Callable[[Letters], float],
) -> Floats:
    """The average letter pmf, from the frequency of each group or the probability of each word.

    The letters of a group are sent nearly equally often, but in a small code not quite. So where
    the strings are few they are all counted, and otherwise a group's frequency is spread evenly.
    """
    each_letter_is_a_group = len(grouping.groups) == code.target.support_size
    if each_letter_is_a_group or not are_few(code.target, code.n):
        return grouping.spread(group_frequencies())
    words = all_strings(code.target, code.n)
    chances = [probability(word) for word in words]
    mean_counts = np.bincount(words.ravel(), np.repeat(chances, code.n), len(code.target))
    return np.asarray(mean_counts / code.n, float)
