"""Every string, one by one, as the paper lists them. This is for small codes only."""

import itertools

import numpy as np

from .._arrays import Letters, letter_dtype
from ..target import Target


def are_few(target: Target, n: int, most_letters: int) -> bool:
    """Whether all strings of possible letters together have at most so many letters."""
    strings: int = target.support_size ** min(n, 32)
    return strings * n <= most_letters


def all_strings(target: Target, n: int) -> Letters:
    """The strings of possible letters, a row each, in dictionary order."""
    letters = [letter for letter, weight in enumerate(target.weights) if weight]
    return np.array(list(itertools.product(letters, repeat=n)), letter_dtype(len(target)))
