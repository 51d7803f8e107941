"""Keyed streams of blocks: a random salt, and then ciphertext up to the last whole byte.

Nothing may stand in the clear, so there is no length field. Every chunk but the last has one fixed
size. The last runs to the end of the stream, and has the padding inside its plaintext, behind a
marker. A decoder tries each chunk as a full one, and if that fails, the rest as the last one.

Blocks need not end on a byte. The up to 7 bits after the last whole byte are random, and the last
tag covers them and the number of blocks. docs/format.md fixes the layout.
"""

import itertools
import os
from collections.abc import Iterator

from .._support.format import (
    CHUNK_BYTES,
    END_OF_DATA,
    KEYED_LABEL,
    SALT_BYTES,
    TAG_BYTES,
)
from ..codes.common.base import Code
from .buffers import Buffer, Reader
from .cipher import Cipher, checked_key, not_authentic
from .framing import Framing
from .messages import Messages

_DAMAGE = "was changed, cut, reordered or extended"


def _ending(blocks: int, tail: bytes) -> bytes:
    """`tail` is the byte with the bits after the last whole one, or empty if there are none."""
    return blocks.to_bytes(8, "big") + tail


class Keyed(Framing):
    """Refuses a bad key, or the lack of `cryptography`, before any data is read."""

    def __init__(self, code: Code, key: Buffer) -> None:
        super().__init__(code)
        self._key = checked_key(key)

    def overhead(self, size: int) -> int:
        return SALT_BYTES + (size // CHUNK_BYTES + 1) * TAG_BYTES + len(END_OF_DATA)

    def wrap(self, data: Reader) -> Iterator[bytes]:
        salt = os.urandom(SALT_BYTES)
        cipher = Cipher(self._key, salt, KEYED_LABEL + self.fingerprint)
        yield salt
        for index in itertools.count():
            plaintext = data.read(CHUNK_BYTES)
            if len(plaintext) < CHUNK_BYTES:
                break
            yield cipher.seal(index, False, plaintext)
        blocks = self.blocks_for(data.count)
        whole_bytes, tail_bits = divmod(blocks * self.bits, 8)
        zeros = bytes(whole_bytes - data.count - self.overhead(data.count))
        tail = bytes([os.urandom(1)[0] & (0xFF00 >> tail_bits)]) if tail_bits else b""
        yield (
            cipher.seal(index, True, plaintext + END_OF_DATA + zeros, _ending(blocks, tail)) + tail
        )

    def unwrap(self, messages: Messages) -> Iterator[bytes]:
        stream, size = Reader(messages), 0
        cipher = Cipher(self._key, stream.read(SALT_BYTES), KEYED_LABEL + self.fingerprint)
        for index in itertools.count():
            chunk = stream.read(CHUNK_BYTES + TAG_BYTES)
            if (plaintext := cipher.open(index, False, chunk)) is None:
                break
            size += len(plaintext)
            yield plaintext
        # Padding is shorter than a block, so a stream that has this much more is not at its end.
        too_much = self.bits // 8 + 2
        rest = stream.read(too_much)
        if len(rest) == too_much:
            raise not_authentic(size, _DAMAGE)
        chunk += rest
        whole_bytes = len(chunk) - (messages.blocks * self.bits % 8 > 0)
        ending = _ending(messages.blocks, chunk[whole_bytes:])
        padded = (cipher.open(index, True, chunk[:whole_bytes], ending) or b"").rstrip(b"\0")
        last = padded.removesuffix(END_OF_DATA)
        if (
            not padded.endswith(END_OF_DATA)
            or len(last) >= CHUNK_BYTES
            or messages.blocks != self.blocks_for(size + len(last))
        ):
            raise not_authentic(size, _DAMAGE)
        yield last
