"""Dictionary order among the words of one composition.

Lay the words along [0, 1) in order, each on an equal stretch. Those with a given prefix then fill
an interval, which each further letter narrows by small ratios (see ranking/remaining.pyx).

- To rank, the intervals of short pieces are nested in a balanced tree, so that the long products
  are few.
- To unrank, the leading bits of a point tell its first letters. Their interval is stretched to
  [0, 1), and the point then tells the next ones. This too is done by halves. Each rounding is
  carried along as an error, and a letter is written only if all points within the error agree.

Both work through the word in sections, each with numbers about as long as the rank. The time is
that of a product of two such numbers, times a logarithm, for each section.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import divexact, mpz

from .._kernels.ranking.remaining import Remaining, advance
from .._support.arrays import Letters

_SHORT = 64  # letters that the kernel takes one by one
_SHORTEST_SECTION = 4 * _SHORT
_GUARD_BITS = 64  # of a point, beyond those that its letters need; they make doubt rare
_SPARE_BITS = 8  # of those that stretching makes uncertain, so many are kept

# The margins for rounding, in units of a point's last bit. A rounding down loses less than 1.
_SHIFT_MARGIN = 2  # one for the lower end, and one for the error
_STRETCH_MARGIN = 3  # the same two, and one to spare


class _Prefix(NamedTuple):
    """The words that start with some letters fill [start, start + width) / scale."""

    start: mpz
    width: mpz
    scale: mpz

    def then(self, inner: "_Prefix") -> "_Prefix":
        """This prefix followed by another, whose interval is given as a part of this one."""
        start = self.start * inner.scale + self.width * inner.start
        return _Prefix(start, self.width * inner.width, self.scale * inner.scale)

    def among(self, words: mpz) -> tuple[mpz, mpz]:
        """How many of all the words come before those with this prefix, and how many have it."""
        before = divexact(words * self.start, self.scale)
        inside = divexact(words * self.width, self.scale)
        return before, inside


class _Point(NamedTuple):
    """A number below 1 that lies in [low, low + error] / 2^bits. The error is at least 1."""

    low: mpz
    error: mpz
    bits: int

    def rounded(self, bits: int) -> "_Point":
        """The same number, with at most so many bits."""
        cut = self.bits - bits
        if cut <= 0:
            return self
        return _Point(self.low >> cut, (self.error >> cut) + _SHIFT_MARGIN, bits)

    def within(self, prefix: _Prefix) -> "_Point":
        """Where it lies in an interval that holds it, if that is stretched to [0, 1).

        That is (point - start / scale) scale / width. The error grows by the same factor, so the
        low bits that it covers are cut off.
        """
        start, width, scale = prefix
        cut = max(0, scale.bit_length() - width.bit_length() - _SPARE_BITS)
        offset = self.low * scale - (start << self.bits)
        low = (offset >> cut) // width
        error = ((self.error * scale) >> cut) // width + _STRETCH_MARGIN
        return _Point(low, error, self.bits - cut)


def _section(words: mpz, n: int) -> int:
    """The letters of the next section: so many that their scale is about as long as `words`."""
    return max(_SHORTEST_SECTION, words.bit_length() // n.bit_length())


def _take(remaining: Remaining, letters: Letters) -> _Prefix:
    """Take these letters out of those that remain, and return their interval."""
    if len(letters) <= _SHORT:
        return _Prefix(*remaining.take(letters))
    half = len(letters) // 2
    first = _take(remaining, letters[:half])
    second = _take(remaining, letters[half:])
    return first.then(second)


def rank(counts: Sequence[int], size: int, word: Letters) -> int:
    """The rank of a word that has these counts. `size` is the number of such words."""
    remaining = Remaining(np.array(counts, np.uint32))
    letters = word.astype(np.uint16)
    done = 0
    words = mpz(size)  # those that begin with the letters that are done
    index = mpz(0)  # those that come before all of them
    while words > 1:
        section = letters[done : done + _section(words, len(word))]
        before, words = _take(remaining, section).among(words)
        index += before
        done += len(section)
    return int(index)


def _find(remaining: Remaining, point: _Point, letters: Letters, n: int) -> tuple[int, _Prefix]:
    """Fill `letters` as far as the point is certain of them: how many, and their interval."""
    if len(letters) <= _SHORT:
        found, interval = remaining.find(*point, letters)
        return found, _Prefix(*interval)
    half = (len(letters) + 1) // 2
    done = 0
    prefix = _Prefix(start=mpz(0), width=mpz(1), scale=mpz(1))
    while True:
        part = letters[done : done + half]
        # A letter narrows the interval by a factor of n at most.
        rough = point.rounded(len(part) * n.bit_length() + _GUARD_BITS)
        found, inner = _find(remaining, rough, part, n)
        if not found:  # the point is near the end of a letter's interval, so all its bits count
            found, inner = _find(remaining, point, part[:1], n)
        done += found
        prefix = prefix.then(inner)
        if not found or done == len(letters):
            return done, prefix
        point = point.within(inner)


def unrank(counts: Sequence[int], size: int, index: int) -> Letters:
    """The word of a rank below `size`, which is the number of words with these counts."""
    n = sum(counts)
    remaining = Remaining(np.array(counts, np.uint32))
    word = np.empty(n, np.uint16)
    done = 0
    words = mpz(size)  # those that begin with the letters that are done
    rest = mpz(index)  # the word's rank among them
    while done < n:
        # The middle of the word's stretch is far enough from both its ends to tell every letter.
        bits = words.bit_length() + _GUARD_BITS
        middle = ((2 * rest + 1) << (bits - 1)) // words  # (rest + 1/2) / words, rounded down
        section = word[done : done + _section(words, n)]
        found, prefix = _find(remaining, _Point(middle, mpz(1), bits), section, n)
        before, words = prefix.among(words)
        rest -= before
        done += found
    return word


def every_word(counts: Sequence[int]) -> Iterator[Letters]:
    """All words in order, in one array that changes from each to the next."""
    word = np.repeat(np.arange(len(counts)), counts).astype(np.uint16)
    yield word
    while advance(word):
        yield word
