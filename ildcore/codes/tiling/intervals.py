"""How the words of n letters tile [0, 1), in plain integers.

A prefix has an interval of length R / 2^E, where the width R has exactly `precision` bits. A step
cuts it into pieces, and keeps one. A steering rule keeps every word's interval within 2^-guard_bits
of a message's. This is slow, and serves small codes and checks. docs/format.md fixes the steps.
"""

import bisect
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support.arrays import Floats

WIDTH_BITS = 63
"""The format's precision: R has so many bits, and the shares of a step sum to 2^WIDTH_BITS."""


class Prefix(NamedTuple):
    """Some letters, whose interval runs from low / 2^exponent up to (low + width) / 2^exponent."""

    letters: tuple[int, ...]
    low: int
    width: int
    exponent: int
    has_switched: bool = False  # whether the steering rule has left the target
    state: int = 0


class Pieces(NamedTuple):
    """The pieces into which one step cuts an interval."""

    cuts: Sequence[int]
    """Piece i runs from cuts[i] up to cuts[i + 1]. The first cut is 0, and the last is R."""
    letters: Sequence[tuple[int, ...]]
    """Those of each piece, in dictionary order. All pieces have equally many."""
    states: Sequence[int]
    """The state after each piece."""
    has_switched: bool

    def width(self, i: int) -> int:
        return self.cuts[i + 1] - self.cuts[i]


class Cuts(Sequence[int]):
    """floor(R C / total) for the running sums C, each worked out when it is asked for."""

    def __init__(self, width: int, sums: Sequence[int]) -> None:
        self.width = width
        self.sums = sums

    def __len__(self) -> int:
        return len(self.sums)

    def __getitem__(self, i: Any) -> Any:
        return self.width * self.sums[i] // self.sums[-1]


class Tiling(ABC):
    """The intervals for 2^bits messages. Only tests lower the precision and the guard bits."""

    def __init__(self, n: int, bits: int, precision: int, guard_bits: int) -> None:
        self.n = n
        self.bits = bits
        self.precision = precision
        self.guard_bits = guard_bits
        self.root = Prefix(letters=(), low=0, width=1 << (precision - 1), exponent=precision - 1)

    @abstractmethod
    def step(self, prefix: Prefix, done: int) -> Pieces:
        """The next step after `done` letters. It reads neither the prefix's letters nor its low."""

    def _child(self, prefix: Prefix, pieces: Pieces, i: int) -> Prefix:
        """The prefix after piece i, whose width is doubled until it has all its bits again."""
        start = pieces.cuts[i]
        width = pieces.cuts[i + 1] - start
        doublings = self.precision - width.bit_length()
        return Prefix(
            prefix.letters + pieces.letters[i],
            (prefix.low + start) << doublings,
            width << doublings,
            prefix.exponent + doublings,
            pieces.has_switched,
            pieces.states[i],
        )

    def children(self, prefix: Prefix) -> Iterator[Prefix]:
        """The prefixes that are one step longer, without those whose piece is empty."""
        pieces = self.step(prefix, len(prefix.letters))
        children = (self._child(prefix, pieces, i) for i in range(len(pieces.letters)))
        return (child for child in children if child.width)

    def words(self) -> Iterator[Prefix]:
        """Every word that has an interval, from 0 up to 1."""
        waiting = [self.root]
        while waiting:
            prefix = waiting.pop()
            if len(prefix.letters) == self.n:
                yield prefix
            else:
                waiting += reversed(list(self.children(prefix)))

    def interval(self, letters: Sequence[int]) -> Prefix | None:
        """The interval of these letters, if they have one.

        Each step begins from no letters and a low of 0, so that it works on short numbers only.
        The starts of the pieces are summed at the end.
        """
        at = self.root
        done = 0
        starts = [(at.low, at.exponent)]
        while done < len(letters):
            pieces = self.step(at, done)
            symbol = tuple(letters[done : done + len(pieces.letters[0])])
            i = bisect.bisect_left(pieces.letters, symbol)
            if i == len(pieces.letters) or pieces.letters[i] != symbol:
                return None
            at = self._child(at._replace(letters=(), low=0), pieces, i)
            if not at.width:
                return None
            done += len(symbol)
            starts.append((at.low, at.exponent))
        return at._replace(letters=tuple(letters), low=_numerator_of_sum(starts))

    def message(self, word: Prefix) -> int:
        """floor(K times the lower end of the word's interval)."""
        return word.low >> (word.exponent - self.bits)

    def law(self) -> dict[tuple[int, ...], float]:
        """The probability with which each word is sent."""
        words_of_message = defaultdict[int, list[Prefix]](list)
        for word in self.words():
            words_of_message[self.message(word)].append(word)
        K = len(words_of_message)
        law = {}
        for words in words_of_message.values():
            lengths = [math.ldexp(word.width, -word.exponent) for word in words]
            x = K * math.fsum(lengths)
            for word, length in zip(words, lengths):
                if length:
                    law[word.letters] = length / x
        return law


def _numerator_of_sum(terms: list[tuple[int, int]]) -> int:
    """The sum of a / 2^e over terms (a, e) whose e never falls, in units of the last 2^-e.

    Neighbours are added in pairs, so that few sums are long.
    """
    while len(terms) > 1:
        sums = [((a << (f - e)) + b, f) for (a, e), (b, f) in zip(terms[::2], terms[1::2])]
        odd_one_out = terms[2 * len(sums) :]
        terms = sums + odd_one_out
    return terms[0][0]


def letter_frequencies(law: dict[tuple[int, ...], float], alphabet_size: int) -> Floats:
    """The mean fraction of a word that each letter makes up, under a law of words."""
    words = np.array(list(law))
    n = words.shape[1]
    chances = np.repeat(list(law.values()), n)
    return np.asarray(np.bincount(words.ravel(), chances, alphabet_size) / n, float)
