"""Streams without a key: a nonce, and then frames with checksums, scrambled by that nonce.

Files are not uniform, and the codes' guarantee is for uniform messages; hence the scrambling.
It is not secrecy: whoever has the code can decode. docs/format.md fixes the layout.
"""

import hashlib
import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from .._support.format import (
    CHECKSUM_BYTES,
    FORMAT,
    FRAME_BYTES,
    LENGTH_BYTES,
    NONCE_BYTES,
    PAD_SEGMENT_BYTES,
)
from .._support.randomness import Source
from ..codes.common.base import Code
from ..errors import CorruptStreamError
from .buffers import Buffer, Reader
from .framing import Framing, bytes_beyond
from .messages import Messages

_INDEX_BYTES = 8  # of the number of a frame, or of a segment of the pad
_VERSION_BYTES = 1
_FIRST_SEGMENT_CUTS = 0, 1 << 9, 1 << 13, PAD_SEGMENT_BYTES


def _pad(nonce: bytes) -> Iterator[bytes]:
    """The endless pad of a nonce, in parts.

    The first segment comes in growing parts, so that a short stream does not pay for all of it.
    """
    first = hashlib.shake_128(nonce + bytes(_INDEX_BYTES))
    for start, stop in itertools.pairwise(_FIRST_SEGMENT_CUTS):
        yield first.digest(stop)[start:]
    for index in itertools.count(1):
        segment = hashlib.shake_128(nonce + index.to_bytes(_INDEX_BYTES, "big"))
        yield segment.digest(PAD_SEGMENT_BYTES)


def _scrambled(parts: Iterable[bytes | memoryview], nonce: bytes) -> Iterator[memoryview]:
    """The parts XORed with the nonce's pad, and cut further where a part of the pad ends."""
    pads = _pad(nonce)
    pad = np.empty(0, np.uint8)  # what is left of its latest part
    for part in parts:
        data = np.frombuffer(part, np.uint8)
        while len(data):
            if not len(pad):
                pad = np.frombuffer(next(pads), np.uint8)
            size = min(len(data), len(pad))
            yield (data[:size] ^ pad[:size]).data
            data = data[size:]
            pad = pad[size:]


class Frames:
    """The stream up to its padding. It tells its own end. A new nonce comes from `source`."""

    def __init__(self, fingerprint: bytes, source: Source) -> None:
        self._fingerprint = fingerprint
        self._source = source

    def _checksum(self, nonce: bytes, index: int, frame: bytes) -> bytes:
        checksum = hashlib.sha256(self._fingerprint + nonce + index.to_bytes(_INDEX_BYTES, "big"))
        checksum.update(frame)
        return checksum.digest()[:CHECKSUM_BYTES]

    def wrap(self, data: Reader, padding: Iterable[bytes] = ()) -> Iterator[bytes | memoryview]:
        """The stream of the data, in parts. `padding` is read only once the data has ended."""
        nonce = self._source.bytes(NONCE_BYTES)
        body = itertools.chain(self._body(data, nonce), padding)
        return itertools.chain([nonce], _scrambled(body, nonce))

    def _body(self, data: Reader, nonce: bytes) -> Iterator[bytes]:
        """The version and the frames, before they are scrambled."""
        yield bytes([FORMAT])
        for index in itertools.count():
            frame = data.read(FRAME_BYTES)
            length = len(frame).to_bytes(LENGTH_BYTES, "big")
            yield b"".join([length, frame, self._checksum(nonce, index, frame)])
            if len(frame) < FRAME_BYTES:
                break

    def unwrap(
        self, parts: Iterable[Buffer], check_end: Callable[[Reader, int], None] | None = None
    ) -> Iterator[bytes]:
        """The data of each frame, once its checksum has held.

        Before the last is given out, `check_end` gets the rest of the body and the data's size.
        """
        stream = Reader(parts)
        nonce = _exactly(stream, NONCE_BYTES)
        body = Reader(_scrambled(stream.remaining(), nonce))
        if _exactly(body, _VERSION_BYTES) != bytes([FORMAT]):
            raise CorruptStreamError(
                f"letters is no stream of format {FORMAT} for this code: it needs a key, or was "
                "changed, or made with another code or a later release"
            )
        size = 0
        for index in itertools.count():
            length = int.from_bytes(_exactly(body, LENGTH_BYTES), "big")
            if length > FRAME_BYTES:
                raise _bad_frame(size)
            frame = _exactly(body, length)
            if _exactly(body, CHECKSUM_BYTES) != self._checksum(nonce, index, frame):
                raise _bad_frame(size)
            size += length
            if length < FRAME_BYTES:
                break
            yield frame
        if check_end:
            check_end(body, size)
        yield frame


class Keyless(Framing):
    """The framing without a key: frames, and zeros up to the end of a block."""

    def __init__(self, code: Code, source: Source) -> None:
        super().__init__(code)
        self._frames = Frames(self.fingerprint, source)

    def overhead(self, size: int) -> int:
        frames = size // FRAME_BYTES + 1
        return NONCE_BYTES + _VERSION_BYTES + frames * (LENGTH_BYTES + CHECKSUM_BYTES)

    def _padding_bits(self, size: int) -> int:
        return self.blocks_for(size) * self.bits - 8 * (size + self.overhead(size))

    def wrap(self, data: Reader) -> Iterator[bytes | memoryview]:
        def padding() -> Iterator[bytes]:
            yield bytes((self._padding_bits(data.count) + 7) // 8)

        return self._frames.wrap(data, padding())

    def unwrap(self, messages: Messages) -> Iterator[bytes]:
        def check_end(body: Reader, size: int) -> None:
            # Asking for more than the padding either reaches the end or decodes a surplus block.
            padding_bits = self._padding_bits(size)
            padding = np.frombuffer(body.read(bytes_beyond(padding_bits)), np.uint8)
            if messages.blocks != self.blocks_for(size):
                raise CorruptStreamError(
                    f"the stream should have {self.blocks_for(size):,} blocks: it was cut or "
                    "extended"
                )
            if np.unpackbits(padding, count=padding_bits).any():
                raise CorruptStreamError(
                    "the padding of the last block is wrong: the stream was changed"
                )

        return self._frames.unwrap(messages, check_end)


def _exactly(reader: Reader, size: int) -> bytes:
    """The next `size` bytes, which a whole stream has."""
    data = reader.read(size)
    if len(data) < size:
        raise CorruptStreamError(
            "the stream ends early: it was cut, changed, or made with another code or with a key"
        )
    return data


def _bad_frame(good_bytes: int) -> CorruptStreamError:
    """The error for a wrong frame. Once a frame has held, the code is not in doubt."""
    other_causes = "" if good_bytes else ", or made with another code or with a key"
    return CorruptStreamError(
        f"the checksum fails after {good_bytes:,} good bytes: the stream was changed{other_causes}"
    )
