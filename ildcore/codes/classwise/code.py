"""The classwise code, which deals out each class on its own, and so serves any alphabet and n."""

from typing import SupportsIndex

from gmpy2 import mpz

from ..._kernels.coders.classwise import ClasswiseCoder
from ..._support.arrays import Floats, Letters, raw
from ..._support.floats import ratio
from ..._support.frozen import lazy
from ..._support.integers import block_length
from ..._support.rationals import Number
from ..._support.showing import show
from ...classes.grouping import Grouping
from ...classes.table import ClassTable, Plan, table_of
from ...errors import ILDError
from ...measures.interval import Interval
from ...targets.iid import Pmf, Target, as_target
from ..common import one_to_many
from ..common.base import Code
from ..common.blocks import CompiledBlocks
from ..common.size import messages
from . import class_sample, divergence, moment

__all__ = ["ClasswiseCode"]


class ClasswiseCode(Code[Target]):
    """The code whose message is a word's rank inside its class, mod K. It needs no table.

    The encoder draws a class from Q^n, again if it has fewer than K strings, and then one of the
    message's strings in it, uniformly. Words of the smaller classes are no codewords.

    Parameters
    ----------
    pmf : Target, or anything that `Target` takes
        The distribution Q that the letters should seem to be drawn from.
    n : int
        The letters in a block.
    bits, K, rate : optional
        The size, as exactly one of these: K = 2^bits messages, K itself, or bits = floor(rate n).

    Raises
    ------
    ILDError
        If an argument is out of range, or if fewer than about one in a thousand of the classes
        drawn from Q^n have K strings.
    LimitError
        If n, the target or a rank is past a limit; see docs/limits.md.
    TypeError
        If an argument has the wrong type.

    Notes
    -----
    The messages are sets of nearly equal probability, as the paper's Section IV-B asks. Against
    LLF the code gives up about (g - 1) / 2 log2 n bits a block, where the letters have g different
    probabilities. With three or more, and over 200,000 classes, `divergence()` runs from zero to a
    proven upper bound.

    Examples
    --------
    >>> from ildcore import ClasswiseCode
    >>> code = ClasswiseCode([0.4, 0.3, 0.2, 0.1], 1024, bits=1745)
    >>> code.decode(code.encode(12345))
    12345
    >>> code.divergence().hi < 1e-6
    True
    """

    kind = "classwise"

    grouping: Grouping

    def __init__(
        self,
        pmf: Pmf,
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | None = None,
        rate: Number | None = None,
    ) -> None:
        target, n = as_target(pmf), block_length(n)
        K = messages(n, target.support_size, bits, K, rate)
        grouping = Grouping.of_target(target, n)
        if not class_sample.is_in_reach(grouping, K):
            raise ILDError(
                f"K is {show(K)}, and few likely classes or none have as many strings; choose "
                f"fewer bits (n H is {n * target.entropy:.0f}), or let design() choose them"
            )
        self._set(target=target, n=n, K=K, grouping=grouping)

    @lazy
    def table(self) -> ClassTable | None:
        """The classes, for the measures, or None if they are too many. Coding never uses it."""
        return table_of(self.target, self.n) if Plan(self.target, self.n).is_small else None

    def _new_block_coder(self) -> CompiledBlocks:
        grouping, n = self.grouping, self.n
        kernel = ClasswiseCoder(grouping.layout, mpz(self.K), grouping.masses)
        reason = "its class has fewer than K strings"
        # A guess at what a block takes: its string, and a binomial draw for each inner node.
        random_bits = one_to_many.spare_bits(self) + 8 + 26 * min(len(grouping.groups) - 1, n)
        return CompiledBlocks(kernel, n, grouping.alphabet, reason, grouping.footprint, random_bits)

    def _divergence(self) -> Interval:
        if self.table:
            return divergence.divergence(self.table, self.K)
        return moment.divergence(self.target, self.n, self.K)

    def _letter_pmf(self) -> Floats:
        table = self.table
        if not table:
            return self.grouping.spread(class_sample.group_frequencies(self.grouping, self.K))
        of_classes = divergence.class_probabilities(table, self.K)

        def probability(word: Letters) -> float:
            place = table.kernel.place(raw(word))
            assert place
            (c, rank), size = place, table.span(place[0])[1]
            strings = (size - 1 - rank % self.K) // self.K + 1  # of its message, in this class
            return float(of_classes[c]) * ratio(1, self.K * strings)

        return one_to_many.letter_pmf(
            self, self.grouping, lambda: table.group_frequencies(of_classes), probability
        )
