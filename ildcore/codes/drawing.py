"""What the codes that draw among a message's strings have in common."""

import math
from collections.abc import Callable

import numpy as np

from .._arrays import Floats, Letters
from .._values import log2
from ..classes.grouping import Grouping
from .base import Code

_LISTED_LETTERS = 1 << 21


def spare_bits(code: Code) -> float:
    """About H(Z|W): by how much the information in an i.i.d. word exceeds log K."""
    gap = code.n * code.target.entropy - log2(code.K)
    deviation = math.sqrt(code.n * code.target._varentropy)
    return (gap + math.hypot(gap, deviation)) / 2


def letter_pmf(
    code: Code,
    grouping: Grouping,
    group_shares: Callable[[], Floats],
    probability: Callable[[Letters], float],
) -> Floats:
    """A group's share is spread evenly over its letters, which a small code is too coarse for."""
    if len(grouping.groups) == code.target._support or not code._is_small(_LISTED_LETTERS):
        return grouping.spread(group_shares())
    words = code._all_words()
    weights = np.repeat([probability(word) for word in words], code.n)
    return np.asarray(np.bincount(words.ravel(), weights, len(code.target)) / code.n, float)
