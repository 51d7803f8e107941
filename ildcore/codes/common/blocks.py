"""From checked messages to words and back: the part of a code that does the coding.

`Code` checks what callers pass, and hands it to the code's `BlockCoder`. Streams and products call
the block coder directly. A message is an `mpz`, or in a batch a row of bits, the highest first.
"""

import functools
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._kernels.arithmetic.memory import require
from ..._kernels.coders.coder import Coder
from ..._support.arrays import Bytes, Letters, as_letters, letter_dtype, raw
from ..._support.randomness import Source
from . import batches

_MANY = 64  # messages in one call of `write_many`
_LONGEST_PACKED = 1 << 15  # letters; eight longer blocks would be too large a chunk


def _message_of(row: Bytes) -> mpz:
    """The number that has these bits, the highest first."""
    padding = -len(row) % 8  # the zeros with which `packbits` fills its last byte
    return mpz(int.from_bytes(np.packbits(row).tobytes(), "big") >> padding)


def _bits_of(message: int, width: int) -> Bytes:
    """The inverse of `_message_of`, for a row of `width` bits."""
    padding = -width % 8
    packed = (int(message) << padding).to_bytes((width + padding) // 8, "big")
    return np.unpackbits(np.frombuffer(packed, np.uint8), count=width)


class BlockCoder(ABC):
    """Turns messages into words and back, singly or in batches.

    A subclass supplies `write` and `read`, and may replace the plain loops over a batch.

    Words have n letters below `alphabet_size`. `reason` says why a word of possible letters can
    be no codeword, and `footprint` counts the bytes that one thread may need for its numbers.
    """

    def __init__(
        self,
        n: int,
        alphabet_size: int,
        reason: str = "it is not among the words in use",
        footprint: int = 0,
    ) -> None:
        self.n = n
        self.alphabet_size = alphabet_size
        self.dtype = letter_dtype(alphabet_size)
        self.reason = reason
        self.footprint = footprint

    @abstractmethod
    def write(self, message: mpz, source: Source) -> Letters:
        """A word of the message, as an array of `dtype`. Random bits come from `source`."""

    @abstractmethod
    def read(self, word: Letters) -> mpz | None:
        """The message of a word, or None. The word may have any letters that `dtype` holds."""

    def why_not(self, word: Letters) -> str:
        """Why this word of possible letters is no codeword."""
        return self.reason

    def write_many(self, messages: list[mpz], source: Source, threads: int) -> list[Letters]:
        """`write` for each message."""
        return [self.write(message, source) for message in messages]

    def read_many(self, words: list[Letters], threads: int) -> list[mpz | None]:
        """`read` for each word."""
        return [self.read(word) for word in words]

    def write_rows(self, rows: Bytes, words: Letters, source: Source, threads: int) -> None:
        """Fill each row of `words` with a word for that row of bits."""
        for first in range(0, len(rows), _MANY):
            part = slice(first, first + _MANY)
            words[part] = self.write_many(list(map(_message_of, rows[part])), source, threads)

    def read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        """Which words are codewords. `rows`, if given, gets their bits, and zeros for the rest."""
        messages = self.read_many(list(words), threads)
        if rows is not None:
            for row, message in zip(rows, messages):
                row[:] = _bits_of(message or 0, len(row))
        return np.array([message is not None for message in messages], bool)

    def decode_blocks(
        self, blocks: NDArray[Any], width: int, threads: int
    ) -> tuple[Bytes, NDArray[np.bool_]]:
        """Decode blocks of whole numbers of any dtype: `width` bits a block, and which are valid.

        A width of 0 asks only for the second.
        """
        letters, changed = as_letters(blocks, self.alphabet_size)
        require(len(blocks) * width + threads * self.footprint)
        rows = np.empty((len(blocks), width), np.uint8)
        valid = self.read_rows(letters, rows if width else None, threads)
        if changed is not None:
            # These blocks had letters outside the alphabet, which `as_letters` has replaced.
            valid[changed] = False
            rows[changed] = 0
        return rows, valid

    def decode_packed(
        self, blocks: NDArray[Any], width: int, threads: int
    ) -> tuple[Bytes, NDArray[np.bool_]]:
        """`decode_blocks` with all bits in one array of bytes, as streams need them."""
        rows, valid = self.decode_blocks(blocks, width, threads)
        return np.packbits(rows), valid


class CompiledBlocks(BlockCoder):
    """Runs a compiled `Coder`, on several threads if asked, and keeps it in random bits.

    `random_bits` is about how many of those a block takes, and `together` how many blocks the
    kernel likes to encode at once.
    """

    def __init__(
        self,
        kernel: Coder,
        n: int,
        alphabet_size: int,
        reason: str,
        footprint: int,
        random_bits: float = 0,
        together: int = 1,
    ) -> None:
        super().__init__(n, alphabet_size, reason, footprint)
        self.kernel = kernel
        self.random_bits = random_bits
        self.together = together

    def write(self, message: mpz, source: Source) -> Letters:
        word = np.empty(self.n, self.dtype)

        def encode(first: int, stop: int, random: bytes, place: int) -> tuple[int, int]:
            return self.kernel.encode_one(message, raw(word), random, place)

        batches.encode_block(encode, self.random_bits, source)
        return word

    def read(self, word: Letters) -> mpz | None:
        return self.kernel.decode_one(raw(word))

    def write_rows(self, rows: Bytes, words: Letters, source: Source, threads: int) -> None:
        out = raw(words)
        spans = batches.chunks(len(rows), self.n, self.together)
        threads_each = batches.threads_a_chunk(spans, threads)

        def encode(first: int, stop: int, random: bytes, place: int) -> tuple[int, int]:
            return self.kernel.encode_rows(
                rows[first:stop], out[first:stop], random, place, threads_each
            )

        batches.encode_blocks(encode, spans, self.random_bits, source, threads)

    def read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        letters = raw(words)
        valid = np.empty(len(words), np.uint8)
        spans = batches.chunks(len(words), self.n)
        threads_each = batches.threads_a_chunk(spans, threads)

        def job(first: int, stop: int) -> None:
            bits = None if rows is None else rows[first:stop]
            self.kernel.decode_rows(letters[first:stop], bits, valid[first:stop], threads_each)

        with batches.job_runner(min(threads, len(spans))) as run:
            run(functools.partial(job, *span) for span in spans)
        return valid.view(bool)

    def decode_packed(
        self, blocks: NDArray[Any], width: int, threads: int
    ) -> tuple[Bytes, NDArray[np.bool_]]:
        """Let the kernel write the packed bits itself, which spares a byte for each bit.

        Eight blocks fill `width` whole bytes. So the chunks are counted in eights of blocks, and
        no two of them share a byte.
        """
        letters, changed = as_letters(blocks, self.alphabet_size)
        if self.n > _LONGEST_PACKED or changed is not None:
            return super().decode_packed(blocks, width, threads)
        size = (len(blocks) * width + 7) // 8
        require(size + threads * self.footprint)
        words = raw(letters)
        packed = np.empty(size, np.uint8)
        valid = np.empty(len(blocks), np.uint8)

        def job(first: int, stop: int) -> None:
            rows = slice(8 * first, 8 * stop)
            self.kernel.decode_packed(words[rows], packed[first * width :], valid[rows])

        eights = (len(blocks) + 7) // 8
        spans = batches.chunks(eights, 8 * self.n)
        with batches.job_runner(min(threads, len(spans))) as run:
            run(functools.partial(job, *span) for span in spans)
        return packed, valid.view(bool)
