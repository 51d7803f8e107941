"""The law of the surprisal -ln Q^n(X) of a word, and its moment function.

The errors that are bounded here belong to the step "Rounding" of "The contour integral" in
docs/proofs.md.
"""

import collections
import functools
from typing import NamedTuple

import numpy as np

from ..._kernels.arithmetic.reals import Real, real
from ..._kernels.spectrum.characteristic import TiltedLaw
from ...targets.iid import Target
from ..interval import PRECISION, exact, whole_part

# The bits after the point in the kernel's formats.
VALUE_BITS = 62
GAP_BITS = 48
RATE_BITS = 38
ANGLE_BITS = 64

ONE = 1 << RATE_BITS  # s = 1; every s is a whole number of 1 / ONE

_ROUGH_BITS = 80  # after the point
_GAP_PRECISION = 72  # a gap is below 2^16, so this encloses it to 2^-54
_DECAY_UNITS = 16  # the error of the kernel's exponential, in units of a value
_CACHED_TILTS = 1024


def rough(value: Real) -> float:
    """A number of ordinary size to about 2^-80, as the same float on every machine."""
    return whole_part(value, _ROUGH_BITS) / (1 << _ROUGH_BITS)


def from_rate(s: int) -> Real:
    """The number that s stands for, which is s / ONE."""
    return exact(s, -RATE_BITS)


def _rounded_gap(largest: Real, weight: int) -> int:
    """ln(largest / weight) in units of 2^-48, off by less than one unit.

    It is the lower end of an interval of 2^-54, rounded to the nearest unit.
    """
    half_units = whole_part((largest / weight).log(), GAP_BITS + 1)
    return (half_units + 1) // 2


class Tilt(NamedTuple):
    """One letter under the law in proportion to Q^(1 + s), as the kernel rounds it."""

    log_moment: Real  # ln of the sum of Q(a) (Q(a) / max Q)^s, without that rounding
    mean: float  # of the gap; only to guide a choice
    variance: Real  # of the rounded gap under the rounded law
    rough_variance: float  # the same, to guide a choice
    error: Real  # the rounded law is within this of the true one, summed over the letters


class LetterGaps:
    """A target's groups of equally likely letters, each with its gap ln(max Q / Q(a))."""

    log_largest: Real
    """ln max Q."""
    largest_gap: Real
    """An exact number that no gap exceeds."""
    average_gap: Real
    """The mean gap of a letter that is uniform on the possible ones."""

    def __init__(self, target: Target) -> None:
        letters_at = collections.Counter(weight for weight in target.weights if weight > 0)
        weights = sorted(letters_at, reverse=True)
        sizes = [letters_at[weight] for weight in weights]
        largest = weights[0]
        self.groups, self.support = len(weights), target.support_size
        self.log_largest = -(real(target.total - largest, PRECISION) / largest).log1p()

        real_largest = real(largest, _GAP_PRECISION)
        gaps = [_rounded_gap(real_largest, weight) for weight in weights]
        self.gaps = np.array(gaps, np.uint64)
        self.sizes = np.array(sizes, np.uint64)
        self.largest_gap = exact(gaps[-1] + 1, -GAP_BITS)
        total_gap = sum(gap * size for gap, size in zip(gaps, sizes))
        within_a_unit = exact(-1).hull(1)
        self.average_gap = (exact(total_gap) / self.support + within_a_unit) / (1 << GAP_BITS)
        self.tilt = functools.lru_cache(_CACHED_TILTS)(self._tilt)

    def law(self, s: int) -> TiltedLaw:
        """The kernel's law in proportion to Q^(1 + s)."""
        return TiltedLaw(self.gaps, self.sizes, ONE + s)

    def _tilt(self, s: int) -> Tilt:
        """The moments of that law, and how far its rounding can have moved it."""
        law = self.law(s)
        first, second = law.moments()
        variance_over = second * law.total - first * first
        variance_under = law.total**2 << (2 * GAP_BITS)

        # The errors of all masses together, as a fraction of their total. A gap that is off by a
        # unit moves a mass by a factor e^d with d = (1 + s) 2^-48, and e^d - 1 is below 2 d.
        of_gaps = exact(2 * (ONE + s), -RATE_BITS - GAP_BITS)
        # Each letter has the error of an exponential, and each group loses bits to the shift.
        units = _DECAY_UNITS * self.support + (self.groups << law.shift)
        error = of_gaps + exact(units, -law.shift) / law.total

        true_total = exact(law.total, law.shift - VALUE_BITS) * (1 + error.hull(-error))
        return Tilt(
            log_moment=self.log_largest + true_total.log(),
            mean=first / (law.total << GAP_BITS),
            variance=exact(variance_over) / variance_under,
            rough_variance=variance_over / variance_under,
            error=2 * error,  # once for the masses, and once for the total that divides them
        )


_letters_of = functools.lru_cache(4)(LetterGaps)


class Spectrum(NamedTuple):
    """Words of n letters. For K messages, u = ln(K Q^n(X)) is `top` less the sum of n gaps."""

    letters: LetterGaps
    n: int

    @classmethod
    def of(cls, target: Target, n: int) -> "Spectrum":
        """The spectrum of a target. Those of the latest targets share what is cached."""
        return cls(_letters_of(target), n)

    def top(self, log_K: Real) -> Real:
        """The value of u for the most likely string."""
        return self.letters.log_largest * self.n + log_K

    def bottom(self, top: Real) -> Real:
        """An exact number that u is never below."""
        return (top - self.letters.largest_gap * self.n).lower()

    def log_moment(self, s: int, top: Real) -> Real:
        """ln E[exp(s u)]."""
        return self.letters.tilt(s).log_moment * self.n + top * from_rate(s)
