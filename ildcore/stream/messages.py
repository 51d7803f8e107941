"""Between a stream's letters and the bit string of its messages, a batch of blocks at a time.

A batch has a multiple of 8 blocks, so that its messages are whole bytes at any number of bits.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kernels.arithmetic.memory import require
from .._support.arrays import Bytes, Letters, whole_numbers
from .._support.randomness import Source
from ..codes.common.base import Code
from ..codes.common.refusals import no_codeword_error
from ..errors import CorruptStreamError

_BATCH_LETTERS = 1 << 22  # another value would change the letters that a seed gives
_LONG_BATCH_ENTRIES = 1 << 25  # letters or bits, whichever a block has more of


def _blocks_within(entries: int, entries_a_block: int) -> int:
    """The most blocks that have at most so many entries, as a multiple of 8 from 8 up."""
    return 8 * max(1, entries // (8 * entries_a_block))


def batch_blocks(code: Code) -> int:
    """The number of blocks in each batch of a stream but the last."""
    return _blocks_within(_BATCH_LETTERS, code.n)


def write_words(packed: bytes, words: Letters, code: Code, source: Source, threads: int) -> None:
    """Fill the rows of `words` with words for the first messages in `packed`."""
    require(len(words) * code.bits + threads * code.block_coder.footprint)
    bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=len(words) * code.bits)
    code.block_coder.write_rows(bits.reshape(-1, code.bits), words, source, threads)


def batches_of_array(letters: ArrayLike, code: Code) -> Iterator[NDArray[Any]]:
    """Flat batches of letters, of which only the last may be short.

    These letters are in memory already, so the batches can be long, which saves time.
    """
    flat = whole_numbers(letters, "letters").reshape(-1)
    size = _blocks_within(_LONG_BATCH_ENTRIES, max(code.n, code.bits)) * code.n
    return (flat[at : at + size] for at in range(0, len(flat), size))


def batches_of_pieces(pieces: Iterable[ArrayLike], code: Code) -> Iterator[NDArray[Any]]:
    """Flat batches of `batch_blocks` blocks, and a shorter last one, from arrays of any size."""
    size = batch_blocks(code) * code.n
    held: list[NDArray[Any]] = []  # the start of the next batch
    room = size  # the letters that it still lacks
    for piece in pieces:
        letters = whole_numbers(piece, "letters").reshape(-1)
        while len(letters) >= room:
            yield np.concatenate([*held, letters[:room]]) if held else letters[:room]
            letters = letters[room:]
            held = []
            room = size
        if len(letters):
            held.append(letters.copy())  # the caller may fill its buffer anew
            room -= len(letters)
    if held:
        yield np.concatenate(held)


class Messages:
    """The messages of batches of letters, as bytes. Zero bits fill up the last byte.

    `blocks` counts those decoded so far, which are all once the iteration has ended.
    """

    def __init__(self, batches: Iterator[NDArray[Any]], code: Code, threads: int) -> None:
        self._batches = batches
        self._code = code
        self._threads = threads
        self.blocks = 0

    def __iter__(self) -> Iterator[Bytes]:
        return map(self._decode, self._batches)

    def _decode(self, letters: NDArray[Any]) -> Bytes:
        """The packed messages of one batch."""
        code = self._code
        if len(letters) % code.n:
            raise CorruptStreamError(
                f"letters has {self.blocks * code.n + len(letters):,} entries, not whole blocks "
                f"of {code.n:,}: the stream was cut or extended, or made with another code"
            )
        words = letters.reshape(-1, code.n)
        packed, valid = code.block_coder.decode_packed(words, code.bits, self._threads)
        if not valid.all():
            block = int(np.argmin(valid))
            where = f"block {self.blocks + block} of letters"
            error = no_codeword_error(code.block_coder, code.target, words[block], where)
            raise CorruptStreamError(f"{error}; the stream was changed, or made with another code")
        self.blocks += len(words)
        return packed
