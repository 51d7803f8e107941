"""The range code: near the limit, in linear time, on any alphabet."""

import functools
import math
from typing import SupportsIndex

import numpy as np
from gmpy2 import mpz

from ..._kernels.arithmetic.memory import require
from ..._kernels.ranges.iid_coder import RangeCoder
from ..._kernels.ranges.tries import GUARD_BITS
from ..._support.arrays import Floats, raw
from ..._support.floats import ratio
from ..._support.frozen import lazy
from ..._support.integers import block_length
from ..._support.randomness import Source
from ..._support.rationals import Number
from ..._support.showing import show
from ...classes.strings import are_few
from ...errors import ILDError, LimitError, OutOfMemoryError
from ...measures.interval import ZERO, Interval, in_bits
from ...measures.quick_limit import quick_limit
from ...targets.iid import Pmf, Target, as_target
from ..common import one_to_many
from ..common.base import Code
from ..common.blocks import CompiledBlocks
from ..common.size import check_carries_bits
from ..tiling.intervals import letter_frequencies
from ..tiling.size import BLOCKS_TOGETHER, EXTRA_RANDOM_BITS, FIXED_FOOTPRINT, power_of_two
from .bound import RangeBound
from .kernel import kernel_of
from .steps import RangeTiling, Steps, steps_of

__all__ = ["RangeCode"]

# The mean number of uniform letters comes from a sample of so many letters, within these limits.
_SAMPLED_LETTERS = 1 << 24
_LEAST_SAMPLED_WORDS = 16
_MOST_SAMPLED_WORDS = 1 << 14

_RANDOM_BITS_FACTOR = 1.125
"""It is generous: a batch that runs out of random bits follows several messages a second time."""


def _check_room(steps: Steps, n: int, bits: int) -> None:
    """Refuse more bits than the steering rule can serve. It needs n L >= k + g."""
    check_carries_bits(len(steps.letters))
    most = steps.most_bits(n)
    if bits > most:
        fewer = f"at most {most} bits, or " if most >= 0 else ""
        raise ILDError(
            f"K is 2**{show(bits)}, too many for {n:,} letters out of {len(steps.letters):,}, as a "
            f"range code keeps {GUARD_BITS} guard bits; choose {fewer}an n from "
            f"{show(steps.least_letters(bits))} up, or LLFCode"
        )


class RangeCode(Code[Target]):
    """An ILD code for any alphabet and any n, close to the limit, that codes in linear time.

    An integer range coder gives each word an interval of [0, 1) about as long as the word is
    likely. The message is floor(K times the interval's lower end). Where a word would become too
    likely to fit well inside one message, its last letters are drawn uniformly instead.

    Parameters
    ----------
    pmf : Target, sequence or mapping
        The target distribution, as counts or probabilities.
    n : int
        The letters in a block.
    bits, K, rate : optional
        The size, by exactly one of them: K = 2^bits, or bits = floor(rate n). K must be a power of
        two, and bits + 4 must be below n log2(m) for m possible letters.

    Raises
    ------
    ILDError
        If K is no power of two, or is too large for n.

    Notes
    -----
    This answers the paper's call for practical algorithms (Section IX). It is no partition by
    Algorithm 1, and `LLFCode` carries a few more bits wherever its table fits. `divergence` runs
    from the limit for any code up to a bound that docs/proofs.md proves.

    Examples
    --------
    >>> from ildcore import RangeCode
    >>> code = RangeCode([0.4, 0.3, 0.2, 0.1], 1024, bits=1785)
    >>> code.divergence() <= 1e-6, code.decode(code.encode(12345))
    (True, 12345)
    """

    kind = "range"

    steps: Steps

    def __init__(
        self,
        pmf: Pmf,
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | None = None,
        rate: Number | None = None,
    ) -> None:
        target = as_target(pmf)
        n = block_length(n)
        steps = steps_of(target)
        check = functools.partial(_check_room, steps, n)
        K = power_of_two(n, target.support_size, bits, K, rate, check)
        self._set(target=target, n=n, K=K, steps=steps)

    def random_entropy(self) -> float:
        """Find H(Z|W): the entropy of a word, given its message.

        Returns
        -------
        float
            In bits a block. It is not proven; docs/guarantees.md says how near it is.

        Notes
        -----
        No encoder for this code takes fewer random bits a block, on average; in the paper that is
        n times the rate of the RNG (Section III).

        Examples
        --------
        >>> from ildcore import RangeCode
        >>> round(RangeCode([0.4, 0.3, 0.2, 0.1], 1024, bits=1785).random_entropy())
        106
        """
        if self._law:
            return -math.fsum(p * math.log2(p) for p in self._law.values()) - self.bits
        entropy = self.target.entropy
        gain_when_uniform = math.log2(self.target.support_size) - entropy
        return self.n * entropy + self._uniform_letters * gain_when_uniform - self.bits

    @lazy
    def _kernel(self) -> RangeCoder:
        return kernel_of(self.steps, self.n, self.K)

    def _new_block_coder(self) -> CompiledBlocks:
        spare_bits = one_to_many.spare_bits(self)
        deviation = math.sqrt(self.n * self.target.varentropy)  # of a word's surprisal
        return CompiledBlocks(
            self._kernel,
            self.n,
            self.alphabet_size,
            reason="it has a letter so rare that its interval is empty",
            footprint=self.bits + FIXED_FOOTPRINT,
            random_bits=_RANDOM_BITS_FACTOR * (spare_bits + EXTRA_RANDOM_BITS) + deviation / 2,
            together=BLOCKS_TOGETHER,
        )

    def _divergence(self) -> Interval:
        upper = in_bits(RangeBound(self.steps, self.n).nats(self.bits))
        try:
            limit = quick_limit(self.target, self.n, self.K)
        except OutOfMemoryError:
            raise
        except LimitError:
            limit = ZERO  # which is a lower end too
        return Interval(limit.lo, upper.hi)

    def _letter_pmf(self) -> Floats:
        """From all words if they are few. Else from P', whose letters follow Q or are uniform."""
        if self._law:
            return letter_frequencies(self._law, self.alphabet_size)
        Q = np.array([ratio(weight, self.target.total) for weight in self.steps.weights])
        uniform_fraction = self._uniform_letters / self.n
        pmf = np.zeros(self.alphabet_size)
        pmf[self.steps.letters] = Q + (1 / len(Q) - Q) * uniform_fraction
        return pmf

    @lazy
    def _law(self) -> dict[tuple[int, ...], float] | None:
        """The probability of each word, if the words are few."""
        if not are_few(self.target, self.n):
            return None
        return RangeTiling(self.steps, self.n, self.bits).law()

    @lazy
    def _uniform_letters(self) -> float:
        """The mean number of uniform letters in a word: by a fixed sample, within its bound."""
        _, bound = RangeBound(self.steps, self.n).steering(self.bits)
        most = float(bound)
        words = min(_MOST_SAMPLED_WORDS, max(_LEAST_SAMPLED_WORDS, _SAMPLED_LETTERS // self.n))
        if most * words < 1:  # the sample would show none
            return 0.0
        require(self.block_coder.footprint)
        source = Source(0)
        total = 0
        for _ in range(words):
            message = mpz(source.getrandbits(self.bits))
            word = self.block_coder.write(message, source)
            total += self._kernel.uniform_letters(raw(word))
        return min(total / words, most)
