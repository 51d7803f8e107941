"""The block code for sources with memory."""

import math
from typing import Literal, SupportsIndex, overload

import numpy as np
from gmpy2 import mpz

from ..._kernels.ranges.markov_coder import MarkovCoder
from ..._kernels.ranges.tries import GUARD_BITS
from ..._support.arrays import Floats, Letters, raw
from ..._support.integers import block_length
from ..._support.rationals import Number
from ..._support.showing import show
from ...classes.strings import are_few
from ...errors import ILDError
from ...measures.interval import ZERO, Interval, in_bits
from ...targets.iid import Pmf, Target
from ...targets.markov import AnyPmf, MarkovTarget, TargetT, as_any_target, automaton_of
from ..common import description
from ..common.base import Code
from ..common.blocks import CompiledBlocks
from ..common.size import check_carries_bits, is_named_size
from ..tiling.intervals import letter_frequencies
from ..tiling.size import BLOCKS_TOGETHER, EXTRA_RANDOM_BITS, FIXED_FOOTPRINT, power_of_two
from .bound import MarkovBound
from .counts import Counts, counts_of
from .steps import MarkovTiling

__all__ = ["MarkovCode"]

# `letter_pmf` samples so many letters, or else so many words.
_SAMPLED_LETTERS = 1 << 22
_LEAST_SAMPLED_WORDS = 16
_AS_THE_TARGET = 1e-3  # up to this divergence, a sample tells less than the target does

_RANDOM_BITS_FACTOR = 1.25
"""It is generous: a batch that runs out of random bits follows several messages a second time."""


class _Blocks(CompiledBlocks):
    """The block coder, which can name the letter at which a word stops being a codeword."""

    kernel: MarkovCoder

    def why_not(self, word: Letters) -> str:
        position = self.kernel.first_empty(raw(word.astype(self.dtype)))
        return f"the letter at position {position} is so rare there that its interval is empty"


class MarkovCode(Code[TargetT]):
    """An ILD code for a source with memory: a fixed rate, no errors, and a proven divergence.

    It is `RangeCode` with shares for each state. Where a word would become too likely to fit well
    inside one message, it is finished along a nearly uniform choice among the paths that are left,
    so no word takes a forbidden edge. Every block begins in the start state, also in a stream.

    Parameters
    ----------
    target : MarkovTarget, Target, sequence or mapping
        The source. A plain pmf is one with a single state.
    n : int
        The letters in a block.
    bits, K, rate : optional
        The size, by exactly one of them: K = 2^bits, or bits = floor(rate n). K must be a power of
        two, and at most about a sixteenth of the number of possible words. `K="max"` takes the most
        bits that fit, whatever the divergence is then.

    Raises
    ------
    ILDError
        If K is no power of two, or is too large for n. The error says how many bits fit.
    LimitError
        If n is too large for a target with so many edges in one state.

    Notes
    -----
    `divergence` is from the target's law of n letters. It runs from zero up to a bound that
    docs/proofs.md proves.

    Examples
    --------
    >>> from ildcore import MarkovCode, MarkovTarget
    >>> no_repeats = MarkovTarget([[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]])
    >>> code = MarkovCode(no_repeats, 150, bits=224)
    >>> code.divergence() <= 1e-6, code.decode(code.encode(12345))
    (True, 12345)
    """

    kind = "markov"
    schema = description.ANY_TARGET | description.SIZE

    counts: Counts

    @overload
    def __init__(
        self: "MarkovCode[MarkovTarget]",
        target: MarkovTarget,
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | Literal["max"] | None = None,
        rate: Number | None = None,
    ) -> None: ...
    @overload
    def __init__(
        self: "MarkovCode[Target]",
        target: Pmf,
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | Literal["max"] | None = None,
        rate: Number | None = None,
    ) -> None: ...
    def __init__(
        self,
        target: AnyPmf,
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | Literal["max"] | None = None,
        rate: Number | None = None,
    ) -> None:
        target = as_any_target(target)
        n = block_length(n)
        check_carries_bits(target.branching)
        self._set(target=target, n=n, counts=counts_of(automaton_of(target), n))
        if is_named_size(K, "max"):
            K = 1 << self._most_bits()
        self._set(K=power_of_two(n, target.branching, bits, K, rate, self._check_room))

    def _most_bits(self) -> int:
        """The bits of `K="max"`."""
        most = self.counts.most_bits()
        if most < 0:
            raise ILDError(
                f"no bits fit at n = {self.n:,}, as a block code needs more than "
                f"{1 << GUARD_BITS} possible words a message; choose a larger n"
            )
        return most

    def _check_room(self, bits: int) -> None:
        """Refuse more bits than the target's paths have room for."""
        counts = self.counts
        most = counts.most_bits()
        if bits <= most:
            return
        fit = f"at most {most} bits fit" if most >= 0 else "no bits fit"
        advice = "Choose fewer bits, a larger n, or VariableLengthCode"
        if counts.whole_periods and counts.growth(counts.period) == 0:
            advice = (
                f"Only the first {counts.period:,} letters count, as some state has a single "
                "path that long; choose fewer bits"
            )
        raise ILDError(
            f"K is 2**{show(bits)}, too many for the paths of {self.n:,} letters that this "
            f"target has, less {GUARD_BITS} guard bits: {fit}. {advice}"
        )

    def rate_loss(self) -> float:
        """Find the rate that the code gives up against its source.

        Returns
        -------
        float
            The target's entropy rate less `rate`, in bits a letter. It is negative if the code
            carries more than the source has in the long run.

        Examples
        --------
        >>> from ildcore import MarkovCode, MarkovTarget
        >>> MarkovCode(MarkovTarget.by_position([[1, 1, 1, 1], [1, 1]]), 40, bits=50).rate_loss()
        0.25
        """
        return self.target.entropy - self.rate

    def _new_block_coder(self) -> CompiledBlocks:
        counts = self.counts
        kernel = MarkovCoder(
            self.n,
            mpz(self.K),
            self.alphabet_size,
            by_point=counts.shares.for_encoder,
            by_letter=counts.shares.for_decoder,
            forks=counts.shares.forks,
            counts=counts.table,
            shifts=counts.shifts,
            at_risk=counts.at_risk(self.bits),
        )
        spare_bits = max(counts.mean_surprisal - self.bits, 0)
        deviation = math.sqrt(self.n)  # of a word's surprisal, roughly
        return _Blocks(
            kernel,
            self.n,
            self.alphabet_size,
            reason="",  # `why_not` gives one for each word
            footprint=self.bits + FIXED_FOOTPRINT,
            random_bits=_RANDOM_BITS_FACTOR * (spare_bits + EXTRA_RANDOM_BITS) + deviation,
            together=BLOCKS_TOGETHER,
        )

    def _divergence(self) -> Interval:
        bound = MarkovBound(self.counts).nats(self.bits)
        return Interval(ZERO.lo, in_bits(bound).hi)

    def _letter_pmf(self) -> Floats:
        """From all words if they are few, else from the target if it is close, else by a sample."""
        size = self.alphabet_size
        if are_few(self.target, self.n):
            return letter_frequencies(MarkovTiling(self.counts, self.bits).law(), size)
        if self.divergence() <= _AS_THE_TARGET or not self.bits:
            chain = self.counts.chain
            return np.asarray(np.bincount(chain.letters, chain.edge_frequencies(self.n), size))
        blocks = max(_LEAST_SAMPLED_WORDS, _SAMPLED_LETTERS // self.n)
        messages = np.random.default_rng(0).integers(0, 2, (blocks, self.bits), np.uint8)
        words = self.encode_bits(messages, rng=0)
        return np.bincount(words.ravel(), minlength=size) / words.size
