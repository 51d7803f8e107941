"""Constant composition."""

from collections.abc import Iterable
from typing import Any, ClassVar, Literal

import numpy as np
from gmpy2 import mpz

from .._arrays import Floats, Letters
from .._kernels.coders.matchers import CompositionCoder
from .._values import block_length, integers, show
from ..classes.grouping import Grouping, groups_of
from ..classes.slots import nearest_type
from ..errors import ILDError
from ..measures import uniform
from ..measures.interval import Interval
from ..target import Pmf, Target, as_target
from . import description
from .blocks import CompiledBlocks
from .description import STANDARD, Field, Schema
from .matcher import Matcher, check_letters_in_use
from .size import check_enough, messages

__all__ = ["CCDM"]


def composition_for(
    target: Target, n: int, given: Iterable[Any] | None, merge: bool
) -> tuple[int, ...]:
    """The count of each letter. If letters are merged, a group's count is spread evenly."""
    if not isinstance(merge, bool | np.bool_):
        raise TypeError(f"merge_equal must be True or False, not {type(merge).__name__}")
    groups = groups_of(target, merge)
    if given is None:
        counts = nearest_type([len(g) * target.weights[g[0]] for g in groups], n)
    else:
        given = integers(given, "composition")
        check_letters_in_use(target, given, "composition")
        if sum(given) != n:
            raise ILDError(f"composition sums to {show(sum(given))}; it must sum to n = {n}")
        counts = [sum(given[letter] for letter in group) for group in groups]
    result = [0] * len(target)
    for group, count in zip(groups, counts):
        for i, letter in enumerate(group):
            result[letter] = (count + len(group) - 1 - i) // len(group)
    return tuple(result)


def groups_in_use(
    target: Target, composition: tuple[int, ...], merge: bool
) -> tuple[list[list[int]], list[int]]:
    """The groups that occur, and how often."""
    groups = [group for group in groups_of(target, merge) if composition[group[0]]]
    return groups, [sum(composition[letter] for letter in group) for group in groups]


class _CompositionBlocks(CompiledBlocks):
    def __init__(self, grouping: Grouping, counts: list[int], K: int) -> None:
        kernel = CompositionCoder(grouping.layout, mpz(K), np.array(counts, np.uint32))
        reason = "it has the right composition, but is not among the K words in use"
        super().__init__(kernel, grouping.n, grouping.alphabet, reason, grouping.footprint)
        self.groups, self.counts = grouping.groups, counts

    def why_not(self, word: Letters) -> str:
        has = np.bincount(word, minlength=self.alphabet_size)
        if [has[list(group)].sum() for group in self.groups] != self.counts:
            return "it has another composition"
        return self.reason


class CCDM(Matcher):
    """The first K words of one composition, by default the one nearest the target in divergence.

    Without a size, K is the largest power of two that fits; `K="max"` takes the whole class.
    `merge_equal=True` fixes only the total count of letters that are equally likely.

    >>> CCDM([0.6, 0.2, 0.2], 5, K="max").K, CCDM([0.6, 0.2, 0.2], 5, K="max", merge_equal=True).K
    (20, 40)
    """

    kind = "ccdm"

    composition: tuple[int, ...]
    merge_equal: bool
    grouping: Grouping
    group_counts: list[int]

    schema: ClassVar[Schema] = {
        **STANDARD,
        "composition": Field(description.integers, required=True),
        "merge_equal": Field(description.of_type(bool, "true or false")),
    }

    def __init__(
        self,
        pmf: Pmf,
        n: int,
        *,
        bits: int | None = None,
        K: int | Literal["max"] | None = None,
        rate: Any = None,
        composition: Iterable[Any] | None = None,
        merge_equal: bool = False,
    ) -> None:
        target, n = as_target(pmf), block_length(n)
        composition = composition_for(target, n, composition, merge_equal)
        groups, counts = groups_in_use(target, composition, merge_equal)
        grouping = Grouping(n, len(target), groups, counts)
        size = grouping.size(counts)
        if isinstance(K, str):
            if K != "max":
                raise ILDError(f'K is {show(K)}; give an integer or "max"')
            K = size
        elif bits is None and K is None and rate is None:
            bits = size.bit_length() - 1
        K = messages(n, target.support_size, bits, K, rate)
        check_enough(K, size, "words of this composition")
        self._set(target=target, n=n, K=K, composition=composition, merge_equal=bool(merge_equal))
        self._set(grouping=grouping, group_counts=counts)

    def _new_block_coder(self) -> CompiledBlocks:
        return _CompositionBlocks(self.grouping, self.group_counts, self.K)

    def _divergence(self) -> Interval:
        return uniform.divergence(self.target, self.n, self.K, self.composition, 1)

    def _letter_pmf(self) -> Floats:
        return self.grouping.mean_letters(self.group_counts, mpz(self.K)) / self.n

    def _fields(self) -> dict[str, Any]:
        mine = {"composition": self.composition, "merge_equal": self.merge_equal or None}
        return {**super()._fields(), **mine}
