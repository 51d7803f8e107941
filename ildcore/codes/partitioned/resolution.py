"""The paper's resolution code (Section IV-C): exactly B random bits z pick one of 2^B slots.

Each message divides its M = 2^B slots among its strings, as docs/format.md lays down. Nothing is
dealt out until a word or a figure needs it, so a code that only decodes pays nothing.
"""

from collections.abc import Callable

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._kernels.arithmetic.memory import require
from ..._kernels.arithmetic.reals import Real
from ..._kernels.coders.resolution import ResolutionEncoder
from ..._kernels.tables.allotments import Allotments, LLFAllotments
from ..._kernels.tables.slot_sums import SlotSums, Totals
from ..._support.arrays import Bytes, Floats, Letters, raw
from ..._support.floats import log2
from ..._support.frozen import lazy
from ..._support.randomness import Source
from ...classes.slots import search_bytes
from ...classes.table import ClassTable
from ...errors import LimitError
from ...limits import MAX_BUDGET_PAIRS, MAX_BUDGET_STEPS, MAX_CACHE_BYTES
from ...measures.effort import is_tight
from ...measures.interval import Interval, in_bits
from ..common import batches
from ..common.blocks import BlockCoder, CompiledBlocks
from . import slot_bounds, slot_divergence

_FEW_SAMPLES, _MOST_SAMPLES = 32, 512  # of the runs, where all of them are too many

AllotmentsOf = Callable[[mpz, bool], Allotments]
"""From M, and whether classes of equal probability may count as one, to the allotments."""


class ResolutionCode:
    """The slots of the K messages of a partition, and the figures that follow from them."""

    def __init__(self, table: ClassTable, K: int, bits: int, allotments_of: AllotmentsOf) -> None:
        self.table, self.K, self.bits, self.M = table, mpz(K), bits, mpz(1) << bits
        self._allotments_of = allotments_of

    @lazy
    def _by_class(self) -> Allotments:
        require(2 * self.table.plan.exact_bytes)
        return self._allotments_of(self.M, False)

    @lazy
    def _by_probability(self) -> Allotments:
        """All that the divergence and the entropy depend on. With ties it has far fewer runs."""
        classes = range(self.table.classes)
        if sum(1 for _ in self.table.last_of_levels(classes)) == len(classes):
            return self._by_class
        require(2 * self.table.plan.exact_bytes)
        return self._allotments_of(self.M, True)

    @lazy
    def footprint(self) -> int:
        """The bytes that one thread may need to deal out a message's slots."""
        return search_bytes(self._by_class.classes, self.bits)

    @lazy
    def encoder(self) -> ResolutionEncoder:
        keep_memory = self.footprint <= MAX_CACHE_BYTES // 4
        return ResolutionEncoder(self.table.kernel, self._by_class, keep_memory)

    def slots(self, message: mpz, c: int, rank: mpz) -> mpz:
        """The slots of the message's string with this class and rank."""
        require(self.footprint)
        return self.encoder.slots_of(message, c, rank)

    def _work(self, allotments: Allotments) -> tuple[int, float]:
        """About how many runs have different slots, and the steps that one of them takes.

        A step is the time for one class if M is short. A class splits at most one run, and the
        classes out of reach split none that matters here.
        """
        middle, last = allotments.runs // 2, allotments.runs - 1
        in_reach = max(allotments.in_reach(middle), allotments.in_reach(last), key=len)
        length = self.bits / 512
        steps = len(in_reach) * (1 + length**1.5 + length * log2(self.K) / 8192)
        return min(allotments.runs, in_reach[-1] + 2), steps

    def _new_sums(self, allotments: Allotments) -> SlotSums:
        require(search_bytes(allotments.classes, self.bits) + self.table.plan.exact_bytes)
        return SlotSums(allotments, self.K, self.table.scale)

    def _totals_of(self, allotments: Allotments) -> Totals:
        runs, steps = self._work(allotments)
        if runs * steps > MAX_BUDGET_STEPS:
            raise LimitError(
                f"with random_bits this figure needs the slots of {runs:,} runs of messages, in "
                f"about {runs * steps:,.0f} steps, which is past the limit of "
                f"{MAX_BUDGET_STEPS:,}; choose a smaller n, or ask the code without random_bits"
            )
        return self._new_sums(allotments).totals()

    @lazy
    def _totals(self) -> Totals:
        return self._totals_of(self._by_probability)

    def divergence(self, ideal: Callable[[], Interval]) -> Interval:
        """Tight if that can be afforded. `ideal` gives the divergence without `random_bits`."""
        allotments = self._by_probability
        runs, steps = self._work(allotments)
        if runs * steps > MAX_BUDGET_PAIRS:
            nats = slot_bounds.enclosure(self.table, self.K, self.bits, ideal())
            if is_tight(nats):  # as it is with plenty of bits
                return in_bits(nats)
            if runs * steps > MAX_BUDGET_STEPS:
                return in_bits(self._narrowed(nats, allotments, steps))
        return in_bits(slot_divergence.from_all_runs(allotments, self._totals, self.table.scale))

    def _narrowed(self, nats: Real, allotments: Allotments, steps: float) -> Real:
        """Under LLF, a sample of the runs gives bounds of its own."""
        samples = max(MAX_BUDGET_PAIRS / steps, min(MAX_BUDGET_STEPS / steps, _FEW_SAMPLES))
        if not isinstance(allotments, LLFAllotments) or samples < 2:
            return nats
        sums = self._new_sums(allotments)
        sampled = slot_divergence.from_some_runs(allotments, sums, min(int(samples), _MOST_SAMPLES))
        return nats.at_least(sampled.lower()).at_most(sampled.upper())

    def entropy(self) -> float:
        """H(word | message), in bits."""
        return self._totals.entropy

    @lazy
    def class_probabilities(self) -> Floats:
        """The probability of each class, up to the last one in reach."""
        same = self._by_class is self._by_probability
        return (self._totals if same else self._totals_of(self._by_class)).class_probabilities


class _Chunk:
    """Blocks of a batch with their z, of which the encoder does some more at each call."""

    def __init__(self, code: ResolutionCode, rows: Bytes, words: Bytes, source: Source) -> None:
        self.encoder, self.words, self.done = code.encoder, words, 0
        self.messages, self.padding = np.packbits(rows, axis=1), -rows.shape[1] % 8
        size = code.bits // 8 + 1
        zs = b"".join(
            [source.getrandbits(code.bits).to_bytes(size, "big") for _ in range(len(rows))]
        )
        self.zs = np.frombuffer(zs, np.uint8).reshape(len(rows), size)

    def job(self, threads: int) -> batches.Job:
        def advance() -> None:
            at = self.done
            self.done += self.encoder.encode_rows(
                self.messages[at:], self.padding, self.zs[at:], self.words[at:], threads
            )

        return advance


class ResolutionBlocks(BlockCoder):
    """Encodes by a resolution code, and decodes as the ideal encoder's code does.

    The calling thread draws each z by one call for B bits, in the order of the blocks. So the words
    depend neither on the threads nor on how the blocks are divided among calls.
    """

    def __init__(self, ideal: CompiledBlocks, code: ResolutionCode) -> None:
        super().__init__(ideal.n, ideal.alphabet_size, ideal.reason, ideal.footprint)
        self.ideal, self.code = ideal, code

    def word(self, message: mpz, z: int) -> Letters:
        """The word in slot z of a message."""
        require(self.code.footprint)
        word = np.empty(self.n, self.dtype)
        self.code.encoder.encode_one(message, mpz(z), raw(word))
        return word

    def write(self, message: mpz, source: Source) -> Letters:
        return self.word(message, source.getrandbits(self.code.bits))

    def write_rows(self, rows: Bytes, words: Letters, source: Source, threads: int) -> None:
        require(threads * self.code.footprint)
        out, length = raw(words), self.n + self.code.bits // 8
        spans = batches.chunks(len(rows), length)
        each = batches.threads_a_chunk(spans, threads)
        unfinished: list[_Chunk] = []

        def start(first: int, stop: int) -> batches.Job:
            unfinished.append(_Chunk(self.code, rows[first:stop], out[first:stop], source))
            return unfinished[-1].job(each)

        with batches.runner(min(threads, len(spans))) as run:
            for at in range(0, len(spans), 8 * threads):
                run(start(*span) for span in spans[at : at + 8 * threads])
                while unfinished := [c for c in unfinished if c.done < len(c.words)]:
                    run(chunk.job(each) for chunk in unfinished)

    def read(self, word: Letters) -> mpz | None:
        return self.ideal.read(word)

    def read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        return self.ideal.read_rows(words, rows, threads)
