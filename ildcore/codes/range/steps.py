"""The range code's steps, in plain integers. The compiled coder takes its tables from here.

Steps follow the target, a tuple of letters at a time or singly, until the steering rule switches to
uniform letters for the rest of the word. docs/format.md fixes all of this.
"""

import functools
import itertools
import math

import numpy as np
from gmpy2 import mpz

from ..._kernels.ranges.tries import GUARD_BITS
from ..._support.arrays import Letters, letter_dtype
from ..._support.frozen import lazy
from ...targets.iid import Target
from ..tiling.intervals import WIDTH_BITS, Cuts, Prefix, Step, Tiling, log2_floor

LOG_BITS = 32  # after the point, in L

_MOST_TUPLES, _MOST_PAIRS = 1024, 4096  # more would crowd the processor's nearest cache
_LONGEST_TUPLE = 8  # letters: one machine word
_RAREST_TUPLE_BITS = 30  # rarer tuples would raise the divergence that rounding causes


class Steps:
    """The three kinds of step for one target. Only tests lower the precision."""

    def __init__(self, target: Target, precision: int = WIDTH_BITS) -> None:
        self.target, self.precision = target, precision
        self.letters = [letter for letter, weight in enumerate(target.weights) if weight]
        self.weights = [mpz(target.weights[letter]) for letter in self.letters]
        m = len(self.letters)
        places = min(LOG_BITS, precision - 3 - m.bit_length())
        self.log_letters = (log2_floor(m, places) - 1) << (LOG_BITS - places)
        """L 2^32. A uniform step shrinks an interval by 2^-L or more, rounding included."""
        self.tuple_length = self._tuple_length()

    def _tuple_length(self) -> int:
        m, least, total = len(self.letters), min(self.weights), mpz(self.target.total)
        rarest = min(_RAREST_TUPLE_BITS, self.precision // 2)
        lengths = range(2, _LONGEST_TUPLE + 1) if len(self.target) <= 256 else ()
        few = (t for t in lengths if m**t <= (_MOST_PAIRS if t == 2 else _MOST_TUPLES))
        return max((t for t in few if least**t << rarest >= total**t), default=1)

    def spelling(self, length: int) -> Letters:
        """The tuples of so many possible letters, a row each, in dictionary order."""
        letters = np.array(self.letters, letter_dtype(len(self.target)))
        digits = np.indices([len(letters)] * length).reshape(length, -1)
        return np.ascontiguousarray(letters[digits.T])

    def _cumulative_shares(self, length: int) -> list[int]:
        """Each tuple gets a little less than its probability, and the most likely one the rest."""
        scale, whole = mpz(self.target.total) ** length, 1 << self.precision

        @functools.cache
        def share(weights: tuple[mpz, ...]) -> int:
            return max(0, int((math.prod(weights) << self.precision) // scale) - 2)

        shares = [share(tuple(sorted(w))) for w in itertools.product(self.weights, repeat=length)]
        likeliest, m = self.weights.index(max(self.weights)), len(self.weights)
        shares[sum(likeliest * m**i for i in range(length))] += whole - sum(shares)
        return [0, *itertools.accumulate(shares)]

    @lazy
    def singles(self) -> list[int]:
        return self._cumulative_shares(1)

    @lazy
    def tuples(self) -> list[int]:
        length = self.tuple_length
        return self._cumulative_shares(length) if length > 1 else self.singles

    @lazy
    def uniform(self) -> list[int]:
        m = len(self.letters)
        return [(a << self.precision) // m for a in range(m + 1)]

    def most_bits(self, n: int, guard_bits: int = GUARD_BITS) -> int:
        """The largest k with n L >= k + g: the most that uniform letters alone can carry."""
        return (n * self.log_letters >> LOG_BITS) - guard_bits


steps_of = functools.lru_cache(2)(Steps)


class RangeTiling(Tiling):
    def __init__(self, steps: Steps, n: int, bits: int, guard_bits: int = GUARD_BITS) -> None:
        super().__init__(n, bits, steps.precision, guard_bits)
        self.steps, lengths = steps, (1, steps.tuple_length)
        self._symbols = {t: list(itertools.product(steps.letters, repeat=t)) for t in lengths}
        self._states = [0] * len(self._symbols[steps.tuple_length])

    def step(self, prefix: Prefix, done: int) -> Step:
        steps = self.steps
        spare = prefix.exponent - self.precision - self.bits - self.guard_bits << LOG_BITS
        for shares, length in ((steps.tuples, steps.tuple_length), (steps.singles, 1)):
            left = self.n - done - length
            if not prefix.has_switched and left >= 0 and spare + left * steps.log_letters >= 0:
                return Step(Cuts(prefix.width, shares), self._symbols[length], self._states, False)
        return Step(Cuts(prefix.width, steps.uniform), self._symbols[1], self._states, True)
