"""Least likely first: the strings go to the messages in turn, so a remainder decodes them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from gmpy2 import mpz

from ..._kernels.coders.llf import LLFCoder
from ..._kernels.tables.allotments import LLFAllotments
from ..._support.arrays import Floats
from ..._support.floats import log2
from ..._support.frozen import lazy
from ..._support.progress import working
from ...classes.grouping import Grouping
from ...classes.table import ClassTable, Plan
from ...errors import LimitError
from ...limits import MAX_LOAD_BITS
from ...measures.interval import Interval
from ..common.blocks import BlockCoder
from ..partitioned.code import PartitionedCode
from ..partitioned.runs import Run, class_weights
from . import divergence, frequencies, reach
from .counted_coder import CountedCoder
from .counter import ClassCounter
from .runs import llf_runs
from .without_table import by_spectrum

__all__ = ["LLFCode"]

_FEW_CLASSES = 256  # listing all runs then costs about as much as weighing one message
_RARE_BITS = 10  # a letter below 2^-10 needs more classes for its frequency than the others do
_FLOAT_BITS = 1075  # no float is below 2^-1075


class Allotment(NamedTuple):
    """A message's strings in one class: the ranks first, first + K, ..."""

    first: mpz
    strings: mpz


class LLFCode(PartitionedCode):
    """The code in which the i-th least likely string belongs to message i mod K.

    Parameters
    ----------
    pmf : Target, or anything that `Target` takes
        The distribution Q that the letters should seem to be drawn from.
    n : int
        The letters in a block.
    bits, K, rate : optional
        The size, as exactly one of these: K = 2^bits messages, K itself, or bits = floor(rate n).
    typical : number, optional
        Use only the strings in which each letter a occurs within `typical` n Q(a) of n Q(a) times.
    random_bits : int, optional
        Spend exactly this many random bits a block. Without it, a word is drawn exactly from Q^n
        on the strings of its message.

    Raises
    ------
    ILDError
        If there are fewer strings than messages, or an argument is out of range.
    LimitError
        If the classes are too many even to count; see docs/limits.md. Where no class table fits,
        also for `typical`, for `random_bits`, and for a rate above the entropy.

    Notes
    -----
    This is the paper's Algorithm 1 with the least likely string first (Section VI-C). With the
    keywords of `bounds.theorem` it is the code of Theorem 2.

    Where a table of all classes fits, a word takes microseconds. Beyond that the code counts the
    strings before each word's class, which takes milliseconds to seconds. It is the same code
    either way. Without the table `divergence()` is `bounds.llf`, and there are no exact
    probabilities of messages or words.

    Examples
    --------
    >>> from ildcore import LLFCode
    >>> code = LLFCode([0.89, 0.11], 1024, bits=376)
    >>> code.decode(code.encode(12345))
    12345
    >>> counting = LLFCode([4, 3, 2, 1], 1024, bits=1799)
    >>> counting.decode(counting.encode(12345)), counting.divergence() <= 1e-6
    (12345, True)
    """

    kind = "llf"

    counter: ClassCounter | None = None
    """What finds the positions of classes, if no table fits."""

    def _checked_plan(self) -> Plan:
        return reach.checked_plan(self.target, self.n, self.typical, self.random_bits)

    def _build(self, plan: Plan) -> None:
        if plan.fits:
            super()._build(plan)
        else:
            reach.check_rate(self.target, self.n, self.K)
            self._set(counter=ClassCounter(self.target, self.n))

    @lazy
    def table(self) -> ClassTable:
        """The constructor stores the table if one fits, so this is reached only if none does."""
        raise LimitError(
            f"exact probabilities need the class table, which does not fit at n = {self.n:,}; "
            "divergence(), which is bounds.llf here, needs none"
        )

    @property
    def grouping(self) -> Grouping:
        return self.counter.grouping if self.counter else self.table.grouping

    def _new_block_coder(self) -> BlockCoder:
        if self.counter:
            return CountedCoder(self.counter, self.K)
        return super()._new_block_coder()

    def _group_frequencies(self) -> Floats:
        if self.counter:
            return frequencies.group_frequencies(self.grouping, self.K)
        return super()._group_frequencies()

    def _letter_pmf(self) -> Floats:
        if self.counter:
            return self.grouping.spread(self._group_frequencies())
        return super()._letter_pmf()

    def _new_kernel(self) -> LLFCoder:
        return LLFCoder(self.table.kernel, mpz(self.K))

    def _slot_allotments(self, M: mpz, merge_ties: bool) -> LLFAllotments:
        """What the messages own of the classes that M slots can reach.

        The first K M positions hold M strings of every message, so no later class matters.
        """
        table, K = self.table, mpz(self.K)
        last_position = min(K * M, table.total) - 1
        classes = range(table.locate(last_position) + 1)
        lasts = list(table.last_of_levels(classes) if merge_ties else classes)
        weights = list(class_weights(table, len(classes)))
        ends = [table.start(c + 1) for c in lasts]
        return LLFAllotments([weights[c] for c in lasts], M, K, ends, table.total)

    def _allotments(self, message: mpz) -> Iterator[Allotment]:
        """What a message owns of each class, from the most likely."""
        table, K = self.table, mpz(self.K)
        for start, size in map(table.span, range(table.classes)):
            less_likely = table.total - start - size
            first = (message - less_likely) % K
            yield Allotment(first, (size - first + K - 1) // K)

    @working("summing a message's strings")
    def _load(self, message: mpz) -> mpz:
        table = self.table
        if table.classes <= _FEW_CLASSES and table.plan.exact_fits:
            return super()._load(message)
        if table.classes * table.plan.rank_bits > MAX_LOAD_BITS:
            raise LimitError(
                f"an exact message probability is a sum over {table.classes:,} classes of "
                f"{table.plan.rank_bits:,} bits, and the limit is {MAX_LOAD_BITS:,} bits in all; "
                "divergence() needs no such sum"
            )
        allotments = self._allotments(message)  # `weigh` asks for the classes in their order
        return table.weigh(lambda _: next(allotments).strings)

    @working("listing the runs of messages")
    def _all_runs(self) -> list[Run]:
        return llf_runs(self.table, mpz(self.K))

    def _ideal_divergence(self) -> Interval:
        if self.counter:
            return by_spectrum(self.target, self.n, self.K)
        return divergence.divergence(self.table, self.K)

    @working("finding the probability of each class")
    def _ideal_class_probabilities(self) -> Floats:
        """The probability that a word is of each class.

        They are right to a fixed number of places, so a rare letter asks for more.
        """
        table = self.table
        rarity = math.ceil(log2(table.target.total) - log2(min(table.grouping.masses)))
        extra_depth = min(rarity, _FLOAT_BITS) if rarity > _RARE_BITS else 0
        return divergence.class_probabilities(table, self.K, extra_depth)
