"""What the one-to-many codes have in common: each draws among the strings of a message."""

import math
from collections.abc import Callable

import numpy as np

from .._arrays import Floats, Letters
from .._values import log2
from ..classes.grouping import Grouping
from ..classes.strings import all_strings, are_few
from .base import Code

_ENUMERATED_LETTERS = 1 << 21


def spare_bits(code: Code) -> float:
    """About H(Z|W): by how much the information in an i.i.d. word exceeds log K."""
    gap = code.n * code.target.entropy - log2(code.K)
    deviation = math.sqrt(code.n * code.target.varentropy)
    return (gap + math.hypot(gap, deviation)) / 2


def letter_pmf(
    code: Code,
    grouping: Grouping,
    group_shares: Callable[[], Floats],
    probability: Callable[[Letters], float],
) -> Floats:
    """A group's share is spread evenly over its letters, which a small code is too coarse for."""
    if len(grouping.groups) == code.target.support_size or not are_few(
        code.target, code.n, _ENUMERATED_LETTERS
    ):
        return grouping.spread(group_shares())
    words = all_strings(code.target, code.n)
    weights = np.repeat([probability(word) for word in words], code.n)
    return np.asarray(np.bincount(words.ravel(), weights, len(code.target)) / code.n, float)
