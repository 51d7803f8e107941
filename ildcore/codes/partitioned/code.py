"""What LLF and MLF share: a class table divided among K messages, and two ways to draw a string.

The ideal encoder draws exactly from Q^n on the message's strings. With `random_bits`, a resolution
code takes its place. The decoder is the same for both.
"""

import bisect
import math
from abc import abstractmethod
from typing import Any, ClassVar, SupportsIndex

from gmpy2 import mpq, mpz
from numpy.typing import ArrayLike

from ..._kernels.arithmetic.memory import require
from ..._kernels.arithmetic.reals import real
from ..._kernels.coders.coder import Coder
from ..._kernels.tables.allotments import Allotments
from ..._support.arrays import Floats, Letters, as_letters, check_alphabet, one_word, raw
from ..._support.floats import log2, ratio
from ..._support.frozen import lazy
from ..._support.integers import block_length, integer
from ..._support.progress import working
from ..._support.randomness import Rng
from ..._support.rationals import Number, rational
from ..._support.showing import show
from ...classes.grouping import Grouping
from ...classes.table import ClassTable, Plan, table_of
from ...errors import ILDError, LimitError
from ...limits import MAX_RANDOM_BITS, MAX_WEIGHT_BITS
from ...measures.interval import Interval
from ...targets.iid import Pmf, Target, as_target
from ..common import description, one_to_many
from ..common.base import Code
from ..common.blocks import BlockCoder, CompiledBlocks
from ..common.description import STANDARD, Field, Schema
from ..common.size import check_enough, messages
from .resolution import ResolutionCode
from .resolution_blocks import ResolutionBlocks
from .runs import Run, fewest_runs, probability_of

_BITS_OF_AN_ATTEMPT = 36  # about the random bits that choose a class, and are lost to rounding up
_BYTES_OF_A_RUN = 400  # for Python's objects, besides the digits of their numbers


class PartitionedCode(Code[Target]):
    """A code that gives each string of a class table to one message; see `LLFCode`."""

    typical: mpq | None
    random_bits: int | None
    table: ClassTable
    _resolution: ResolutionCode | None = None

    schema: ClassVar[Schema] = {
        **STANDARD,
        "typical": Field(description.of_type(str, "a fraction in a string")),
        "random_bits": Field(description.read_integer),
    }

    def __init__(
        self,
        pmf: Pmf,
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | None = None,
        rate: Number | None = None,
        typical: Number | None = None,
        random_bits: SupportsIndex | None = None,
    ) -> None:
        target, n = as_target(pmf), block_length(n)
        self._set(target=target, n=n)
        self._set(typical=_read_typical(typical), random_bits=_read_random_bits(random_bits))
        plan = self._checked_plan()
        self._set(K=messages(n, target.support_size, bits, K, rate))
        self._build(plan)

    @abstractmethod
    def _checked_plan(self) -> Plan:
        """Plan the class table, and refuse a code that is too large before anything is built."""

    def _build(self, plan: Plan) -> None:
        """Build the class table, and divide it among the messages."""
        if self.random_bits is not None:
            plan.check_exact("random_bits")
        table = table_of(self.target, self.n, self.typical)
        check_enough(self.K, table.total, "typical strings")
        self._set(table=table)
        self._assign()
        if self.random_bits is not None:
            resolution = ResolutionCode(table, self.K, self.random_bits, self._slot_allotments)
            self._set(_resolution=resolution)

    def _assign(self) -> None:
        """Work out which message owns which strings, if the table alone does not tell."""

    @abstractmethod
    def _new_kernel(self) -> Coder:
        """The decoder, with the ideal encoder."""

    @abstractmethod
    def _slot_allotments(self, M: mpz, merge_ties: bool) -> Allotments:
        """What the messages own of each class, as far as M slots can reach.

        With `merge_ties`, classes of equal probability may count as one.
        """

    @abstractmethod
    def _all_runs(self) -> list[Run]:
        """Runs inside each of which all messages own equally many strings of each probability."""

    @abstractmethod
    def _ideal_divergence(self) -> Interval:
        """The divergence without `random_bits`."""

    @abstractmethod
    def _ideal_class_probabilities(self) -> Floats:
        """The probability that the ideal encoder's word is of each class."""

    @lazy
    def runs(self) -> list[Run]:
        """The messages' exact loads, for the other layers of the package."""
        return self._all_runs()

    def _load(self, message: mpz) -> mpz:
        """The total weight of a message's strings."""
        following = bisect.bisect_right(self.runs, message, key=lambda run: run.first)
        return self.runs[following - 1].load

    def encode(
        self, message: SupportsIndex, *, rng: Rng = None, z: SupportsIndex | None = None
    ) -> Letters:
        """Turn one message into a word.

        Parameters
        ----------
        message : int
            From 0 to K - 1.
        rng : None, int, numpy.random.Generator or an object with `getrandbits`, optional
            The random bits that choose among a message's words. None is the system's entropy.
        z : int, optional
            For a code with `random_bits` = B: those bits themselves, as a number below 2^B, in
            place of `rng`. docs/format.md fixes the word that a message and z give.

        Returns
        -------
        numpy.ndarray
            n letters: `uint8`, or `uint16` above 256 letters.

        Raises
        ------
        ILDError
            If the message or z is out of range, or z comes with `rng` or without `random_bits`.

        Notes
        -----
        This is the paper's two-step encoder (Section IV-A), with the idealized random number
        generator of Section IV-B, or with the resolution code of Section IV-C.

        Examples
        --------
        >>> from ildcore import LLFCode
        >>> code = LLFCode([3, 1], 6, bits=2, random_bits=4)
        >>> code.encode(1, z=9).tolist(), code.decode(code.encode(1))
        ([0, 1, 0, 0, 1, 0], 1)
        """
        if z is None:
            return super().encode(integer(message, "message"), rng=rng)
        coder = self.block_coder
        if not isinstance(coder, ResolutionBlocks):
            raise ILDError("z needs a code with random_bits; pass rng instead")
        if rng is not None:
            raise ILDError("give z or rng, not both")
        z = integer(z, "z")
        if z.bit_length() > coder.code.bits:
            raise ILDError(f"z is {show(z)}; it must be below 2**{coder.code.bits}")
        return coder.word(self._message(message), z)

    def message_probability(self, w: SupportsIndex) -> mpq:
        """Find the probability that an i.i.d. word from the target decodes to a message.

        Parameters
        ----------
        w : int
            The message, from 0 to K - 1.

        Returns
        -------
        gmpy2.mpq
            Q^n(S_w), exactly. The closer these are to 1 / K, the lower the divergence.

        Raises
        ------
        ILDError
            If the message is out of range.
        LimitError
            If the exact sum is past a limit.

        Notes
        -----
        S_w is the set of the message's strings (Section IV of the paper).

        Examples
        --------
        >>> from ildcore import LLFCode
        >>> LLFCode([0.8, 0.1, 0.1], 1, K=2).message_probability(0)
        mpq(9,10)
        """
        return probability_of(self.table, self._load(self._message(w)))

    def message_runs(self) -> list[tuple[int, int, mpq]]:
        """List the probabilities of all messages, a run of equally likely neighbours at a time.

        Returns
        -------
        list of (int, int, gmpy2.mpq)
            For each run its first message, its number of messages, and the `message_probability`
            of each of them. T classes give at most T + 1 runs, in the order of the messages.

        Raises
        ------
        LimitError
            If an exact number for each class is past the limit.

        Notes
        -----
        These are the Q^n(S_w) that the paper's Algorithm 1 evens out (Section VI).

        Examples
        --------
        >>> from ildcore import LLFCode
        >>> LLFCode([3, 1], 2, K=3).message_runs()
        [(0, 1, mpq(5,8)), (1, 2, mpq(3,16))]
        """
        runs = fewest_runs(self.runs)
        fraction_bytes = 2 * self.table.plan.weight_bits // 8
        message_bytes = self.bits // 3  # for two of Python's integers
        require(len(runs) * (fraction_bytes + message_bytes + _BYTES_OF_A_RUN))
        with working("reducing the fractions"):
            return [
                (int(w), int(count), probability_of(self.table, load)) for w, count, load in runs
            ]

    def probability(self, word: ArrayLike) -> mpq:
        """Find the probability that the encoder sends a word, for a uniform message.

        Parameters
        ----------
        word : array_like of int
            n letters.

        Returns
        -------
        gmpy2.mpq
            P(word), exactly. It is zero for a word that is never sent.

        Raises
        ------
        ILDError
            If the word does not have n letters of the alphabet.
        LimitError
            If the exact probability of its message is past a limit.

        Notes
        -----
        It is Q^n(word) / (K Q^n(S_w)) for a word of message w (Section IV-B of the paper), and
        with `random_bits` = B the word's slots over K 2^B (Section IV-C).

        Examples
        --------
        >>> from ildcore import LLFCode
        >>> LLFCode([3, 1], 2, K=3).probability([0, 0])
        mpq(3,10)
        """
        array = one_word(word, self.n)
        check_alphabet(array, self.alphabet_size, "word")
        letters = as_letters(array[None], self.alphabet_size)[0][0].copy()
        place = self.table.kernel.place(raw(letters))
        message = self.block_coder.read(letters)
        if place is None or message is None:
            return mpq(0)
        c, rank = place
        if self._resolution:
            return mpq(self._resolution.slots(message, c, rank), self.K * self._resolution.M)
        return mpq(self.table.weight(c), self.K * self._load(message))

    def random_entropy(self) -> float:
        """Find how much randomness a word holds beyond its message.

        Returns
        -------
        float
            H(word | message), in bits a block; it is not proven. No encoder with this law can do
            with fewer random bits on average.

        Raises
        ------
        LimitError
            With `random_bits`, if dealing out the slots of all messages is past the limit.

        Notes
        -----
        For the idealized generator this is the paper's H(Z|W) (Section IV-B).

        Examples
        --------
        >>> from ildcore import LLFCode
        >>> round(LLFCode([0.89, 0.11], 1000, bits=400).random_entropy(), 1)
        99.9
        """
        if self._resolution:
            return self._resolution.entropy()
        # The mean of -log2 Q^n(word) is log2 K + H(word | message) + D.
        total = self.target.total
        weights = [self.target.weights[group[0]] for group in self.grouping.groups]
        surprisals = [float((real(total - weight, 64) / weight).log1p()) for weight in weights]
        mean_nats = self.n * math.fsum(self._group_frequencies() * surprisals)
        return max(0.0, mean_nats / math.log(2) - log2(self.K) - float(self.divergence()))

    @property
    def grouping(self) -> Grouping:
        """The groups of letters that the classes count."""
        return self.table.grouping

    def _group_frequencies(self) -> Floats:
        """How often the letters of each group occur in the output."""
        if self._resolution:
            return self.table.group_frequencies(self._resolution.class_probabilities)
        return self.table.group_frequencies(self._ideal_class_probabilities())

    def _divergence(self) -> Interval:
        if self._resolution:
            return self._resolution.divergence(self._ideal_divergence)
        return self._ideal_divergence()

    def _letter_pmf(self) -> Floats:
        def probability(word: Letters) -> float:
            return ratio(*self.probability(word).as_integer_ratio())

        return one_to_many.letter_pmf(self, self.grouping, self._group_frequencies, probability)

    def _new_block_coder(self) -> BlockCoder:
        reason = f"its letter counts are not typical for typical={show(self.typical)}"
        footprint = self.grouping.footprint
        random_bits = one_to_many.spare_bits(self) + _BITS_OF_AN_ATTEMPT
        ideal = CompiledBlocks(
            self._new_kernel(), self.n, self.alphabet_size, reason, footprint, random_bits
        )
        return ResolutionBlocks(ideal, self._resolution) if self._resolution else ideal

    def _fields(self) -> dict[str, Any]:
        return {**super()._fields(), "typical": self.typical, "random_bits": self.random_bits}


def _read_typical(value: Number | None) -> mpq | None:
    if value is None:
        return None
    typical = rational(value, "typical")
    if max(typical.as_integer_ratio()).bit_length() > MAX_WEIGHT_BITS:
        raise LimitError(f"typical has more than {MAX_WEIGHT_BITS:,} bits; round it")
    return typical


def _read_random_bits(value: SupportsIndex | None) -> int | None:
    if value is None:
        return None
    random_bits = integer(value, "random_bits")
    if random_bits > MAX_RANDOM_BITS:
        raise LimitError(
            f"random_bits is {show(random_bits)}, and the limit is {MAX_RANDOM_BITS:,}; "
            "leave it out to draw exactly"
        )
    return random_bits
