"""Every string, one by one, as the paper lists them. This is for small codes only."""

import itertools

import numpy as np

from .._support.arrays import Letters, letter_dtype
from ..targets.base import BaseTarget
from ..targets.iid import Target

ENUMERATED_LETTERS = 1 << 21
"""A figure is summed word by word if all the words together have no more letters."""

_SURELY_TOO_LONG = 32  # with a choice of letters, so many places give too many strings already


def are_few(target: BaseTarget, n: int, most_letters: int = ENUMERATED_LETTERS) -> bool:
    """Whether all strings of possible letters together have at most so many letters."""
    strings: int = target.branching ** min(n, _SURELY_TOO_LONG)
    return strings * n <= most_letters


def all_strings(target: Target, n: int) -> Letters:
    """The strings of possible letters, a row each, in dictionary order."""
    letters = [letter for letter, weight in enumerate(target.weights) if weight]
    return np.array(list(itertools.product(letters, repeat=n)), letter_dtype(len(target)))
