"""Constant-composition distribution matching: all words have the same counts of letters."""

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal, SupportsIndex

import gmpy2
import numpy as np
from gmpy2 import mpz

from ..._kernels.arithmetic.memory import require
from ..._kernels.coders.matchers import CompositionCoder
from ..._support.arrays import Floats, Letters
from ..._support.integers import block_length, integers, one_for_each_letter
from ..._support.rationals import Number, signed_rational
from ..._support.showing import show
from ...classes.grouping import Grouping, footprint, groups_of
from ...classes.multinomial import multinomial
from ...classes.slots import nearest_type
from ...errors import ILDError
from ...measures.interval import Interval
from ...targets.iid import Numbers, Pmf, Target, as_target, check_weight_size
from ..common import description
from ..common.blocks import CompiledBlocks
from ..common.description import STANDARD, Field, Schema
from ..common.size import check_enough, is_named_size, messages
from . import divergence
from .base import Matcher, check_letters_in_use
from .least_energy import least_energy, most_even

__all__ = ["CCDM"]


def composition_for(
    target: Target, n: int, given: Iterable[Any] | None, merge: bool
) -> tuple[int, ...]:
    """The count of each letter: as `given`, or else the nearest to the target in divergence.

    With `merge`, equally likely letters form a group, whose count is spread evenly over them.
    """
    if not isinstance(merge, bool | np.bool_):
        raise TypeError(f"merge_equal must be True or False, not {type(merge).__name__}")
    groups = groups_of(target, merge)
    if given is None:
        masses = [len(group) * target.weights[group[0]] for group in groups]
        counts = nearest_type(masses, n)
    else:
        given = integers(given, "composition")
        check_letters_in_use(target, given, "composition")
        if sum(given) != n:
            raise ILDError(f"composition sums to {show(sum(given))}; it must sum to n = {n}")
        counts = [sum(given[letter] for letter in group) for group in groups]
    result = [0] * len(target)
    for group, count in zip(groups, counts):
        for letter, part in zip(group, most_even(len(group), count)):
            result[letter] = part
    return tuple(result)


def groups_in_use(
    target: Target, composition: tuple[int, ...], merge: bool
) -> tuple[list[list[int]], list[int]]:
    """The groups of letters that occur in the composition, and the count of each."""
    # A group's first letter has the largest part of its count.
    groups = [group for group in groups_of(target, merge) if composition[group[0]] > 0]
    return groups, [sum(composition[letter] for letter in group) for group in groups]


def _whole_energies(energies: Numbers) -> list[int]:
    """The energies, exactly, times their common denominator."""
    given = energies.values() if isinstance(energies, Mapping) else energies
    entries = one_for_each_letter(given, "energies")
    values, scale = [], mpz(1)
    for i, entry in enumerate(entries):
        value = signed_rational(entry, f"energies[{i}]")
        scale = gmpy2.lcm(scale, value.denominator)
        check_weight_size(max(scale, abs(value.numerator)), len(entries), "energies")
        values.append(value)
    return [int(value.numerator * (scale // value.denominator)) for value in values]


class _CompositionBlocks(CompiledBlocks):
    """The block coder of a CCDM, whose message is the word's rank in its class."""

    def __init__(self, grouping: Grouping, counts: list[int], K: int) -> None:
        kernel = CompositionCoder(grouping.layout, mpz(K), np.array(counts, np.uint32))
        reason = "it has the right composition, but is not among the K words in use"
        super().__init__(kernel, grouping.n, grouping.alphabet, reason, grouping.footprint)
        self.groups, self.counts = grouping.groups, counts

    def why_not(self, word: Letters) -> str:
        of_letters = np.bincount(word, minlength=self.alphabet_size)
        of_groups = [of_letters[list(group)].sum() for group in self.groups]
        if of_groups != self.counts:
            return "it has another composition"
        return self.reason


class CCDM(Matcher):
    """The constant-composition distribution matcher: the first K words of one type class.

    Parameters
    ----------
    pmf : Target, sequence or mapping
        The target Q, as probabilities or as counts.
    n : int
        The letters in a word.
    bits, K, rate : optional
        The size, as at most one of these: 2^bits messages, K messages, or floor(rate n) bits.
        By default, the most whole bits that the class holds. `K="max"` takes the whole class.
    composition : sequence of int, optional
        The count of each letter. By default, the counts that are nearest the target in divergence.
    merge_equal : bool, optional
        Fix only the total count of letters that are equally likely, which gives more words.

    Attributes
    ----------
    composition : tuple of int
        With `merge_equal`, each total is spread evenly over its letters.
    merge_equal : bool

    Raises
    ------
    ILDError
        If the class has fewer than K words, or the composition does not sum to n or has a letter
        of probability zero.
    LimitError
        If the words or their ranks would be too long.

    See Also
    --------
    CCDM.least_energy : Chooses the composition for a size, from the letters' energies.

    References
    ----------
    The paper's Section V-A, and Section V-B for `merge_equal`.

    Examples
    --------
    >>> from ildcore import CCDM
    >>> code = CCDM([0.6, 0.2, 0.2], 5)
    >>> code.composition, code.bits, code.decode(code.encode(11))
    ((3, 1, 1), 4, 11)
    >>> CCDM([0.6, 0.2, 0.2], 5, K="max").K, CCDM([0.6, 0.2, 0.2], 5, K="max", merge_equal=True).K
    (20, 40)
    """

    kind = "ccdm"

    composition: tuple[int, ...]
    merge_equal: bool
    grouping: Grouping  # of the groups that occur
    group_counts: list[int]  # how often each of them does

    schema: ClassVar[Schema] = {
        **STANDARD,
        "composition": Field(description.read_integers, required=True),
        "merge_equal": Field(description.of_type(bool, "true or false")),
    }

    def __init__(
        self,
        pmf: Pmf,
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | Literal["max"] | None = None,
        rate: Number | None = None,
        composition: Iterable[Any] | None = None,
        merge_equal: bool = False,
    ) -> None:
        target, n = as_target(pmf), block_length(n)
        composition = composition_for(target, n, composition, merge_equal)
        groups, counts = groups_in_use(target, composition, merge_equal)
        grouping = Grouping(n, len(target), groups, counts)
        size = grouping.size(counts)
        if is_named_size(K, "max"):
            K = size
        elif bits is None and K is None and rate is None:
            bits = size.bit_length() - 1
        K = messages(n, target.support_size, bits, K, rate)
        check_enough(K, size, "words of this composition")
        self._set(target=target, n=n, K=K, composition=composition, merge_equal=bool(merge_equal))
        self._set(grouping=grouping, group_counts=counts)

    @classmethod
    def least_energy(
        cls,
        energies: Numbers,
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | None = None,
        rate: Number | None = None,
    ) -> "CCDM":
        """Build the CCDM of a given size whose words have the least energy.

        Parameters
        ----------
        energies : sequence or mapping
            Any finite number for each letter, such as the square of an amplitude. A float means
            its shortest decimal.
        n : int
            The letters in a word.
        bits, K, rate
            The size, as exactly one of these: 2^bits messages, K messages, or floor(rate n) bits.

        Returns
        -------
        CCDM
            It has exactly that size, and its target is its composition.

        Raises
        ------
        ILDError
            If no composition has so many words. The message names the most bits that one has.
        LimitError
            If the words, their ranks or the energies' digits would be too long.

        Notes
        -----
        The search has a fixed number of steps. For a few dozen letters they nearly always suffice
        to find the least energy of all compositions. In any case, the energy is at most that of
        the best composition that is nearest, in divergence, to some Boltzmann law. Only integers
        decide, so the same call gives the same code on every machine and in every release.

        Examples
        --------
        >>> from ildcore import CCDM
        >>> code = CCDM.least_energy([1, 9, 25, 49], 96, rate=1.5)
        >>> code.bits, code.composition
        (144, (47, 32, 14, 3))
        """
        whole, n = _whole_energies(energies), block_length(n)
        K = messages(n, len(whole), bits, K, rate)
        require(footprint(n, len(whole)))
        most_words = multinomial(most_even(len(whole), n))
        check_enough(K, most_words, "words of the largest composition")
        composition = least_energy(whole, n, K)
        return cls(composition, n, K=K, composition=composition)

    def _new_block_coder(self) -> CompiledBlocks:
        return _CompositionBlocks(self.grouping, self.group_counts, self.K)

    def _divergence(self) -> Interval:
        return divergence.divergence(self.target, self.n, self.K, self.composition, words=1)

    def _letter_pmf(self) -> Floats:
        return self.grouping.mean_letters(self.group_counts, mpz(self.K)) / self.n

    def _fields(self) -> dict[str, Any]:
        mine = {"composition": self.composition, "merge_equal": self.merge_equal or None}
        return {**super()._fields(), **mine}
