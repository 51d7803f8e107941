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

# A guess at the random bits that a block takes, beyond the spare ones that choose its string: a
# few more for that, and a binomial draw at each inner node of the groups' tree.
_EXTRA_RANDOM_BITS = 8
_RANDOM_BITS_A_BINOMIAL = 26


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
        if not Plan(self.target, self.n).is_small:
            return None
        return table_of(self.target, self.n)

    def _new_block_coder(self) -> CompiledBlocks:
        grouping, n = self.grouping, self.n
        kernel = ClasswiseCoder(grouping.layout, mpz(self.K), grouping.masses)
        reason = "its class has fewer than K strings"
        binomials = min(len(grouping.groups) - 1, n)
        random_bits = one_to_many.spare_bits(self) + _EXTRA_RANDOM_BITS
        random_bits += _RANDOM_BITS_A_BINOMIAL * binomials
        return CompiledBlocks(kernel, n, grouping.alphabet, reason, grouping.footprint, random_bits)

    def _divergence(self) -> Interval:
        if self.table is None:
            return moment.divergence(self.target, self.n, self.K)
        return divergence.divergence(self.table, self.K)

    def _letter_pmf(self) -> Floats:
        table, K = self.table, self.K
        if table is None:
            return self.grouping.spread(class_sample.group_frequencies(self.grouping, K))
        of_classes = divergence.class_probabilities(table, K)

        def probability(word: Letters) -> float:
            """The probability that a codeword is sent: its class, its message, and then itself."""
            place = table.kernel.place(raw(word))
            assert place is not None
            c, rank = place
            _, size = table.span(c)
            message = rank % K
            strings_of_message = (size - 1 - message) // K + 1
            return float(of_classes[c]) * ratio(1, K * strings_of_message)

        return one_to_many.letter_pmf(
            self, self.grouping, lambda: table.group_frequencies(of_classes), probability
        )
