"""The letter pmf of a product of matchers.

The matchers are independent, so at each position their letter pmfs multiply. An array of pmfs here
has a row for each position, or one row that holds at all of them.
"""

import math
from collections.abc import Sequence

import numpy as np

from ..._support.arrays import Floats, Letters
from ..._support.randomness import source_of
from .base import Matcher

# All words of a matcher are gone through if it has at most so many, with so many letters in all.
_MOST_WORDS = 1 << 16
_MOST_LETTERS = 1 << 24
_ENTRIES_AT_ONCE = 1 << 20


def letter_pmf(matchers: Sequence[Matcher]) -> Floats:
    """The frequency of each letter in the words of the product."""
    of_matcher = {matcher: _by_position(matcher) for matcher in set(matchers)}
    pmfs = [of_matcher[matcher] for matcher in matchers]
    varying = [pmf for pmf in pmfs if len(pmf) > 1]
    if len(varying) <= 1:  # the mean of the products is then the product of the means
        means = [pmf.mean(axis=0, keepdims=True) for pmf in pmfs]
        return _products(means, 1).ravel()
    return _mean_of_products(pmfs, matchers[0].n)


def _mean_of_products(pmfs: list[Floats], n: int) -> Floats:
    """The mean of the product pmf over the n positions.

    Their sum is a matrix product, of the pmfs of the high digits with those of the low ones. The
    digits are cut in two where that keeps both matrices narrowest.
    """
    radices = [pmf.shape[1] for pmf in pmfs]

    def width_at(cut: int) -> int:
        return max(math.prod(radices[:cut]), math.prod(radices[cut:]))

    cut = min(range(len(pmfs)), key=width_at)
    rows_at_once = _ENTRIES_AT_ONCE // width_at(cut)
    total = np.zeros(math.prod(radices))
    for first in range(0, n, rows_at_once):
        rows = min(rows_at_once, n - first)
        parts = [pmf[first : first + rows] if len(pmf) > 1 else pmf for pmf in pmfs]
        high, low = _products(parts[:cut], rows), _products(parts[cut:], rows)
        total += (high.T @ low).ravel()
    return np.asarray(total / n)


def _by_position(matcher: Matcher) -> Floats:
    """The letter pmf at each position, or one row with their mean if the words are too many."""
    n, letters = matcher.n, matcher.alphabet_size
    if matcher.K > _MOST_WORDS or n * max(matcher.K, letters) > _MOST_LETTERS:
        return matcher.letter_pmf()[None]
    cells = _all_words(matcher) + letters * np.arange(n)  # a number for each position and letter
    counts = np.bincount(cells.ravel(), minlength=n * letters)
    return np.asarray(counts.reshape(n, letters) / matcher.K)


def _all_words(matcher: Matcher) -> Letters:
    """A row for the word of each message."""
    if matcher.K == 1:
        return matcher.encode(0)[None]
    places = np.arange((matcher.K - 1).bit_length())[::-1]
    messages = np.arange(matcher.K)[:, None]
    rows_of_bits = ((messages >> places) & 1).astype(np.uint8)
    words = np.empty((matcher.K, matcher.n), matcher.block_coder.dtype)
    matcher.block_coder.write_rows(rows_of_bits, words, source_of(None), threads=1)
    return words


def _products(pmfs: list[Floats], rows: int) -> Floats:
    """The product pmf at each of so many positions. A pmf of one row holds at all of them."""
    result = np.ones((rows, 1))
    for pmf in pmfs:
        result = (result[:, :, None] * pmf[:, None, :]).reshape(rows, -1)
    return result
