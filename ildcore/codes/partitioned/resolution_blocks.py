"""The block coder of a code with `random_bits`: it draws z, and writes the word in that slot."""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._kernels.arithmetic.memory import require
from ..._support.arrays import Bytes, Letters, raw
from ..._support.randomness import Source
from ..common import batches
from ..common.blocks import BlockCoder, CompiledBlocks
from .resolution import ResolutionCode

_CHUNKS_A_THREAD = 8  # so many hold their z at a time, which bounds the memory for those


class _SlotChunk:
    """Blocks of a batch with their z. The encoder does some more of them at each call."""

    def __init__(self, code: ResolutionCode, rows: Bytes, words: Bytes, source: Source) -> None:
        self.encoder = code.encoder
        self.words = words
        self.finished_blocks = 0
        # The kernel takes each message and each z as a row of bytes, the most significant first.
        self.messages = np.packbits(rows, axis=1)
        self.padding = -rows.shape[1] % 8  # the zeros that follow a message in its last byte
        z_bytes = code.bits // 8 + 1
        zs = [source.getrandbits(code.bits).to_bytes(z_bytes, "big") for _ in range(len(rows))]
        self.zs = np.frombuffer(b"".join(zs), np.uint8).reshape(len(rows), z_bytes)

    @property
    def is_finished(self) -> bool:
        return self.finished_blocks == len(self.words)

    def job(self, threads: int) -> batches.ChunkJob:
        """A job that encodes one more block at least, on so many threads."""

        def advance() -> None:
            at = self.finished_blocks
            self.finished_blocks += self.encoder.encode_rows(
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
        self.ideal = ideal
        self.code = code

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
        out = raw(words)
        length = self.n + self.code.bits // 8  # a byte of z counts as a letter
        spans = batches.chunks(len(rows), length)
        threads_each = batches.threads_a_chunk(spans, threads)
        in_flight = _CHUNKS_A_THREAD * threads
        chunks: list[_SlotChunk] = []

        def first_jobs(new_spans: list[batches.BlockSpan]) -> Iterator[batches.ChunkJob]:
            """Start each chunk as soon as its z are drawn, so that drawing and coding overlap."""
            for first, stop in new_spans:
                chunk = _SlotChunk(self.code, rows[first:stop], out[first:stop], source)
                chunks.append(chunk)
                yield chunk.job(threads_each)

        with batches.job_runner(min(threads, len(spans))) as run:
            for at in range(0, len(spans), in_flight):
                run(first_jobs(spans[at : at + in_flight]))
                while not all(chunk.is_finished for chunk in chunks):
                    run([chunk.job(threads_each) for chunk in chunks if not chunk.is_finished])
                chunks.clear()

    def read(self, word: Letters) -> mpz | None:
        return self.ideal.read(word)

    def read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        return self.ideal.read_rows(words, rows, threads)
