"""The paper's resolution code: exactly B random bits z pick one of a message's 2^B slots."""

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .._arrays import Bytes, Letters
from .._frozen import lazy
from .._kernels.arithmetic.memory import require
from .._randomness import Source
from ..classes.slots import allocate
from ..classes.table import ClassTable
from ..errors import LimitError
from ..limits import MAX_BUDGET_PAIRS, MAX_BUDGET_STEPS, MAX_CACHE_BYTES
from ..measures.resolution import Part, Shared, parts_of
from ..measures.runs import Run
from .blocks import BlockCoder, CompiledBlocks


class Share(NamedTuple):
    """A message's strings in one class: the ranks first, first + step, ..."""

    first: mpz
    step: mpz
    strings: mpz


class ResolutionCode:
    def __init__(
        self, table: ClassTable, bits: int, shares: Callable[[mpz], Iterator[Share]]
    ) -> None:
        self.table, self.bits, self.M, self.shares = table, bits, mpz(1) << bits, shares
        self.weights = weights = [table.weight(c) for c in range(table.classes)]
        M = self.M

        @functools.lru_cache(1 + MAX_CACHE_BYTES // (table.classes * (100 + bits // 8)))
        def parts(owned: tuple[tuple[int, mpz], ...]) -> tuple[Part, ...]:
            classes, strings = zip(*owned)
            return parts_of(classes, strings, allocate(strings, [weights[c] for c in classes], M))

        self._parts = parts

    def _in_reach(self, message: mpz) -> dict[int, Share]:
        """Only a message's M most likely strings can have a slot."""
        shares, left = {}, self.M
        for c, share in enumerate(self.shares(message)):
            if share.strings:
                shares[c] = share._replace(strings=min(share.strings, left))
                left -= shares[c].strings
                if not left:
                    break
        return shares

    def allot(self, message: mpz) -> tuple[dict[int, Share], tuple[Part, ...]]:
        shares = self._in_reach(message)
        return shares, self._parts(tuple((c, share.strings) for c, share in shares.items()))

    def word(self, message: mpz, z: int) -> Letters:
        shares, parts = self.allot(message)
        for c, skipped, strings, slots in parts:
            if z < strings * slots:
                return self.table.word(c, shares[c].first + (skipped + z // slots) * shares[c].step)
            z -= strings * slots
        raise AssertionError("the parts hold all M slots")

    def slots(self, message: mpz, c: int, rank: mpz) -> mpz:
        """Of the message's string with this class and rank."""
        shares, parts = self.allot(message)
        index = (rank - shares[c].first) // shares[c].step if c in shares else -1
        mine = (p.slots for p in parts if p.c == c and 0 <= index - p.skipped < p.strings)
        return next(mine, mpz(0))

    @lazy
    def _first_search(self) -> tuple[int, int]:
        """The classes in reach of message 0, and the steps that sharing out its slots takes."""
        shares = self._in_reach(mpz(0))
        strings = [share.strings for share in shares.values()]
        return len(shares), allocate(strings, [self.weights[c] for c in shares], self.M).steps

    def is_affordable(self, runs: int) -> bool:
        """Whether all runs can be shared out within a minute or so, judging by the first."""
        length = 1 + self.bits // 512
        if runs * self.table.classes * length > MAX_BUDGET_PAIRS:
            return False
        classes, steps = self._first_search
        return min(runs, 2 * classes) * steps * length <= MAX_BUDGET_STEPS

    def shared(self, runs: Sequence[Run]) -> Shared:
        """The parts of all messages."""
        if not self.is_affordable(len(runs)):
            raise LimitError(
                f"with random_bits this figure needs the slots of {len(runs):,} runs of messages "
                f"in {self.table.classes:,} classes, which is past the limit; "
                "choose a smaller n, or ask the code without random_bits"
            )
        messages: dict[tuple[Part, ...], mpz] = {}
        for run in runs:
            require(self.table.classes * (1024 + self.bits))
            parts = self.allot(run.first)[1]
            messages[parts] = messages.get(parts, 0) + run.messages
        return [(count, parts) for parts, count in messages.items()]


class ResolutionBlocks(BlockCoder):
    """Encodes by a resolution code, and decodes as the ideal encoder's code does."""

    def __init__(self, ideal: CompiledBlocks, resolution: ResolutionCode) -> None:
        super().__init__(ideal.n, ideal.alphabet_size, ideal.reason, ideal.footprint)
        self.ideal, self.resolution = ideal, resolution

    def write(self, message: mpz, source: Source) -> Letters:
        return self.resolution.word(message, source.getrandbits(self.resolution.bits))

    def read(self, word: Letters) -> mpz | None:
        return self.ideal.read(word)

    def read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        return self.ideal.read_rows(words, rows, threads)
