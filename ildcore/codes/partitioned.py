"""What LLF and MLF share: a class table dealt to K messages, and two ways to draw a string."""

import bisect
from abc import abstractmethod
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from gmpy2 import mpq, mpz
from numpy.typing import ArrayLike

from .._arrays import (
    Bytes,
    Floats,
    Letters,
    as_letters,
    check_alphabet,
    letter_dtype,
    one_word,
    raw,
)
from .._frozen import lazy
from .._randomness import Rng, Source
from .._values import block_length, integer, log2, ratio, rational, show
from ..classes.table import ClassTable, Plan, table_of
from ..errors import ILDError, LimitError
from ..limits import MAX_RANDOM_BITS, MAX_WEIGHT_BITS
from ..measures import resolution
from ..measures.interval import Interval
from ..measures.runs import Run, joined
from ..target import Pmf, as_target
from . import drawing
from .base import Code
from .budget import Budget, Share
from .size import check_enough, messages


class PartitionedCode(Code):
    typical: mpq | None
    random_bits: int | None
    _table: ClassTable
    _budget: Budget | None

    _optional: ClassVar[set[str]] = {"bits", "K", "typical", "random_bits"}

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
        K = messages(n, target._support, bits, K, rate)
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
        self._set(target=target, n=n, K=K, typical=typical, random_bits=random_bits, _table=table)
        self._set(_alphabet=len(target), _fair_bits=drawing.spare_bits(self) + 36)
        self._deal()
        budget = None if random_bits is None else Budget(table, random_bits, self._shares)
        self._set(_budget=budget)

    def _check(self, plan: Plan) -> None:
        """Refuse what is too large, before anything is built."""
        plan.check()

    def _deal(self) -> None:
        """Whatever the assignment needs besides the table."""

    @abstractmethod
    def _shares(self, message: mpz) -> Iterator[Share]:
        """What a message owns of each class, from the most likely."""

    @abstractmethod
    def _all_runs(self) -> list[Run]:
        """Runs inside each of which all messages own equally many strings of each probability."""

    def _runs_by_class(self) -> list[Run]:
        """The same for each class."""
        return self._runs

    @abstractmethod
    def _ideal_divergence(self) -> Interval: ...

    @abstractmethod
    def _ideal_class_shares(self) -> Floats: ...

    @lazy
    def _runs(self) -> list[Run]:
        return self._all_runs()

    def _run_of(self, message: mpz) -> int:
        return bisect.bisect_right(self._runs, message, key=lambda run: run.first) - 1

    def _load(self, message: mpz) -> mpz:
        return self._runs[self._run_of(message)].load

    def encode(self, message: int, *, rng: Rng = None, z: int | None = None) -> Letters:
        """One word for a message. With `random_bits`, `z` may stand in for `rng`."""
        if z is None:
            return super().encode(message, rng=rng)
        if self._budget is None:
            raise ILDError("z needs a code with random_bits; pass rng instead")
        if rng is not None:
            raise ILDError("give z or rng, not both")
        z = integer(z, "z")
        if z.bit_length() > self._budget.bits:
            raise ILDError(f"z is {show(z)}; it must be below 2**{self._budget.bits}")
        return self._budget.word(self._message(message), z)

    def message_probability(self, w: int) -> mpq:
        """Q^n(S_w), exactly."""
        return mpq(self._load(self._message(w)), self._table.scale)

    def message_runs(self) -> list[tuple[int, int, mpq]]:
        """(first, count, probability) for the runs of equally likely messages, in their order."""
        scale = self._table.scale
        return [
            (int(first), int(count), mpq(load, scale)) for first, count, load in joined(self._runs)
        ]

    def probability(self, word: ArrayLike) -> mpq:
        """P(word) for a uniform message, exactly. It is zero for a word that is never sent."""
        array = one_word(word, self.n)
        check_alphabet(array, self._alphabet, "word")
        letters = as_letters(array[None], self._alphabet)[0][0].copy()
        place, message = self._table.kernel.place(raw(letters)), self._read(letters)
        if place is None:
            return mpq(0)
        if self._budget:
            return mpq(self._budget.slots(message, *place), mpz(self.K) << self._budget.bits)
        return mpq(self._table.weight(place[0]), self.K * self._load(message))

    def random_entropy(self) -> float:
        """H(Z|W): the entropy of a word given its message, in bits a block."""
        if self._budget:
            return resolution.entropy(self.K, self._budget.M, self._shared)
        surprises = -self._table.log_probabilities - log2(self.K)
        return max(
            0.0, float((self._ideal_class_shares() * surprises).sum()) - float(self.divergence())
        )

    @lazy
    def _shared(self) -> resolution.Shared:
        assert self._budget
        return self._budget.shared(self._runs)

    def _divergence(self) -> Interval:
        if not self._budget:
            return self._ideal_divergence()
        table, M = self._table, self._budget.M
        if self._budget.is_listable(len(self._runs)):
            return resolution.divergence(table, self._budget.weights, self.K, M, self._shared)
        return resolution.enclosure(table, self.K, M, self._runs, self._ideal_divergence())

    def _letter_pmf(self) -> Floats:
        def group_shares() -> Floats:
            if not self._budget:
                return self._table.group_shares(self._ideal_class_shares())
            runs = self._runs_by_class()
            shared = self._shared if runs == self._runs else self._budget.shared(runs)
            shares = resolution.class_shares(self._table, self.K, self._budget.M, shared)
            return self._table.group_shares(shares)

        def probability(word: Letters) -> float:
            return ratio(*self.probability(word).as_integer_ratio())

        return drawing.letter_pmf(self, self._table.grouping, group_shares, probability)

    def _write(self, message: mpz, source: Source) -> Letters:
        if self._budget:
            return self._budget.word(message, source.getrandbits(self._budget.bits))
        return super()._write(message, source)

    def _write_rows(self, rows: Bytes, source: Source, threads: int) -> Letters:
        if not self._budget:
            return super()._write_rows(rows, source, threads)
        words = np.empty((len(rows), self.n), letter_dtype(self._alphabet))
        for i, row in enumerate(rows):
            message = int.from_bytes(np.packbits(row).tobytes(), "big") >> (-len(row) % 8)
            words[i] = self._write(mpz(message), source)
        return words

    def _fields(self) -> dict[str, Any]:
        return {**super()._fields(), "typical": self.typical, "random_bits": self.random_bits}

    def _why_not(self, word: Letters) -> str:
        return f"its letter counts are not typical for typical={show(self.typical)}"
