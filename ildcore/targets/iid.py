"""The i.i.d. target of the paper, held exactly."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, SupportsFloat, TypeAlias, overload

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from .._support.arrays import EXACT_IN_DOUBLE, Letters
from .._support.floats import epsilon_of, log2, ratio, sum_tolerance
from .._support.frozen import lazy
from .._support.integers import one_for_each_letter
from .._support.rationals import Number, rational, signed_rational
from .._support.showing import show
from ..errors import ILDError, LimitError
from ..limits import MAX_LETTERS, MAX_TARGET_BITS, MAX_WEIGHT_BITS
from .base import BaseTarget
from .boltzmann import weights_by_entropy, weights_by_mean

__all__ = ["Target"]

NORMALIZE_CALL = "Target(pmf, normalize=True)"  # in an error, where the command line puts its flag

PLAIN_COUNTS_END = 1 << 64
"""Counts below this one are too short to break a limit, so they need no check of their size."""

_LEAST_TOLERANCE_INVERSE = 10**6  # probabilities of any type may miss the sum 1 by 1e-6
_FLOAT_RANGE_BITS = 1000  # a ratio below 2**1000 is safely within the range of a float
_LONGEST_SUM_BITS = 64  # an error gives a longer sum by its size, not by its digits
_LETTERS_IN_SUMMARY = 8
_WEIGHTS_IN_REPR = 32

Numbers: TypeAlias = Mapping[Any, SupportsFloat | str] | Iterable[SupportsFloat | str]
"""A number for each letter. `SupportsFloat` is all that is known of a list of mixed numbers."""


class Target(BaseTarget):
    """A distribution on the letters 0 .. m - 1, held exactly.

    This is the paper's target Q (Section III). Whatever takes a `pmf` takes a `Target`, or
    anything that this constructor takes. Targets are immutable, and equal if their probabilities
    are.

    Parameters
    ----------
    pmf : sequence, mapping or Target
        A count or a probability for each letter; zeros are allowed. A mapping, such as a
        `Counter`, gives its values in its own order. Entries that are all whole are counts,
        whatever their type. Any others are probabilities, in which a float stands for its
        shortest decimal. They must sum to 1 within 1e-6, or within the rounding error of a sum of
        that many float32 or float16 values if that is their type, and are then scaled exactly.
    normalize : bool, default False
        Take any weights that are not negative, whatever their sum.

    Attributes
    ----------
    weights : tuple of int
        Coprime integers in proportion to the probabilities.
    total : int
        The sum of the weights.

    Raises
    ------
    ILDError
        If an entry is negative or not finite, all are zero, probabilities do not sum to 1, or
        `pmf` is empty or not flat, as a DataFrame is not.
    LimitError
        If there are too many letters, or the weights need too many bits.
    TypeError
        If `pmf` is not a sequence or mapping of numbers.

    Examples
    --------
    >>> from ildcore import Target
    >>> Target([0.89, 0.11]).weights
    (89, 11)
    >>> Target(["1/3", "2/3"]) == Target([5, 10])
    True
    >>> from collections import Counter
    >>> Target(Counter("banana"))
    Target([1, 3, 2])
    >>> Target([1.5, 0.9, 0.6], normalize=True)
    Target([5, 3, 2])
    """

    field = "weights"

    weights: tuple[int, ...]
    """Coprime integers in proportion to the probabilities."""
    total: int
    """The sum of the weights."""

    def __init__(self, pmf: "Pmf", *, normalize: bool = False) -> None:
        check_flag(normalize, "normalize")
        weights = weights_of(pmf, normalize)
        if not any(weights):
            raise ILDError("pmf is all zeros; some letter must have a positive probability")
        self._set(weights=weights, total=sum(weights))

    @overload
    @classmethod
    def boltzmann(
        cls, energies: Numbers, *, entropy: Number, mean_energy: None = None
    ) -> "Target": ...

    @overload
    @classmethod
    def boltzmann(
        cls, energies: Numbers, *, entropy: None = None, mean_energy: Number
    ) -> "Target": ...

    @classmethod
    def boltzmann(
        cls,
        energies: Numbers,
        *,
        entropy: Number | None = None,
        mean_energy: Number | None = None,
    ) -> "Target":
        """The law in proportion to exp(-beta energy) that has a given entropy or mean energy.

        No other law with its mean energy has more entropy, which makes it the usual target for
        shaping. The request is met to 1e-9, and the weights are the same on every machine. Only
        the ends of the possible range give a letter the weight 0. Elsewhere, a letter that is too
        rare for the weights' length, which is then 256 bits or more, has the weight 1.

        Parameters
        ----------
        energies : sequence or mapping
            Any finite number for each letter, such as the square of an amplitude.
        entropy : number, optional
            In bits a letter: from log2 of the number of letters that share the least energy, to
            log2 of the number of letters. beta is then not negative.
        mean_energy : number, optional
            From the least energy to the greatest. Above the plain mean of the energies, beta is
            negative.

        Returns
        -------
        Target

        Raises
        ------
        ILDError
            Unless exactly one of `entropy` and `mean_energy` is given, or if no such law exists.
            The message names the possible range.
        LimitError
            If the energies lie so far apart that the weights would need too many bits.

        Examples
        --------
        >>> from ildcore import Target
        >>> target = Target.boltzmann([1, 9, 25, 49], entropy=1.5)
        >>> [round(float(p), 4) for p in target.probabilities]
        [0.5376, 0.322, 0.1156, 0.0248]
        >>> Target.boltzmann([1, 9, 25, 49], mean_energy=21)
        Target([1, 1, 1, 1])
        """
        if (entropy is None) == (mean_energy is None):
            raise ILDError("give exactly one of entropy= and mean_energy=")
        entries, names = _entries(energies, "energies")
        exact = [signed_rational(entry, name) for entry, name in zip(entries, names)]
        if entropy is not None:
            return cls(weights_by_entropy(exact, signed_rational(entropy, "entropy")))
        return cls(weights_by_mean(exact, signed_rational(mean_energy, "mean_energy")))

    @lazy
    def probabilities(self) -> tuple[Fraction, ...]:
        """The probability of each letter, exactly.

        Examples
        --------
        >>> from ildcore import Target
        >>> Target([3, 1]).probabilities
        (Fraction(3, 4), Fraction(1, 4))
        """
        return tuple(Fraction(weight, self.total) for weight in self.weights)

    @lazy
    def entropy(self) -> float:
        """The entropy H(Q) of the paper's Section II, in bits a letter.

        Examples
        --------
        >>> from ildcore import Target
        >>> Target([2, 1, 1]).entropy
        1.5
        """
        return math.fsum(p * surprisal for p, surprisal in self._surprisals)

    @lazy
    def varentropy(self) -> float:
        """The variance of a letter's surprisal -log2 Q(a), in bits squared.

        Examples
        --------
        >>> from ildcore import Target
        >>> Target([2, 1, 1]).varentropy
        0.25
        """
        return math.fsum(p * (surprisal - self.entropy) ** 2 for p, surprisal in self._surprisals)

    @lazy
    def _surprisals(self) -> list[tuple[float, float]]:
        """The probability and the surprisal of each possible letter."""
        total = self.total
        return [(weight / total, _surprisal(weight, total)) for weight in self.weights if weight]

    @lazy
    def support_size(self) -> int:
        """The number of letters of positive probability. `len` counts the others too.

        Examples
        --------
        >>> from ildcore import Target
        >>> Target([2, 0, 1]).support_size
        2
        """
        return len(self.weights) - self.weights.count(0)

    @property
    def branching(self) -> int:
        return self.support_size

    @property
    def stored(self) -> tuple[int, ...]:
        return self.weights

    @property
    def summary(self) -> str:
        shown = first_probabilities(self, _LETTERS_IN_SUMMARY)
        if len(self) > _LETTERS_IN_SUMMARY:
            shown.append("...")
        return f"{len(self):,} letters: {', '.join(shown)}"

    def why_impossible(self, letters: Letters) -> str | None:
        impossible = np.array([weight == 0 for weight in self.weights])[letters]
        if not impossible.any():
            return None
        position = int(np.argmax(impossible))
        return f"the letter {letters[position]} at position {position} has probability zero"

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
        shown = [show(weight) for weight in self.weights[:_WEIGHTS_IN_REPR]]
        if len(self) > _WEIGHTS_IN_REPR:
            shown.append("...")
        return f"Target([{', '.join(shown)}])"


Pmf: TypeAlias = Target | Numbers
"""An i.i.d. target, or the counts or probabilities that make one."""


def _surprisal(weight: int, total: int) -> float:
    """-log2(weight / total), with all its digits also where the ratio is near 1 or very small."""
    if (weight << _FLOAT_RANGE_BITS) > total:
        return math.log1p((total - weight) / weight) / math.log(2)
    return log2(total) - log2(weight)


def first_probabilities(target: Target, count: int) -> list[str]:
    """The probabilities of the first `count` letters, as short texts for a person."""
    return [f"{ratio(weight, target.total):.4g}" for weight in target.weights[:count]]


def target_of_weights(weights: tuple[int, ...]) -> Target:
    """The target of coprime weights that a code has worked out. They may pass the size limit."""
    target = Target.__new__(Target)
    target.__setstate__(weights)
    return target


def as_target(pmf: Pmf) -> Target:
    if not isinstance(pmf, Target):
        return Target(pmf)
    check_weight_size(pmf.total, len(pmf))
    return pmf


def check_flag(value: Any, name: str) -> None:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {type(value).__name__}")


def check_weight_size(total: int, letters: int, name: str = "pmf") -> None:
    """Refuse a target of that many letters whose weights have too large a sum."""
    bits = total.bit_length()
    if bits > MAX_WEIGHT_BITS or bits * letters > MAX_TARGET_BITS:
        most = min(MAX_WEIGHT_BITS, MAX_TARGET_BITS // letters)
        raise LimitError(
            f"{name} needs integers of {bits:,} bits, and the limit for {letters:,} letters "
            f"is {most:,}; round its entries"
        )


def _entries(values: Any, name: str) -> tuple[list[Any], list[str]]:
    """The entries of a sequence or the values of a mapping, and what to call each in a message."""
    if isinstance(values, Mapping):
        entries = one_for_each_letter(values.values(), name)
        return entries, [f"{name}[{show(key)}]" for key in values]
    entries = one_for_each_letter(values, name)
    return entries, [f"{name}[{i}]" for i in range(len(entries))]


def _plain_counts(pmf: Any, normalize: bool) -> list[int] | None:
    """Integers in proportion to a plain pmf of integers and doubles, or None for any other.

    This is the quick path of `weights_of`. It takes only what none of the checks could refuse.
    """
    if type(pmf) is np.ndarray and pmf.ndim == 1 and (pmf.dtype.kind in "iu" or pmf.dtype == float):
        pmf = pmf[: MAX_LETTERS + 1].tolist()
    if type(pmf) not in (list, tuple, dict) or not 0 < len(pmf) <= MAX_LETTERS:
        return None
    entries = list(pmf.values() if type(pmf) is dict else pmf)
    types = set(map(type, entries))
    if types == {int}:
        are_counts = min(entries) >= 0 and 0 < max(entries) < PLAIN_COUNTS_END
        return entries if are_counts else None
    if not types <= {int, float, np.float64}:
        return None
    if not all(0 <= entry < EXACT_IN_DOUBLE for entry in entries):
        return None

    ratios = [Decimal(repr(float(entry))).as_integer_ratio() for entry in entries]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    counts = [numerator * (scale // denominator) for numerator, denominator in ratios]
    total = sum(counts)
    sums_to_one = abs(total - scale) * _LEAST_TOLERANCE_INVERSE <= scale
    is_pmf = total > 0 and (normalize or scale == 1 or sums_to_one)
    is_short = max(scale, total).bit_length() * len(counts) <= MAX_TARGET_BITS
    return counts if is_pmf and is_short else None


def weights_of(pmf: Any, normalize: bool, name: str = "pmf") -> tuple[int, ...]:
    """Coprime integers in proportion to the entries, or zeros if all are. `name` is for errors."""
    if isinstance(pmf, Target):
        return pmf.weights
    if isinstance(pmf, BaseTarget):
        raise ILDError(
            f"{name} is a {type(pmf).__name__}, and this needs an i.i.d. target; "
            'VariableLengthCode, MarkovCode and design(..., method="markov") take one with memory'
        )
    plain = _plain_counts(pmf, normalize)
    if plain is not None:
        common = math.gcd(*plain)
        return tuple(count // common for count in plain)

    entries, names = _entries(pmf, name)
    counts, scale = _over_one_denominator(entries, names, name)
    total = sum(counts)
    if total == 0:
        return (0,) * len(entries)
    if scale > 1 and not normalize:
        # A pandas Series gives Python floats, whatever its type, so its own type counts too.
        epsilon = max(map(epsilon_of, [pmf, *entries]))
        if abs(total - scale) > scale * sum_tolerance(epsilon, len(entries)):
            raise _wrong_sum(total, scale, name)
    common = gmpy2.gcd(*counts)
    check_weight_size(total // common, len(entries), name)
    return tuple(int(count // common) for count in counts)


def _over_one_denominator(entries: list[Any], names: list[str], name: str) -> tuple[list[mpz], mpz]:
    """The entries' exact numerators over their least common denominator, and that denominator."""
    values: list[mpq] = []
    scale = mpz(1)
    for entry, own_name in zip(entries, names):
        value = rational(entry, own_name)
        values.append(value)
        scale = gmpy2.lcm(scale, value.denominator)
        check_weight_size(max(scale, value.numerator), len(entries), name)
    if scale == 1:
        # A count held as a float is that float itself: its shortest decimal may be another count.
        for i, entry in enumerate(entries):
            is_float = epsilon_of(entry) > 0
            if is_float and values[i] < PLAIN_COUNTS_END:
                values[i] = mpq(int(entry))
    return [value.numerator * (scale // value.denominator) for value in values], scale


def _wrong_sum(total: int, scale: int, name: str) -> ILDError:
    """The error for probabilities whose sum is total / scale."""
    if total < (scale << _LONGEST_SUM_BITS):
        shown = f"{ratio(total, scale):.9g}"
    else:
        shown = show(total // scale)
    has_own_option = name.startswith(("transitions", "start", "pmfs"))
    option = "normalize=True" if has_own_option else NORMALIZE_CALL
    return ILDError(
        f"{name} sums to {shown}, not to 1; give whole counts, or use {option} to take the entries "
        "as weights"
    )
