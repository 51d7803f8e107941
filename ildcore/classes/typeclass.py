"""Ranking the words of one composition."""

from collections.abc import Iterable, Iterator
from typing import Any, Literal, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from .._kernels.arithmetic.memory import require
from .._support.arrays import Letters, as_letters, check_alphabet, letter_dtype, one_word, raw
from .._support.frozen import Frozen, lazy
from .._support.integers import block_length, integer, integers
from .._support.showing import show
from ..errors import ILDError, NotACodewordError
from . import lex
from .grouping import Grouping, footprint
from .multinomial import multinomial

__all__ = ["TypeClass"]


class TypeClass(Frozen):
    """All words in which letter a occurs counts[a] times, numbered from 0.

    Iterating gives the words by rank, each as an array of its own, and `word in words` says whether
    a word is one of them. Two classes are equal if their counts and their orders are.

    Parameters
    ----------
    counts : sequence of int
        How often each letter occurs. Some may be 0, but not all.
    order : {"halving", "lex"}, optional
        "halving" is the order of docs/format.md, which is the quicker to rank. "lex" is dictionary
        order: the first position at which two words differ decides, and the lower letter is first.

    Attributes
    ----------
    counts : tuple of int
    order : str
    size : int
        The number of words, n! / (counts[0]! counts[1]! ...), where n is the sum of the counts.

    Raises
    ------
    ILDError
        If a count is negative, all are 0, or the order is unknown.
    LimitError
        If the words or their ranks would be too long.

    Notes
    -----
    The paper defines type classes in Section II.

    Examples
    --------
    >>> from ildcore import TypeClass
    >>> [word.tolist() for word in TypeClass([2, 1], order="lex")]
    [[0, 0, 1], [0, 1, 0], [1, 0, 0]]
    >>> words = TypeClass([3, 1, 1])
    >>> words.size, [0, 2, 0, 1, 0] in words
    (20, True)
    """

    counts: tuple[int, ...]
    order: Literal["halving", "lex"]
    size: int
    _n: int
    _present: list[int]  # the counts that are not 0
    _footprint: int

    def __init__(
        self, counts: Iterable[Any], *, order: Literal["halving", "lex"] = "halving"
    ) -> None:
        counts = integers(counts, "counts")
        if not any(counts):
            raise ILDError("counts are all zero; a word has at least one letter")
        if not isinstance(order, str):
            raise TypeError(f'order must be "halving" or "lex", not {type(order).__name__}')
        if order not in ("halving", "lex"):
            raise ILDError(f'order is {show(order)}; choose "halving" or "lex"')
        n = block_length(sum(counts))
        present = [count for count in counts if count]
        room = footprint(n, len(present))
        require(room)
        self._set(counts=counts, order=str(order), size=int(multinomial(present)))
        self._set(_n=n, _present=present, _footprint=room)

    @lazy
    def _grouping(self) -> Grouping:
        """The tree of the halving order."""
        letters = [[letter] for letter, count in enumerate(self.counts) if count]
        return Grouping(self._n, len(self.counts), letters, self._present)

    def rank(self, word: ArrayLike) -> int:
        """Find how many words of the class come before this one.

        Parameters
        ----------
        word : array_like of int
            The letters of one word.

        Returns
        -------
        int
            From 0 to `size` - 1.

        Raises
        ------
        NotACodewordError
            If the word has other counts, or a letter outside the alphabet.
        ILDError
            If it has another length.

        Examples
        --------
        BOOKKEEPER is the 10,743rd of its anagrams:

        >>> from ildcore import Alphabet, TypeClass
        >>> letters = Alphabet("BEKOPR").to_letters("BOOKKEEPER")
        >>> TypeClass([1, 3, 2, 2, 1, 1], order="lex").rank(letters)
        10742
        """
        letters = self._letters(word)
        require(self._footprint)
        if self.order == "lex":
            self._check_counts(letters)
            return lex.rank(self.counts, self.size, letters)
        found = self._grouping.layout.read_word(raw(letters))
        if found is not None:
            counts, rank = found
            if counts == self._present:
                return int(rank)
        raise self._other_counts(letters)

    def unrank(self, index: SupportsIndex) -> Letters:
        """Find the word of a rank.

        Parameters
        ----------
        index : int
            From 0 to `size` - 1.

        Returns
        -------
        numpy.ndarray
            The letters, as uint8, or as uint16 if the alphabet has more than 256.

        Raises
        ------
        ILDError
            If no word has this rank.

        Examples
        --------
        >>> from ildcore import TypeClass
        >>> TypeClass([3, 1, 1], order="lex").unrank(19).tolist()
        [2, 1, 0, 0, 0]
        """
        index = integer(index, "index")
        if index >= self.size:
            raise ILDError(f"index is {show(index)}; it must be below {show(self.size)}")
        require(self._footprint)
        if self.order == "lex":
            return lex.unrank(self.counts, self.size, index).astype(letter_dtype(len(self.counts)))
        return self._grouping.word(self._present, index)

    def _letters(self, word: ArrayLike) -> Letters:
        """Read a word of the right length and alphabet, into an array of its own."""
        array = one_word(word, self._n)
        check_alphabet(array, len(self.counts), "word")
        rows, _ = as_letters(array[None], len(self.counts))
        letters: Letters = rows[0]
        # Dictionary order trusts the counts that it has checked, so no thread may change them.
        return letters.copy()

    def _check_counts(self, letters: Letters) -> None:
        if not np.array_equal(np.bincount(letters, minlength=len(self.counts)), self.counts):
            raise self._other_counts(letters)

    def _other_counts(self, letters: Letters) -> NotACodewordError:
        """The error for a word of another class. It names the first count that differs."""
        has = np.bincount(letters, minlength=len(self.counts))
        letter = int(np.argmax(has[: len(self.counts)] != self.counts))
        return NotACodewordError(
            f"word has letter {letter} {has[letter]} times, and the words of this class "
            f"have it {self.counts[letter]} times"
        )

    def __iter__(self) -> Iterator[Letters]:
        if self.order == "halving":
            return map(self.unrank, range(self.size))
        dtype = letter_dtype(len(self.counts))
        return (word.astype(dtype) for word in lex.every_word(self.counts))

    def __contains__(self, word: ArrayLike) -> bool:
        try:
            self._check_counts(self._letters(word))
        except ILDError:
            return False
        return True

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TypeClass):
            return NotImplemented
        return (self.counts, self.order) == (other.counts, other.order)

    def __hash__(self) -> int:
        return hash((self.counts, self.order == "lex"))

    def __reduce__(self) -> tuple[Any, ...]:
        # A pickle's call takes no keywords, so the order follows as its state.
        state = None if self.order == "halving" else self.order
        return TypeClass, (self.counts,), state

    def __setstate__(self, order: str) -> None:
        self._set(order=order)

    def __repr__(self) -> str:
        order = "" if self.order == "halving" else f", order={self.order!r}"
        return f"TypeClass({list(self.counts)}{order})"
