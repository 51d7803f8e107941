"""Counting strings by their total energy. A shell is all strings of one energy."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from gmpy2 import mpz

from ..._kernels.arithmetic.memory import require
from ..._kernels.arithmetic.powers import extend_power
from ..._support.floats import log2, ratio
from ..._support.frozen import lazy
from ..._support.progress import working
from ..._support.showing import show
from ...errors import LimitError
from ...limits import MAX_SHELL_BYTES, MAX_SHELLS

_UNUSUAL_BITS = 11  # an energy is unusual if it is 2^11 times rarer than the most common one


class Shells:
    """The shells that the K strings of least energy reach.

    `energies` are shifted to start at zero, and divided by their common factor. The number of
    strings in shell e is then the coefficient of x^e in (the sum of x^energy over the letters)^n.
    `starts[e]` counts the strings of less energy, and is below K for every shell that it lists.
    """

    def __init__(self, energies: Sequence[int], n: int, K: int) -> None:
        least = min(energies)
        unit = math.gcd(*(energy - least for energy in energies)) or 1
        self.energies = [(energy - least) // unit for energy in energies]
        self.n, self.K = n, mpz(K)
        self._letters_at = sorted(Counter(self.energies).items())
        self._shell_bytes = 3 * (K.bit_length() // 8 + 64) + 16 * len(energies)
        self._most = min(MAX_SHELLS, MAX_SHELL_BYTES // self._shell_bytes)
        if self._cannot_reach(self._most):
            raise self._refusal()
        self.starts = self._starts()
        require(2 * len(self.starts) * self._shell_bytes)

    @working("counting the shells")
    def _starts(self) -> list[mpz]:
        starts, counts = [mpz(0)], self._lowest_count(self.n)
        while (end := starts[-1] + counts[len(starts) - 1]) < self.K:
            if len(starts) >= self._most:
                raise self._refusal()
            if len(starts) == len(counts):
                more = min(len(counts) // 8 + 1, 256)
                require(4 * more * self._shell_bytes)
                extend_power(counts, self._letters_at, self.n, len(counts) + more)
            starts.append(end)
        return starts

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

    def _lowest_count(self, length: int) -> list[mpz]:
        return [mpz(self._letters_at[0][1]) ** length]

    def counts(self, length: int) -> list[mpz]:
        """The strings of that length in each shell that a part of a codeword can lie in."""
        stop = min(len(self.starts), length * self._letters_at[-1][0] + 1)
        require(stop * self._shell_bytes // 2)
        counts = self._lowest_count(length)
        extend_power(counts, self._letters_at, length, stop)
        return counts

    def usual_energies(self, length: int, counts: list[mpz]) -> range:
        """The energies of nearly all parts of this length of codewords, given `counts(length)`.

        This is an estimate, which says only what is worth caching. All codewords are equally
        likely, and a part of one is about as likely as under a Boltzmann law.
        """
        bits = np.array([count.bit_length() or -math.inf for count in counts])
        if length < self.n:
            bits = bits - self._slope * np.arange(len(bits))
        usual = np.flatnonzero(bits >= bits.max() - _UNUSUAL_BITS)
        return range(usual[0], usual[-1] + 1)

    @lazy
    def _slope(self) -> float:
        """The s at which letters in proportion to 2^(-s energy) have the codewords' mean energy."""
        mean = ratio(sum(self.K - start for start in self.starts[1:]), self.K * self.n)
        energies = np.array([energy for energy in self.energies if energy < len(self.starts)])
        low, high = -30.0, 6.0  # log2(s)
        for _ in range(16):
            middle = (low + high) / 2
            weights = np.exp2(np.maximum(-(2**middle) * energies, -1000))
            too_much = (weights * energies).sum() > mean * weights.sum()
            low, high = (middle, high) if too_much else (low, middle)
        return float(2**high)
