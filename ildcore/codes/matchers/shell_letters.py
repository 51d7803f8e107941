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

_LONGEST_CACHED = 8  # parts of up to so many letters recur often, and are remembered


class _Before(NamedTuple):
    """What is known of a word, or a part of one."""

    energy: int
    rank: mpz  # in its shell
    tally: Tally  # of the strings of lower rank in that shell


def letter_counts(shells: Shells, last: Letters) -> list[int]:
    """The count of each letter over the codewords up to and including `last`."""
    by_energy = sorted(range(len(shells.energies)), key=shells.energies.__getitem__)
    place_of = {letter: place for place, letter in enumerate(by_energy)}
    tallier = _Tallier(shells, [shells.energies[letter] for letter in by_energy])
    word = tuple(place_of[letter] for letter in last.tolist())

    # The last shell, up to and including that word.
    before = tallier.before(word)
    tally = dict(before.tally)
    _add_word(tally, word, 1)

    # The whole shells below it. shorter_below[e] strings of n - 1 letters have an energy below e.
    shorter_below = [0, *itertools.accumulate(tallier.counts(shells.n - 1))]
    for energy, letters in tallier.letters_at.items():
        room = min(before.energy - energy, len(shorter_below) - 1)
        _add(tally, letters, shells.n * shorter_below[room])

    counts = list(itertools.accumulate(tally.get(place, 0) for place in range(len(by_energy))))
    return [int(counts[place_of[letter]]) for letter in range(len(by_energy))]


def _add(tally: Tally, letters: range, count: mpz) -> None:
    """Add `count` to each of these letters."""
    tally[letters.start] = tally.get(letters.start, 0) + count
    tally[letters.stop] = tally.get(letters.stop, 0) - count


def _add_word(tally: Tally, word: Sequence[int], times: mpz) -> None:
    """Add the letters of so many copies of a word."""
    for letter, count in Counter(word).items():
        _add(tally, range(letter, letter + 1), count * times)


class _Tallier:
    """Tallies the strings that come before a word in its shell.

    Words here are tuples of letters that are numbered by rising energy.
    """

    def __init__(self, shells: Shells, energies: Sequence[int]) -> None:
        self.energies = energies
        self.counts = functools.cache(shells.counts)
        self.letters_at: dict[int, range] = {}  # for each energy that a codeword can hold
        start = 0
        for energy, letters in Counter(energies).items():
            if energy < len(shells.starts):
                self.letters_at[energy] = range(start, start + letters)
            start += letters
        self._cached: dict[tuple[int, ...], _Before] = {}

    def before(self, word: tuple[int, ...]) -> _Before:
        """The word's energy and rank, and the letters of the strings before it."""
        if len(word) > _LONGEST_CACHED:
            return self._by_split(word)
        if word not in self._cached:
            self._cached[word] = self._by_split(word) if len(word) > 1 else self._letter(word[0])
        return self._cached[word]

    def _letter(self, letter: int) -> _Before:
        """`before` for one letter, which comes after the lower letters of its energy."""
        energy = self.energies[letter]
        earlier = range(self.letters_at[energy].start, letter)
        tally = Tally()
        _add(tally, earlier, 1)
        return _Before(energy, len(earlier), tally)

    def _by_split(self, word: tuple[int, ...]) -> _Before:
        """`before` for a longer word, from its two parts. L, R, c and e are as in docs/format.md.

        An earlier string has an earlier split of the energy. Or it has the same split and an
        earlier left part, or the same left part and an earlier right part.
        """
        if not any(word):  # the first string of all, of which sparse words mostly consist
            return _Before(0, 0, {})
        L = 1 << ((len(word) - 1).bit_length() - 1)
        R = len(word) - L
        left, right = self.before(word[:L]), self.before(word[L:])
        e = left.energy + right.energy
        c = (e * L + len(word) - 1) // len(word)
        splits = _earlier_splits(c, left.energy)
        right_parts = self.counts(R)[right.energy]

        # The same left part, with each earlier right part.
        tally = dict(right.tally)
        _add_word(tally, word[:L], right.rank)
        # The left letters of each earlier left part, with any right part.
        for place, difference in left.tally.items():
            tally[place] = tally.get(place, 0) + difference * right_parts
        # The rest is counted position by position: a letter of energy a, and any other letters.
        shorter_right_parts = self.counts(R - 1)
        for a, letters in self.letters_at.items():
            if a > e:
                break
            # Both parts of the strings with an earlier split.
            splits_less_a = range(splits.start - a, splits.stop - a)
            at_left_position = self._strings(L - 1, R, e - a, splits_less_a)
            at_right_position = self._strings(L, R - 1, e - a, splits)
            # The right letters of each earlier left part, with any right part.
            if 0 <= right.energy - a < len(shorter_right_parts):
                at_right_position += left.rank * shorter_right_parts[right.energy - a]
            _add(tally, letters, L * at_left_position + R * at_right_position)

        rank = self._strings(L, R, e, splits) + left.rank * right_parts + right.rank
        return _Before(e, rank, tally)

    def _strings(self, L: int, R: int, e: int, splits: range) -> mpz:
        """The sum of N(L, j) N(R, e - j) over the j in `splits`."""
        on_left, on_right = self.counts(L), self.counts(R)
        first = max(splits.start, 0, e + 1 - len(on_right))
        stop = min(splits.stop, e + 1, len(on_left))
        if first >= stop:
            return 0
        right_factors = reversed(on_right[e + 1 - stop : e + 1 - first])
        return sum(map(operator.mul, on_left[first:stop], right_factors))


def _earlier_splits(centre: int, j: int) -> range:
    """What comes before j in centre, centre - 1, centre + 1, centre - 2, ..."""
    mirrored = 2 * centre - j
    if j >= centre:
        return range(mirrored, j)
    return range(j + 1, mirrored)
