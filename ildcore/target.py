"""The target distribution, held exactly."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

import gmpy2
from gmpy2 import mpq, mpz

from ._frozen import Frozen, lazy
from ._values import is_integer, log2, one_for_each_letter, ratio, rational, show
from .errors import ILDError, LimitError
from .limits import MAX_TARGET_BITS, MAX_WEIGHT_BITS

__all__ = ["Target"]

Pmf: TypeAlias = "Target | Iterable[Any]"


class Target(Frozen):
    """A distribution on the letters 0 .. m - 1, from integer counts or from probabilities.

    >>> Target([0.89, 0.11]).weights
    (89, 11)
    >>> Target(["1/3", "2/3"]) == Target([5, 10])
    True
    """

    weights: tuple[int, ...]
    """Coprime integers in proportion to the probabilities."""
    total: int
    """The sum of the weights."""

    def __init__(self, pmf: Pmf) -> None:
        weights = pmf.weights if isinstance(pmf, Target) else _weights(pmf)
        self._set(weights=weights, total=sum(weights))

    @lazy
    def probabilities(self) -> tuple[Fraction, ...]:
        return tuple(Fraction(weight, self.total) for weight in self.weights)

    @lazy
    def entropy(self) -> float:
        """In bits a letter."""
        return math.fsum(p * surprise for p, surprise in self._surprises)

    @lazy
    def varentropy(self) -> float:
        """The variance of a letter's surprisal, in bits squared."""
        return math.fsum(p * (surprise - self.entropy) ** 2 for p, surprise in self._surprises)

    @lazy
    def _surprises(self) -> list[tuple[float, float]]:
        total = self.total
        return [
            (w / total, math.log1p((total - w) / w) / math.log(2))
            if w << 1000 > total
            else (w / total, log2(total) - log2(w))
            for w in self.weights
            if w
        ]

    @lazy
    def support_size(self) -> int:
        """The number of letters of positive probability."""
        return sum(weight > 0 for weight in self.weights)

    def __len__(self) -> int:
        return len(self.weights)

    def __eq__(self, other: object) -> bool:
        return self.weights == other.weights if isinstance(other, Target) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.weights)

    def __reduce__(self) -> tuple[Any, ...]:
        # Not through the constructor: a product's weights may be longer than its limit.
        return Target, ([1],), self.weights

    def __setstate__(self, weights: tuple[int, ...]) -> None:
        self._set(weights=weights, total=sum(weights))

    def __repr__(self) -> str:
        shown = [show(weight) for weight in self.weights[:32]] + ["..."] * (len(self) > 32)
        return f"Target([{', '.join(shown)}])"


def target_of_weights(weights: tuple[int, ...]) -> Target:
    """From coprime weights that a code has worked out, which may be longer than the limit."""
    target = Target.__new__(Target)
    target.__setstate__(weights)
    return target


def as_target(pmf: Pmf) -> Target:
    if not isinstance(pmf, Target):
        return Target(pmf)
    check_weight_size(pmf.total, len(pmf))
    return pmf


def check_weight_size(total: int, letters: int, name: str = "pmf") -> None:
    bits = total.bit_length()
    if bits > MAX_WEIGHT_BITS or bits * letters > MAX_TARGET_BITS:
        most = min(MAX_WEIGHT_BITS, MAX_TARGET_BITS // letters)
        raise LimitError(
            f"{name} needs integers of {bits:,} bits, and the limit for {letters:,} letters "
            f"is {most:,}; round its entries"
        )


def _weights(pmf: Iterable[Any]) -> tuple[int, ...]:
    entries = one_for_each_letter(pmf, "pmf")
    values: list[mpq] = []
    scale = mpz(1)
    for i, entry in enumerate(entries):
        values.append(rational(entry, f"pmf[{i}]"))
        scale = gmpy2.lcm(scale, values[-1].denominator)
        check_weight_size(max(scale, values[-1].numerator), len(entries))
    counts = [value.numerator * (scale // value.denominator) for value in values]
    total = sum(counts)
    if not total:
        raise ILDError("pmf is all zeros; some letter must have a positive probability")
    if not all(map(is_integer, entries)) and abs(total - scale) * 10**6 > scale:
        shown = f"{ratio(total, scale):.9g}" if total < scale << 64 else show(total // scale)
        raise ILDError(f"pmf sums to {shown}, not to 1; normalise it, or give integer counts")
    common = gmpy2.gcd(*counts)
    check_weight_size(total // common, len(entries))
    return tuple(int(count // common) for count in counts)
