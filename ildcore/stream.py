"""Bytes to letters and back, whole or piece by piece in constant memory.

Files are not uniform, and the codes' guarantee is for uniform messages. So a stream starts with a
random nonce, and all that follows is scrambled by it. This is not secrecy: whoever has the code
can decode. docs/format.md fixes the layout.
"""

import hashlib
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Letters, letter_dtype, whole_numbers
from ._batches import threads_for
from ._format import (
    CHECKSUM_BYTES,
    FORMAT,
    FRAME_BYTES,
    LENGTH_BYTES,
    NONCE_BYTES,
    PAD_SEGMENT_BYTES,
)
from ._kernels.arithmetic.memory import require
from ._randomness import Rng, Source
from .codes.base import Code
from .codes.refusals import refusal
from .codes.size import whole_bits
from .errors import CorruptStreamError

__all__ = ["decode", "decode_pieces", "encode", "encode_pieces"]

_BATCH_LETTERS = 1 << 22


class _Scrambler:
    def __init__(self, nonce: bytes) -> None:
        self.nonce, self.at = nonce, 0

    def __call__(self, data: bytes) -> bytes:
        pads, stop = [], self.at + len(data)
        while self.at < stop:
            segment, skip = divmod(self.at, PAD_SEGMENT_BYTES)
            length = min(PAD_SEGMENT_BYTES, skip + stop - self.at)
            pads.append(
                hashlib.shake_128(self.nonce + segment.to_bytes(8, "big")).digest(length)[skip:]
            )
            self.at += length - skip
        return (np.frombuffer(data, np.uint8) ^ np.frombuffer(b"".join(pads), np.uint8)).tobytes()


class _Reader:
    """Pieces of any size, read in other sizes."""

    def __init__(self, pieces: Iterable[Any]) -> None:
        self.pieces, self.rest, self.count = iter(pieces), memoryview(b""), 0

    def read(self, size: int) -> bytes:
        """Fewer than `size` bytes only at the end."""
        result = bytearray()
        while len(result) < size:
            if not self.rest:
                piece = next(self.pieces, self)
                if piece is self:
                    break
                self.rest = _as_bytes(piece)
            wanted = size - len(result)
            result += self.rest[:wanted]
            self.rest = self.rest[wanted:]
        self.count += len(result)
        return bytes(result)


def _as_bytes(data: Any) -> memoryview:
    try:
        view = memoryview(data)
    except (TypeError, ValueError):
        raise TypeError(
            f"data must be bytes or another buffer, not {type(data).__name__}"
        ) from None
    if "O" in view.format:
        raise TypeError("data must be bytes or another buffer, not an array of objects")
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


def _checksum(fingerprint: bytes, nonce: bytes, index: int, data: bytes) -> bytes:
    return hashlib.sha256(fingerprint + nonce + index.to_bytes(8, "big") + data).digest()[
        :CHECKSUM_BYTES
    ]


def _prepare(code: Code, workers: int, call: str) -> tuple[bytes, int]:
    """The code's fingerprint, and the blocks in a batch: a multiple of 8, and so whole bytes."""
    if not isinstance(code, Code):
        raise TypeError(f"code must be an ildcore.Code, not {type(code).__name__}")
    whole_bits(code.K, call)
    threads_for(workers)
    return hashlib.sha256(code.to_json().encode()).digest(), 8 * max(
        1, _BATCH_LETTERS // (8 * code.n)
    )


def blocks_for(size: int, code: Code) -> int:
    """The number of blocks in the stream of so many bytes."""
    frames = size // FRAME_BYTES + 1
    return -(-8 * (NONCE_BYTES + 1 + size + frames * (LENGTH_BYTES + CHECKSUM_BYTES)) // code.bits)


def _framed(data: _Reader, code: Code, fingerprint: bytes, nonce: bytes) -> Iterator[bytes]:
    scramble = _Scrambler(nonce)
    yield nonce + scramble(bytes([FORMAT]))
    for index in itertools.count():
        frame = data.read(FRAME_BYTES)
        check = _checksum(fingerprint, nonce, index, frame)
        yield scramble(len(frame).to_bytes(LENGTH_BYTES, "big") + frame + check)
        if len(frame) < FRAME_BYTES:
            break
    yield scramble(
        bytes(-(-blocks_for(data.count, code) * code.bits // 8) - NONCE_BYTES - scramble.at)
    )


def encode_pieces(
    pieces: Iterable[Any], code: Code, *, rng: Rng = None, workers: int = 1
) -> Iterator[Letters]:
    """The letters for the bytes in `pieces`, a few million at a time."""
    fingerprint, batch = _prepare(code, workers, "encode")
    source, data = Source(rng), _Reader(pieces)
    stream = _Reader(_framed(data, code, fingerprint, source.bytes(NONCE_BYTES)))

    def letters() -> Iterator[Letters]:
        done = 0
        while packed := stream.read(batch * code.bits // 8):
            blocks = min(batch, blocks_for(data.count, code) - done)
            bits = np.unpackbits(np.frombuffer(packed, np.uint8), count=blocks * code.bits)
            yield code.encode_bits(bits, rng=source, workers=workers)
            done += blocks

    return letters()


class _Blocks:
    """The messages of arriving letters, as bytes."""

    def __init__(self, pieces: Iterable[ArrayLike], code: Code, batch: int, workers: int) -> None:
        self.pieces, self.code, self.batch, self.workers = pieces, code, batch, workers
        self.count = 0

    def __iter__(self) -> Iterator[bytes]:
        size = self.batch * self.code.n
        held: list[NDArray[Any]] = []
        room = size
        for piece in self.pieces:
            letters = whole_numbers(piece, "letters").reshape(-1)
            while len(letters) >= room:
                yield self._decode(
                    np.concatenate([*held, letters[:room]]) if held else letters[:room]
                )
                held, letters, room = [], letters[room:], size
            if len(letters):
                held.append(letters.copy())  # the caller may fill its buffer anew
                room -= len(letters)
        if (size - room) % self.code.n:
            raise CorruptStreamError(
                f"letters has {self.count * self.code.n + size - room:,} entries, not whole blocks "
                f"of {self.code.n:,}: the stream was cut or extended, or made with another code"
            )
        if held:
            yield self._decode(np.concatenate(held))

    def _decode(self, letters: NDArray[Any]) -> bytes:
        code, blocks = self.code, letters.reshape(-1, self.code.n)
        rows, valid = code.block_coder.decode_blocks(blocks, code.bits, threads_for(self.workers))
        if not valid.all():
            block = int(np.argmin(valid))
            where = f"block {self.count + block} of letters"
            error = refusal(code.block_coder, code.target, blocks[block], where)
            raise CorruptStreamError(f"{error}; the stream was changed, or made with another code")
        self.count += len(blocks)
        return np.packbits(rows).tobytes()


def decode_pieces(pieces: Iterable[ArrayLike], code: Code, *, workers: int = 1) -> Iterator[bytes]:
    """The bytes in arrays of letters, each part after its checksum has held.

    The stream is whole only if the iterator runs to its end without a `CorruptStreamError`.
    """
    fingerprint, batch = _prepare(code, workers, "decode")
    return _frames(_Blocks(pieces, code, batch, workers), fingerprint)


def _frames(blocks: _Blocks, fingerprint: bytes) -> Iterator[bytes]:
    stream = _Reader(blocks)

    def read(size: int) -> bytes:
        if len(data := stream.read(size)) < size:
            raise CorruptStreamError(
                "the stream ends early: it was cut, changed or made with another code"
            )
        return data

    nonce = read(NONCE_BYTES)
    unscramble, size = _Scrambler(nonce), 0
    if unscramble(read(1))[0] != FORMAT:
        raise CorruptStreamError(
            f"letters is no stream of format {FORMAT} for this code: it was changed, or made with "
            "another code or a later release"
        )
    for index in itertools.count():
        length = int.from_bytes(unscramble(read(LENGTH_BYTES)), "big")
        frame = unscramble(read(length)) if length <= FRAME_BYTES else None
        if frame is None or unscramble(read(CHECKSUM_BYTES)) != _checksum(
            fingerprint, nonce, index, frame
        ):
            raise CorruptStreamError(
                f"the checksum fails after {size:,} good bytes: the stream was changed, or made "
                "with another code"
            )
        size += length
        if length < FRAME_BYTES:
            break
        yield frame
    expected = blocks_for(size, blocks.code)
    spare = expected * blocks.code.bits - 8 * stream.count
    padding = np.frombuffer(unscramble(stream.read(spare // 8 + 2)), np.uint8)
    if blocks.count != expected:
        raise CorruptStreamError(
            f"the stream should have {expected:,} blocks: it was cut or extended"
        )
    if np.unpackbits(padding, count=spare).any():
        raise CorruptStreamError("the padding of the last block is wrong: the stream was changed")
    assert frame is not None
    yield frame


def encode(data: Any, code: Code, *, rng: Rng = None, workers: int = 1) -> Letters:
    """Any bytes as a flat array of letters, a whole number of blocks."""
    view = _as_bytes(data)
    pieces = encode_pieces([view], code, rng=rng, workers=workers)
    size, dtype = blocks_for(len(view), code) * code.n, letter_dtype(code.alphabet_size)
    require(size * dtype.itemsize)
    letters, at = np.empty(size, dtype), 0
    for piece in pieces:
        letters[at : at + len(piece)] = piece
        at += len(piece)
    return letters


def decode(letters: ArrayLike, code: Code, *, workers: int = 1) -> bytes:
    """The bytes that `encode` was given, or a `CorruptStreamError`."""
    return b"".join(decode_pieces([letters], code, workers=workers))
