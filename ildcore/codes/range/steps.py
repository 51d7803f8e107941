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
from ..tiling.intervals import WIDTH_BITS, Cuts, Pieces, Prefix, Tiling
from ..tiling.logarithm import log2_floor
from ..tiling.shares import CUT_ERROR

L_PLACES = 32
"""The bits after the point in L, which is a little below log2 m."""

_UNIFORM_ROUNDING_BITS = 3
"""Rounding raises log2 of a uniform letter's probability by less than 2^3 m / 2^precision."""

# The format's constants for the length of a tuple.
_LONGEST_TUPLE = 8  # letters: one machine word
_MOST_LETTERS_FOR_TUPLES = 256  # so that a letter is one byte
_MOST_TUPLES = 1024  # more would crowd the processor's nearest cache
_MOST_PAIRS = 4096
_RAREST_TUPLE_BITS = 30  # rarer tuples would raise the divergence that rounding causes


class Steps:
    """The three kinds of step for one target. Only tests lower the precision."""

    def __init__(self, target: Target, precision: int = WIDTH_BITS) -> None:
        self.target = target
        self.precision = precision
        self.letters = [letter for letter, weight in enumerate(target.weights) if weight]
        """The m possible ones."""
        self.weights = [mpz(target.weights[letter]) for letter in self.letters]
        self.scaled_L = self._scaled_L()
        """L 2^32, the format's l. A uniform step shrinks an interval by 2^-L or more."""
        self.tuple_length = self._tuple_length()

    def _scaled_L(self) -> int:
        """log2 m rounded down, less one unit of its last place, which makes up for rounding.

        At a lower precision that takes a larger unit.
        """
        m = len(self.letters)
        places = min(L_PLACES, self.precision - _UNIFORM_ROUNDING_BITS - m.bit_length())
        return (log2_floor(m, places) - 1) << (L_PLACES - places)

    def _tuple_length(self) -> int:
        """The longest tuples that are neither too many nor too rare, or else 1."""
        if len(self.target) > _MOST_LETTERS_FOR_TUPLES:
            return 1
        m = len(self.letters)
        least_weight = min(self.weights)
        total = mpz(self.target.total)
        rarest_bits = min(_RAREST_TUPLE_BITS, self.precision // 2)
        for length in range(_LONGEST_TUPLE, 1, -1):
            are_few = m**length <= (_MOST_PAIRS if length == 2 else _MOST_TUPLES)
            if are_few and ((least_weight**length) << rarest_bits) >= total**length:
                return length
        return 1

    def spelling(self, length: int) -> Letters:
        """The tuples of so many possible letters, a row each, in dictionary order."""
        letters = np.array(self.letters, letter_dtype(len(self.target)))
        digits = np.indices([len(letters)] * length).reshape(length, -1)
        return np.ascontiguousarray(letters[digits.T])

    def _cumulative_shares(self, length: int) -> list[int]:
        """The running sums of the shares of all tuples of so many letters.

        Each gets a little less than its probability, and the most likely one the rest.
        """
        total = mpz(self.target.total) ** length

        @functools.cache
        def share(weights: tuple[mpz, ...]) -> int:
            rounded_down = (math.prod(weights) << self.precision) // total
            return max(0, int(rounded_down) - CUT_ERROR)

        tuples = itertools.product(self.weights, repeat=length)
        shares = [share(tuple(sorted(weights))) for weights in tuples]
        m = len(self.letters)
        likeliest_digit = self.weights.index(max(self.weights))
        likeliest_tuple = sum(likeliest_digit * m**i for i in range(length))
        shares[likeliest_tuple] += (1 << self.precision) - sum(shares)
        return [0, *itertools.accumulate(shares)]

    @lazy
    def singles(self) -> list[int]:
        """The cumulative shares of a target step of one letter."""
        return self._cumulative_shares(1)

    @lazy
    def tuples(self) -> list[int]:
        """The cumulative shares of a target step of `tuple_length` letters."""
        length = self.tuple_length
        return self._cumulative_shares(length) if length > 1 else self.singles

    @lazy
    def uniform(self) -> list[int]:
        """The cumulative shares of a uniform step."""
        m = len(self.letters)
        return [(a << self.precision) // m for a in range(m + 1)]

    def most_bits(self, n: int, guard_bits: int = GUARD_BITS) -> int:
        """The largest k with n L >= k + g: the most that uniform letters alone can carry."""
        return ((n * self.scaled_L) >> L_PLACES) - guard_bits

    def least_letters(self, bits: int) -> int:
        """The least n with n L >= k + g."""
        needed = (bits + GUARD_BITS) << L_PLACES
        return (needed + self.scaled_L - 1) // self.scaled_L


steps_of = functools.lru_cache(maxsize=2)(Steps)


class RangeTiling(Tiling):
    """Tuples or else single letters while the steering rule allows them, and then uniform ones."""

    def __init__(self, steps: Steps, n: int, bits: int, guard_bits: int = GUARD_BITS) -> None:
        super().__init__(n, bits, steps.precision, guard_bits)
        self.steps = steps
        self._symbols = {
            length: list(itertools.product(steps.letters, repeat=length))
            for length in (1, steps.tuple_length)
        }
        self._states = [0] * len(self._symbols[steps.tuple_length])  # there is only one

    def step(self, prefix: Prefix, done: int) -> Pieces:
        steps = self.steps
        if not prefix.has_switched:
            for sums, length in ((steps.tuples, steps.tuple_length), (steps.singles, 1)):
                if self._allows(prefix.exponent, self.n - done - length):
                    cuts = Cuts(prefix.width, sums)
                    return Pieces(cuts, self._symbols[length], self._states, has_switched=False)
        cuts = Cuts(prefix.width, steps.uniform)
        return Pieces(cuts, self._symbols[1], self._states, has_switched=True)

    def _allows(self, E: int, left: int) -> bool:
        """The steering rule, for a step with `left` letters after it: E - 63 + left L >= k + g."""
        lacking = self.bits + self.guard_bits + self.precision - E
        return left >= 0 and left * self.steps.scaled_L >= (lacking << L_PLACES)
