"""Ranking the words of one composition."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arrays import Letters, as_letters, check_alphabet, one_word, raw
from .._frozen import Frozen
from .._kernels.arithmetic.memory import require
from .._values import block_length, integer, integers, show
from ..errors import ILDError, NotACodewordError
from .grouping import Grouping

__all__ = ["TypeClass"]


class TypeClass(Frozen):
    """All words in which letter a occurs counts[a] times, in the order of docs/format.md.

    >>> words = TypeClass([3, 1, 1])
    >>> words.size, words.rank(words.unrank(7))
    (20, 7)
    """

    counts: tuple[int, ...]
    size: int
    _grouping: Grouping
    _present: list[int]

    def __init__(self, counts: Iterable[Any]) -> None:
        counts = integers(counts, "counts")
        if not any(counts):
            raise ILDError("counts are all zero; a word has at least one letter")
        letters = [[letter] for letter, count in enumerate(counts) if count]
        present = [count for count in counts if count]
        grouping = Grouping(block_length(sum(counts)), len(counts), letters, present)
        self._set(counts=counts, _grouping=grouping, _present=present)
        self._set(size=int(grouping.size(present)))

    def rank(self, word: ArrayLike) -> int:
        array = one_word(word, self._grouping.n)
        check_alphabet(array, len(self.counts), "word")
        letters, _ = as_letters(array[None], len(self.counts))
        require(self._grouping.footprint)
        found = self._grouping.layout.read_word(raw(letters[0]))
        if found is None or found[0] != self._present:
            has = np.bincount(letters[0], minlength=len(self.counts))
            letter = int(np.argmax(has[: len(self.counts)] != self.counts))
            raise NotACodewordError(
                f"word has letter {letter} {has[letter]} times, and the words of this class "
                f"have it {self.counts[letter]} times"
            )
        return int(found[1])

    def unrank(self, index: int) -> Letters:
        index = integer(index, "index")
        if index >= self.size:
            raise ILDError(f"index is {show(index)}; it must be below {show(self.size)}")
        require(self._grouping.footprint)
        return self._grouping.word(self._present, index)

    def __eq__(self, other: object) -> bool:
        return self.counts == other.counts if isinstance(other, TypeClass) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.counts)

    def __reduce__(self) -> tuple[Any, ...]:
        return TypeClass, (self.counts,)

    def __repr__(self) -> str:
        return f"TypeClass({list(self.counts)})"
