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
from .framing import Framing, bytes_beyond
from .messages import Messages

_DAMAGE = "was changed, cut, reordered or extended"
_BLOCK_COUNT_BYTES = 8


def _ending(blocks: int, tail: bytes) -> bytes:
    """What the last tag covers besides its chunk.

    `tail` is the byte with the bits after the last whole one, or empty if there are none.
    """
    return blocks.to_bytes(_BLOCK_COUNT_BYTES, "big") + tail


def _random_tail(bits: int) -> bytes:
    """A byte of so many random bits and then zeros, or no byte for no bits."""
    if not bits:
        return b""
    zeros = 8 - bits
    return bytes([(os.urandom(1)[0] >> zeros) << zeros])


class Keyed(Framing):
    """The framing with a key.

    A bad key, or the lack of `cryptography`, is refused before any data is read.
    """

    def __init__(self, code: Code, key: Buffer) -> None:
        super().__init__(code)
        self._key = checked_key(key)

    def _cipher(self, salt: bytes) -> Cipher:
        return Cipher(self._key, salt, KEYED_LABEL + self.fingerprint)

    def overhead(self, size: int) -> int:
        chunks = size // CHUNK_BYTES + 1
        return SALT_BYTES + chunks * TAG_BYTES + len(END_OF_DATA)

    def wrap(self, data: Reader) -> Iterator[bytes]:
        salt = os.urandom(SALT_BYTES)
        cipher = self._cipher(salt)
        yield salt
        for index in itertools.count():
            plaintext = data.read(CHUNK_BYTES)
            if len(plaintext) < CHUNK_BYTES:
                break
            yield cipher.seal(index, is_last=False, plaintext=plaintext)

        blocks = self.blocks_for(data.count)
        whole_bytes, tail_bits = divmod(blocks * self.bits, 8)
        zeros = bytes(whole_bytes - data.count - self.overhead(data.count))
        padded = plaintext + END_OF_DATA + zeros
        tail = _random_tail(tail_bits)
        chunk = cipher.seal(index, is_last=True, plaintext=padded, covered=_ending(blocks, tail))
        yield chunk + tail

    def unwrap(self, messages: Messages) -> Iterator[bytes]:
        stream = Reader(messages)
        cipher = self._cipher(stream.read(SALT_BYTES))
        size = 0
        for index in itertools.count():
            chunk = stream.read(CHUNK_BYTES + TAG_BYTES)
            plaintext = cipher.open(index, is_last=False, chunk=chunk)
            if plaintext is None:
                break
            size += len(plaintext)
            yield plaintext

        # Padding is shorter than a block, so a stream that has this much more is not at its end.
        too_much = bytes_beyond(self.bits)
        rest = stream.read(too_much)
        if len(rest) == too_much:
            raise not_authentic(size, _DAMAGE)
        last = self._open_last(cipher, index, chunk + rest, messages.blocks)
        if last is None or messages.blocks != self.blocks_for(size + len(last)):
            raise not_authentic(size, _DAMAGE)
        yield last

    def _open_last(self, cipher: Cipher, index: int, rest: bytes, blocks: int) -> bytes | None:
        """The data in the last chunk, from the rest of the stream, or None if that is unsound."""
        has_tail = (blocks * self.bits) % 8 > 0
        chunk, tail = (rest[:-1], rest[-1:]) if has_tail else (rest, b"")
        padded = cipher.open(index, is_last=True, chunk=chunk, covered=_ending(blocks, tail))
        if padded is None:
            return None
        marked = padded.rstrip(b"\0")
        if not marked.endswith(END_OF_DATA):
            return None
        data = marked.removesuffix(END_OF_DATA)
        return data if len(data) < CHUNK_BYTES else None
