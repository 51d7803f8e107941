"""Streams of a block code. A framing, `keyless` or `keyed`, fills whole blocks with its bits."""

from collections.abc import Iterable, Iterator

import numpy as np

from .._kernels.arithmetic.memory import require
from .._support.arrays import Letters, letter_dtype
from .._support.randomness import Source
from ..codes.common.base import Code
from ..codes.common.size import message_bits
from .buffers import Buffer, Reader
from .framing import Framing
from .keyed import Keyed
from .keyless import Keyless
from .messages import batch_blocks, write_words


def framing_of(code: Code, key: Buffer | None, source: Source, call: str) -> Framing:
    """The framing for a key, or for none. `call` names the function in an error."""
    if not isinstance(code, Code):
        raise TypeError(
            f"code must be an ildcore.Code or a VariableLengthCode, not {type(code).__name__}"
        )
    message_bits(code.K, call)  # it refuses a K that is no power of two
    return Keyless(code, source) if key is None else Keyed(code, key)


class BlockStream:
    """One stream being encoded. Its arguments are checked at once, and its data read on demand."""

    def __init__(
        self,
        pieces: Iterable[Buffer],
        code: Code,
        key: Buffer | None,
        source: Source,
        threads: int,
    ) -> None:
        self._code = code
        self._source = source
        self._threads = threads
        self._framing = framing_of(code, key, source, "encode")
        self._data = Reader(pieces)
        self._stream = Reader(self._framing.wrap(self._data))

    def whole(self, size: int) -> Letters:
        """All the letters in one array. `size` must be the number of bytes in the data."""
        words = self._new_words(self._framing.blocks_for(size))
        for _ in self.batches(words):
            pass
        return words.reshape(-1)

    def batches(self, out: Letters | None = None) -> Iterator[Letters]:
        """The letters of each batch. They are written into the rows of `out`, if that is given."""
        code = self._code
        batch = batch_blocks(code)
        batch_bytes = batch * code.bits // 8
        done = 0
        while packed := self._stream.read(batch_bytes):
            # The data is read ahead of the stream, so only the last batch comes out short.
            blocks = min(batch, self._framing.blocks_for(self._data.count) - done)
            words = self._new_words(blocks) if out is None else out[done : done + blocks]
            write_words(packed, words, code, self._source, self._threads)
            done += blocks
            yield words.reshape(-1)

    def _new_words(self, blocks: int) -> Letters:
        """An empty row for each block, if there is memory for them."""
        dtype = letter_dtype(self._code.alphabet_size)
        require(blocks * self._code.n * dtype.itemsize)
        return np.empty((blocks, self._code.n), dtype)
