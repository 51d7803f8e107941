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
    """About H(Z|W): by how much the information in an i.i.d. word exceeds log2 K, where it does.

    It only sizes the first request for random bits; an encoder that runs out asks for more.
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
    if len(grouping.groups) == code.target.support_size or not are_few(code.target, code.n):
        return grouping.spread(group_frequencies())
    words = all_strings(code.target, code.n)
    weights = np.repeat([probability(word) for word in words], code.n)
    return np.asarray(np.bincount(words.ravel(), weights, len(code.target)) / code.n, float)
