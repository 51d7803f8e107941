"""How often each letter occurs in all the codewords of a shell matcher together.

In a whole shell of energy e, a letter of energy a occurs length * N(length - 1, e - a) times, where
N counts the strings of a length and an energy. The last shell is used only in part, up to the last
codeword. Its strings before that word are counted along the word's splits, as in docs/format.md.
"""

import functools
import itertools
import operator
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from gmpy2 import mpz

from ..._support.arrays import Letters
from .shells import Shells

Tally: TypeAlias = dict[int, mpz]
"""A count for each letter, with the letters sorted by energy, as differences: the entry at p is the
count of letter p less that of letter p - 1. So the letters of one energy take two entries."""


class _Before(NamedTuple):
    """What is known of a word, or a part of one."""

    energy: int
    rank: mpz  # in its shell
    tally: Tally  # of the strings of lower rank in that shell


def letter_counts(shells: Shells, last: Letters) -> list[int]:
    """The count of each letter over the codewords up to and including `last`."""
    order = sorted(range(len(shells.energies)), key=shells.energies.__getitem__)
    place = {letter: p for p, letter in enumerate(order)}
    counter = _Counter(shells, [shells.energies[letter] for letter in order])
    word = tuple(place[letter] for letter in last.tolist())
    top, _, before = counter.before(word)
    tally = dict(before)
    counter.add_word(tally, word, 1)
    below = [0, *itertools.accumulate(counter.counts(shells.n - 1))]
    for energy, letters in counter.letters_at.items():
        _add(tally, letters, shells.n * below[min(top - energy, len(below) - 1)])
    counts = list(itertools.accumulate(tally.get(p, 0) for p in range(len(order))))
    return [int(counts[place[letter]]) for letter in range(len(order))]


def _add(tally: Tally, letters: range, count: mpz) -> None:
    tally[letters.start] = tally.get(letters.start, 0) + count
    tally[letters.stop] = tally.get(letters.stop, 0) - count


class _Counter:
    """Words here are tuples of letters that are numbered by rising energy."""

    def __init__(self, shells: Shells, energies: Sequence[int]) -> None:
        self.energies, self.counts = energies, functools.cache(shells.counts)
        self.letters_at: dict[int, range] = {}  # for each energy that a codeword can hold
        start = 0
        for energy, letters in Counter(energies).items():
            if energy < len(shells.starts):
                self.letters_at[energy] = range(start, start + letters)
            start += letters
        self._short: dict[tuple[int, ...], _Before] = {}

    def add_word(self, tally: Tally, word: Sequence[int], times: mpz) -> None:
        for letter, count in Counter(word).items():
            _add(tally, range(letter, letter + 1), count * times)

    def before(self, word: tuple[int, ...]) -> _Before:
        if len(word) > 8:
            return self._split(word)
        if word not in self._short:
            self._short[word] = self._split(word) if len(word) > 1 else self._letter(word[0])
        return self._short[word]

    def _letter(self, letter: int) -> _Before:
        energy, tally = self.energies[letter], Tally()
        earlier = range(self.letters_at[energy].start, letter)
        _add(tally, earlier, 1)
        return _Before(energy, len(earlier), tally)

    def _split(self, word: tuple[int, ...]) -> _Before:
        """An earlier string has an earlier split, or else an earlier left part, or right part."""
        left = 1 << (len(word) - 1).bit_length() - 1
        right = len(word) - left
        if not any(word):  # the first string of all, of which sparse words mostly consist
            return _Before(0, 0, {})
        first, second = self.before(word[:left]), self.before(word[left:])
        e = first.energy + second.energy
        splits = _earlier_splits(-(-e * left // len(word)), first.energy)
        radix = self.counts(right)[second.energy]

        tally = dict(second.tally)
        self.add_word(tally, word[:left], second.rank)
        for p, difference in first.tally.items():
            tally[p] = tally.get(p, 0) + difference * radix
        shorter = self.counts(right - 1)
        for a, letters in self.letters_at.items():
            if a > e:
                break
            shifted = range(splits.start - a, splits.stop - a)
            on_left = self._strings(left - 1, right, e - a, shifted)
            on_right = self._strings(left, right - 1, e - a, splits)
            if 0 <= second.energy - a < len(shorter):
                on_right += first.rank * shorter[second.energy - a]
            _add(tally, letters, left * on_left + right * on_right)
        rank = self._strings(left, right, e, splits) + first.rank * radix + second.rank
        return _Before(e, rank, tally)

    def _strings(self, left: int, right: int, e: int, splits: range) -> mpz:
        """The strings of energy e and left + right letters, with one of `splits` on the left."""
        ways, radices = self.counts(left), self.counts(right)
        low = max(splits.start, 0, e + 1 - len(radices))
        stop = min(splits.stop, e + 1, len(ways))
        if low >= stop:
            return 0
        return sum(map(operator.mul, ways[low:stop], reversed(radices[e + 1 - stop : e + 1 - low])))


def _earlier_splits(centre: int, j: int) -> range:
    """What comes before j in centre, centre - 1, centre + 1, centre - 2, ..."""
    return range(2 * centre - j, j) if j >= centre else range(j + 1, 2 * centre - j)
