"""What LLF and MLF share: a class table dealt to K messages, and two ways to draw a string."""

import bisect
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

from gmpy2 import mpq, mpz
from numpy.typing import ArrayLike

from .._arrays import (
    Floats,
    Letters,
    as_letters,
    check_alphabet,
    one_word,
    raw,
)
from .._frozen import lazy
from .._kernels.coders.coder import Coder
from .._randomness import Rng
from .._values import block_length, integer, log2, ratio, rational, show
from ..classes.table import ClassTable, Plan, table_of
from ..errors import ILDError, LimitError
from ..limits import MAX_RANDOM_BITS, MAX_WEIGHT_BITS
from ..measures import resolution
from ..measures.interval import Interval
from ..measures.runs import Run, joined
from ..target import Pmf, as_target
from . import description, one_to_many
from .base import Code
from .blocks import BlockCoder, CompiledBlocks
from .description import STANDARD, Field, Schema
from .resolution import ResolutionBlocks, ResolutionCode, Share
from .size import check_enough, messages


class PartitionedCode(Code):
    typical: mpq | None
    random_bits: int | None
    table: ClassTable
    _resolution: ResolutionCode | None

    schema: ClassVar[Schema] = {
        **STANDARD,
        "typical": Field(description.of_type(str, "a fraction in a string")),
        "random_bits": Field(description.integer),
    }

    def __init__(
        self,
        pmf: Pmf,
        n: int,
        *,
        bits: int | None = None,
        K: int | None = None,
        rate: Any = None,
        typical: Any = None,
        random_bits: int | None = None,
    ) -> None:
        target, n = as_target(pmf), block_length(n)
        K = messages(n, target.support_size, bits, K, rate)
        if typical is not None:
            typical = rational(typical, "typical")
            if max(typical.as_integer_ratio()).bit_length() > MAX_WEIGHT_BITS:
                raise LimitError(f"typical has more than {MAX_WEIGHT_BITS:,} bits; round it")
        if random_bits is not None:
            random_bits = integer(random_bits, "random_bits")
            if random_bits > MAX_RANDOM_BITS:
                raise LimitError(
                    f"random_bits is {show(random_bits)}, and the limit is {MAX_RANDOM_BITS:,}; "
                    "leave it out to draw exactly"
                )
        plan = Plan(target, n, typical)
        self._check(plan)
        if random_bits is not None:
            plan.check_exact("random_bits")
        table = table_of(target, n, typical)
        check_enough(K, table.total, "typical strings")
        self._set(target=target, n=n, K=K, typical=typical, random_bits=random_bits, table=table)
        self._deal()
        slots = None if random_bits is None else ResolutionCode(table, random_bits, self._shares)
        self._set(_resolution=slots)

    def _check(self, plan: Plan) -> None:
        """Refuse what is too large, before anything is built."""
        plan.check()

    def _deal(self) -> None:
        """Whatever the assignment needs besides the table."""

    @abstractmethod
    def _new_kernel(self) -> Coder:
        """The decoder, with the ideal encoder."""

    @lazy
    def _kernel(self) -> Coder:
        return self._new_kernel()

    @abstractmethod
    def _shares(self, message: mpz) -> Iterator[Share]:
        """What a message owns of each class, from the most likely."""

    @abstractmethod
    def _all_runs(self) -> list[Run]:
        """Runs inside each of which all messages own equally many strings of each probability."""

    def _runs_by_class(self) -> list[Run]:
        """The same for each class."""
        return self.runs

    @abstractmethod
    def _ideal_divergence(self) -> Interval: ...

    @abstractmethod
    def _ideal_class_shares(self) -> Floats: ...

    @lazy
    def runs(self) -> list[Run]:
        return self._all_runs()

    def _run_of(self, message: mpz) -> int:
        return bisect.bisect_right(self.runs, message, key=lambda run: run.first) - 1

    def _load(self, message: mpz) -> mpz:
        return self.runs[self._run_of(message)].load

    def encode(self, message: int, *, rng: Rng = None, z: int | None = None) -> Letters:
        """One word for a message. With `random_bits`, `z` may stand in for `rng`."""
        if z is None:
            return super().encode(message, rng=rng)
        if self._resolution is None:
            raise ILDError("z needs a code with random_bits; pass rng instead")
        if rng is not None:
            raise ILDError("give z or rng, not both")
        z = integer(z, "z")
        if z.bit_length() > self._resolution.bits:
            raise ILDError(f"z is {show(z)}; it must be below 2**{self._resolution.bits}")
        return self._resolution.word(self._message(message), z)

    def message_probability(self, w: int) -> mpq:
        """Q^n(S_w), exactly."""
        return mpq(self._load(self._message(w)), self.table.scale)

    def message_runs(self) -> list[tuple[int, int, mpq]]:
        """(first, count, probability) for the runs of equally likely messages, in their order."""
        scale = self.table.scale
        return [
            (int(first), int(count), mpq(load, scale)) for first, count, load in joined(self.runs)
        ]

    def probability(self, word: ArrayLike) -> mpq:
        """P(word) for a uniform message, exactly. It is zero for a word that is never sent."""
        array = one_word(word, self.n)
        check_alphabet(array, self.alphabet_size, "word")
        letters = as_letters(array[None], self.alphabet_size)[0][0].copy()
        place, message = self.table.kernel.place(raw(letters)), self.block_coder.read(letters)
        if place is None:
            return mpq(0)
        if self._resolution:
            return mpq(
                self._resolution.slots(message, *place), mpz(self.K) << self._resolution.bits
            )
        return mpq(self.table.weight(place[0]), self.K * self._load(message))

    def random_entropy(self) -> float:
        """H(Z|W): the entropy of a word given its message, in bits a block."""
        if self._resolution:
            return resolution.entropy(self.K, self._resolution.M, self._shared)
        surprises = -self.table.log_probabilities - log2(self.K)
        return max(
            0.0, float((self._ideal_class_shares() * surprises).sum()) - float(self.divergence())
        )

    @lazy
    def _shared(self) -> resolution.Shared:
        assert self._resolution
        return self._resolution.shared(self.runs)

    def _divergence(self) -> Interval:
        if not self._resolution:
            return self._ideal_divergence()
        table, M = self.table, self._resolution.M
        if self._resolution.is_affordable(len(self.runs)):
            return resolution.divergence(table, self._resolution.weights, self.K, M, self._shared)
        return resolution.enclosure(table, self.K, M, self.runs, self._ideal_divergence())

    def _letter_pmf(self) -> Floats:
        def group_shares() -> Floats:
            if not self._resolution:
                return self.table.group_shares(self._ideal_class_shares())
            runs = self._runs_by_class()
            shared = self._shared if runs == self.runs else self._resolution.shared(runs)
            shares = resolution.class_shares(self.table, self.K, self._resolution.M, shared)
            return self.table.group_shares(shares)

        def probability(word: Letters) -> float:
            return ratio(*self.probability(word).as_integer_ratio())

        return one_to_many.letter_pmf(self, self.table.grouping, group_shares, probability)

    def _new_block_coder(self) -> BlockCoder:
        reason = f"its letter counts are not typical for typical={show(self.typical)}"
        footprint, random_bits = self.table.grouping.footprint, one_to_many.spare_bits(self) + 36
        ideal = CompiledBlocks(
            self._kernel, self.n, self.alphabet_size, reason, footprint, random_bits
        )
        return ResolutionBlocks(ideal, self._resolution) if self._resolution else ideal

    def _fields(self) -> dict[str, Any]:
        return {**super()._fields(), "typical": self.typical, "random_bits": self.random_bits}
