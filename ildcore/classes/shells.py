"""Counting strings by their total energy."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from gmpy2 import divexact, mpz
from numpy.typing import NDArray

from .._arrays import Letters
from .._kernels.arithmetic.memory import require
from .._values import log2, show
from ..errors import LimitError
from ..limits import MAX_SHELL_BYTES, MAX_SHELLS


class Shells:
    """The shells that the K strings of least energy reach.

    Energies are shifted to start at zero and divided by their common factor. The count of shell e
    is the coefficient of x^e in (sum of x^energy)^n.
    """

    def __init__(self, energies: Sequence[int], n: int, K: int) -> None:
        least = min(energies)
        unit = math.gcd(*(energy - least for energy in energies)) or 1
        self.energies = [(energy - least) // unit for energy in energies]
        self.n, self.K = n, K
        self._letters_at = sorted(Counter(self.energies).items())
        self._shell_bytes = 3 * (K.bit_length() // 8 + 64) + 16 * len(energies)
        self._most = min(MAX_SHELLS, MAX_SHELL_BYTES // self._shell_bytes)
        if self._cannot_reach(self._most):
            raise self._refusal()
        self.starts = [mpz(0)]
        for shell, count in enumerate(self._coefficients(n)):
            if shell % 4096 == 0:
                require(4 * min(4096, self._most) * self._shell_bytes)
            if self.starts[-1] + count >= K:
                break
            if shell + 1 >= self._most:
                raise self._refusal()
            self.starts.append(self.starts[-1] + count)
        require(2 * len(self.starts) * self._shell_bytes)

    def _cannot_reach(self, shells: int) -> bool:
        """Whether so many shells surely hold fewer than K strings, by Chernoff's bound."""
        energies = np.array([min(energy, shells) for energy in self.energies], float)
        return any(
            self.n * math.log2(np.exp2(-slope * energies).sum()) + slope * shells < log2(self.K) - 1
            for slope in np.exp2(np.arange(-20, 6, 0.25))
        )

    def _refusal(self) -> LimitError:
        return LimitError(
            f"{show(self.K)} strings of {self.n:,} letters fill more than {self._most:,} shells, "
            "the limit at that size; choose a smaller n, fewer bits or coarser energies"
        )

    def _coefficients(self, length: int) -> Iterator[mpz]:
        """By P F' = length P' F for F = P^length: a few short products for each coefficient."""
        (_, lowest), *others = self._letters_at
        found = [mpz(lowest) ** length]
        for e in itertools.count(1):
            yield found[-1]
            terms = ((i * (length + 1) - e) * m * found[e - i] for i, m in others if i <= e)
            found.append(divexact(sum(terms), e * lowest))

    def counts(self, length: int) -> list[mpz]:
        """The strings of that length in each shell that a part of a codeword can lie in."""
        stop = min(len(self.starts), length * self._letters_at[-1][0] + 1)
        return list(itertools.islice(self._coefficients(length), stop))

    def letters_up_to(self, last: Letters) -> list[int]:
        """How often each letter occurs in all K codewords together, given the last of them."""
        tally = _Tally(self.energies, functools.cache(self.counts))
        shorter = [0, *itertools.accumulate(tally.counts(self.n - 1))]
        top = len(self.starts) - 1
        full = [self.n * shorter[min(max(top - e, 0), len(shorter) - 1)] for e in self.energies]
        return [int(sum(parts)) for parts in zip(full, tally.before(last)[2], tally.of_word(last))]


class _Tally:
    """Letter counts over sets of strings, as arrays of long integers."""

    def __init__(self, energies: Sequence[int], counts: Callable[[int], list[mpz]]) -> None:
        self.energies, self.counts = energies, counts

    def count(self, length: int, e: int) -> mpz:
        counts = self.counts(length)
        return counts[e] if 0 <= e < len(counts) else 0

    def of_word(self, word: Letters) -> NDArray[Any]:
        return np.bincount(word, minlength=len(self.energies)).astype(object)

    def of_shell(self, length: int, e: int) -> NDArray[Any]:
        return np.array([length * self.count(length - 1, e - a) for a in self.energies], object)

    def before(self, word: Letters) -> tuple[int, mpz, NDArray[Any]]:
        """The energy and the rank of a word, and the letters of its shell's lower ranks."""
        letters = self.of_word(word)
        e = int(letters.dot(np.array(self.energies, object)))
        if self.count(len(word), e) == 1:
            return e, 0, 0 * letters
        if len(word) == 1:
            earlier = [int(a < word[0] and energy == e) for a, energy in enumerate(self.energies)]
            return e, sum(earlier), np.array(earlier, object)
        left = 1 << (len(word) - 1).bit_length() - 1
        right = len(word) - left
        j, left_rank, left_letters = self.before(word[:left])
        _, right_rank, right_letters = self.before(word[left:])
        radix = self.count(right, e - j)
        rank = left_rank * radix + right_rank
        letters = left_letters * radix + self.of_shell(right, e - j) * left_rank
        letters += self.of_word(word[:left]) * right_rank + right_letters
        centre = -(-e * left // len(word))
        for i in _before(centre, j):
            ways, radix = self.count(left, i), self.count(right, e - i)
            if ways and radix:
                rank += ways * radix
                letters += self.of_shell(left, i) * radix + self.of_shell(right, e - i) * ways
        return e, rank, letters


def _before(centre: int, j: int) -> range:
    """What comes before j in centre, centre - 1, centre + 1, centre - 2, ..."""
    return range(2 * centre - j, j) if j >= centre else range(j + 1, 2 * centre - j)
