"""How the words of n letters tile [0, 1), in plain integers.

A prefix has an interval of length R / 2^E, where R has exactly `precision` bits. A step cuts it
into pieces, and keeps one. A steering rule keeps every word's interval within 2^-guard_bits of a
message's. This is slow, and serves small codes and checks. docs/format.md fixes the steps.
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


class Prefix(NamedTuple):
    """Its interval runs from low / 2^exponent up to (low + width) / 2^exponent."""

    letters: tuple[int, ...]
    low: int
    width: int
    exponent: int
    has_switched: bool = False  # whether the steering rule has left the target
    state: int = 0


class Step(NamedTuple):
    """The cuts of an interval, from 0 up to R, and the letters and next state of each piece."""

    cuts: Sequence[int]
    letters: Sequence[tuple[int, ...]]
    states: Sequence[int]
    has_switched: bool


class Tiling(ABC):
    """The intervals for 2^bits messages. Only tests lower the precision and the guard bits."""

    def __init__(self, n: int, bits: int, precision: int, guard_bits: int) -> None:
        self.n, self.bits, self.precision, self.guard_bits = n, bits, precision, guard_bits
        self.root = Prefix((), 0, 1 << precision - 1, precision - 1)

    @abstractmethod
    def step(self, prefix: Prefix, done: int) -> Step:
        """The next step after `done` letters. It reads neither the prefix's letters nor its low."""

    def _child(self, prefix: Prefix, step: Step, i: int) -> Prefix:
        start, width = step.cuts[i], step.cuts[i + 1] - step.cuts[i]
        shift = self.precision - width.bit_length()
        ends = prefix.low + start << shift, width << shift, prefix.exponent + shift
        return Prefix(prefix.letters + step.letters[i], *ends, step.has_switched, step.states[i])

    def children(self, prefix: Prefix) -> Iterator[Prefix]:
        """The pieces into which the next step cuts an interval, without the empty ones."""
        step = self.step(prefix, len(prefix.letters))
        pieces = (self._child(prefix, step, i) for i in range(len(step.letters)))
        return (piece for piece in pieces if piece.width)

    def words(self) -> Iterator[Prefix]:
        """Every word that has an interval, from 0 up to 1."""
        waiting = [self.root]
        while waiting:
            if len((prefix := waiting.pop()).letters) == self.n:
                yield prefix
            else:
                waiting += reversed(list(self.children(prefix)))

    def interval(self, letters: Sequence[int]) -> Prefix | None:
        """The interval of these letters, if they have one."""
        at, done, starts = self.root, 0, [(0, self.root.exponent)]
        while done < len(letters):
            step = self.step(at, done)
            symbol = tuple(letters[done : done + len(step.letters[0])])
            i = bisect.bisect_left(step.letters, symbol)
            if symbol not in step.letters[i : i + 1]:
                return None
            if not (at := self._child(at._replace(letters=(), low=0), step, i)).width:
                return None
            done += len(symbol)
            starts.append((at.low, at.exponent))
        while len(starts) > 1:  # added in pairs, so that few sums are long
            pairs = [((a << f - e) + b, f) for (a, e), (b, f) in zip(starts[::2], starts[1::2])]
            starts = pairs + starts[2 * len(pairs) :]
        return at._replace(letters=tuple(letters), low=starts[0][0])

    def message(self, word: Prefix) -> int:
        return word.low >> word.exponent - self.bits

    def law(self) -> dict[tuple[int, ...], float]:
        """The probability with which each word is sent."""
        sets = defaultdict[int, list[Prefix]](list)
        for word in self.words():
            sets[self.message(word)].append(word)
        law = {}
        for words in sets.values():
            lengths = [math.ldexp(word.width, -word.exponent) for word in words]
            total = len(sets) * math.fsum(lengths)
            law.update({word.letters: x / total for word, x in zip(words, lengths) if x})
        return law


class Cuts(Sequence[int]):
    """floor(R C / total) for the running sums C, each worked out when it is asked for."""

    def __init__(self, width: int, sums: Sequence[int]) -> None:
        self.width, self.sums = width, sums

    def __len__(self) -> int:
        return len(self.sums)

    def __getitem__(self, i: Any) -> Any:
        return self.width * self.sums[i] // self.sums[-1]


def letter_frequencies(law: dict[tuple[int, ...], float], alphabet_size: int) -> Floats:
    words = np.array(list(law))
    chances = np.repeat(list(law.values()), words.shape[1])
    return np.asarray(np.bincount(words.ravel(), chances, alphabet_size) / words.shape[1], float)


def log2_floor(m: int, places: int) -> int:
    """floor(2^places log2 m), a bit at a time: squaring m doubles its logarithm."""
    log = m.bit_length() - 1
    x = m << (128 - log)  # m / 2^log, from 1 up to 2, with 128 bits after the point
    for _ in range(places):
        x = x * x >> 128
        log, x = 2 * log + (x >> 129), x >> (x >> 129)
    return log
