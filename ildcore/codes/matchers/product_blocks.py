"""The block coder of a product of matchers."""

import itertools
from collections.abc import Iterable
from typing import Any

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._support.arrays import Bytes, Letters, letter_dtype
from ..._support.randomness import Source
from ..common.blocks import BlockCoder
from .base import Matcher


class ProductBlocks(BlockCoder):
    """Splits messages and letters into their digits, one for each matcher."""

    def __init__(self, matchers: tuple[Matcher, ...], alphabet_size: int) -> None:
        footprint = max(matcher.block_coder.footprint for matcher in matchers)
        super().__init__(matchers[0].n, alphabet_size, footprint=footprint)
        self.matchers = matchers

    def _join(self, parts: Iterable[Letters]) -> Letters:
        """The words whose letters have these digits, given for one matcher after another."""
        words: Any = 0
        for matcher, part in zip(self.matchers, parts):
            # A radix as large as the whole alphabet may not fit the dtype. It follows only zeros,
            # so 0 does as well.
            radix = matcher.alphabet_size % self.alphabet_size
            words = words * radix + part.astype(self.dtype)
        return np.asarray(words, self.dtype)

    def _split(self, words: Letters) -> list[Letters]:
        """Each matcher's digits of these words. It undoes `_join`."""
        parts, rest = [], words.astype(np.uint32)
        for matcher in reversed(self.matchers):
            rest, part = np.divmod(rest, matcher.alphabet_size)
            parts.append(part.astype(letter_dtype(matcher.alphabet_size)))
        return parts[::-1]

    def write(self, message: mpz, source: Source) -> Letters:
        parts = []
        for matcher in reversed(self.matchers):
            message, digit = divmod(message, matcher.K)
            parts.append(matcher.block_coder.write(digit, source))
        return self._join(parts[::-1])

    def read(self, word: Letters) -> mpz | None:
        message = mpz(0)
        for matcher, part in zip(self.matchers, self._split(word)):
            digit = matcher.block_coder.read(part)
            if digit is None:
                return None
            message = message * matcher.K + digit
        if int(word.max()) >= self.alphabet_size:  # `_split` drops what is above the top digit
            return None
        return message

    def _columns(self) -> list[slice]:
        """Where each matcher's bits lie in a row. Rows are used only if every K is 2^bits."""
        edges = [0, *itertools.accumulate(matcher.bits for matcher in self.matchers)]
        return [slice(*pair) for pair in itertools.pairwise(edges)]

    def write_rows(self, rows: Bytes, words: Letters, source: Source, threads: int) -> None:
        def part(coder: BlockCoder, columns: slice) -> Letters:
            letters = np.empty(words.shape, coder.dtype)
            coder.write_rows(np.ascontiguousarray(rows[:, columns]), letters, source, threads)
            return letters

        coders = [matcher.block_coder for matcher in self.matchers]
        words[:] = self._join(map(part, coders, self._columns()))

    def read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        valid: NDArray[np.bool_] = words.max(axis=1) <= self.alphabet_size - 1
        for matcher, part, columns in zip(self.matchers, self._split(words), self._columns()):
            if rows is None:
                valid &= matcher.block_coder.read_rows(part, None, threads)
            else:
                its_rows = np.empty((len(words), matcher.bits), np.uint8)
                valid &= matcher.block_coder.read_rows(part, its_rows, threads)
                rows[:, columns] = its_rows
        if rows is not None:
            rows[~valid] = 0
        return valid
