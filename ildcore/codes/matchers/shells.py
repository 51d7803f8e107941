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

# A shell is taken to need three numbers as long as K, each with some overhead, and an entry for
# each letter.
_NUMBERS_A_SHELL = 3
_OVERHEAD_BYTES = 64
_BYTES_A_LETTER = 16

# The list of the shells' sizes grows by an eighth at a time, and by at most so many.
_GROWTH_DIVISOR = 8
_MOST_GROWTH = 256

# A slope is in bits for each unit of energy. At 2^6, only the least energy is left.
_LOG_STEEPEST_SLOPE = 6.0
_LOG_FLATTEST_SLOPE = -30.0
_BISECTIONS = 16
_CHERNOFF_SLOPES = np.exp2(np.arange(-20, _LOG_STEEPEST_SLOPE, 0.25))
_DOUBT_BITS = 1  # far more than floats can cost Chernoff's bound
_LEAST_LOG_WEIGHT = -1000  # against underflow


class Shells:
    """The shells that the K strings of least energy reach.

    `energies` are shifted to start at zero, and divided by their common factor. The number of
    strings in shell e is then the coefficient of x^e in (the sum of x^energy over the letters)^n.
    `starts[e]` counts the strings of less energy, and is below K for every shell that it lists.
    """

    def __init__(self, energies: Sequence[int], n: int, K: int) -> None:
        least = min(energies)
        unit = max(math.gcd(*(energy - least for energy in energies)), 1)
        self.energies = [(energy - least) // unit for energy in energies]
        self.n, self.K = n, mpz(K)
        self._letters_at = sorted(Counter(self.energies).items())  # (energy, its letters)
        number_bytes = K.bit_length() // 8 + _OVERHEAD_BYTES
        self._shell_bytes = _NUMBERS_A_SHELL * number_bytes + _BYTES_A_LETTER * len(energies)
        self._most = min(MAX_SHELLS, MAX_SHELL_BYTES // self._shell_bytes)
        if self._cannot_reach(self._most):
            raise self._refusal()
        self.starts = self._starts()
        require(2 * len(self.starts) * self._shell_bytes)

    @working("counting the shells")
    def _starts(self) -> list[mpz]:
        """Count shell after shell, until they hold K strings."""
        starts = [mpz(0)]
        sizes = self._lowest_count(self.n)  # of the shells in `starts`, and perhaps of some more
        while True:
            end = starts[-1] + sizes[len(starts) - 1]
            if end >= self.K:
                return starts
            if len(starts) >= self._most:
                raise self._refusal()
            if len(starts) == len(sizes):
                more = min(len(sizes) // _GROWTH_DIVISOR + 1, _MOST_GROWTH)
                require(4 * more * self._shell_bytes)  # with room for sizes far above K
                extend_power(sizes, self._letters_at, self.n, len(sizes) + more)
            starts.append(end)

    def _cannot_reach(self, shells: int) -> bool:
        """Whether so many shells surely hold fewer than K strings, by Chernoff's bound.

        For any slope s, they hold at most 2^(s shells) (the sum of 2^(-s energy))^n. This only
        spares the count, which would end in the same refusal.
        """
        energies = np.array([min(energy, shells) for energy in self.energies], float)
        for slope in _CHERNOFF_SLOPES:
            log_strings = self.n * math.log2(np.exp2(-slope * energies).sum()) + slope * shells
            if log_strings < log2(self.K) - _DOUBT_BITS:
                return True
        return False

    def _refusal(self) -> LimitError:
        return LimitError(
            f"{show(self.K)} strings of {self.n:,} letters fill more than {self._most:,} shells, "
            "the limit at that size; choose a smaller n, fewer bits or coarser energies"
        )

    def _lowest_count(self, length: int) -> list[mpz]:
        """A list of one number: the strings of that length in shell 0."""
        _, letters = self._letters_at[0]
        return [mpz(letters) ** length]

    def counts(self, length: int) -> list[mpz]:
        """The strings of that length in each shell that a part of a codeword can lie in."""
        highest_energy, _ = self._letters_at[-1]
        stop = min(len(self.starts), length * highest_energy + 1)
        require(stop * self._shell_bytes // 2)
        counts = self._lowest_count(length)
        extend_power(counts, self._letters_at, length, stop)
        return counts

    def usual_energies(self, length: int, counts: list[mpz]) -> range:
        """The energies of nearly all parts of this length of codewords, given `counts(length)`.

        This is an estimate, which says only what is worth caching. All codewords are equally
        likely, and a part of one is about as likely as under a Boltzmann law.
        """
        bits = np.array([count.bit_length() if count > 0 else -math.inf for count in counts])
        if length < self.n:
            bits = bits - self._slope * np.arange(len(bits))
        usual = np.flatnonzero(bits >= bits.max() - _UNUSUAL_BITS)
        return range(usual[0], usual[-1] + 1)

    @lazy
    def _slope(self) -> float:
        """The s at which letters in proportion to 2^(-s energy) have the codewords' mean energy."""
        # K - starts[e] codewords have an energy of e or more.
        total_energy = sum(self.K - start for start in self.starts[1:])
        mean = ratio(total_energy, self.K * self.n)
        energies = np.array([energy for energy in self.energies if energy < len(self.starts)])
        low, high = _LOG_FLATTEST_SLOPE, _LOG_STEEPEST_SLOPE
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            weights = np.exp2(np.maximum(-(2**middle) * energies, _LEAST_LOG_WEIGHT))
            if (weights * energies).sum() > mean * weights.sum():
                low = middle
            else:
                high = middle
        return float(2**high)
