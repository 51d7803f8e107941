"""Streams of the variable-length code. They tell their own end, so any letters may follow them.

Without a key, the frames of `keyless` do that already. With one, each chunk has its length in
front, as a packet has in OpenSSH's chacha20-poly1305: the length is encrypted under a key of its
own, and the chunk's tag covers it. docs/format.md fixes the layout.
"""

import itertools
import os
from collections.abc import Iterable, Iterator

from numpy.typing import ArrayLike

from .._support.arrays import Letters, whole_numbers
from .._support.format import CHUNK_BYTES, COVER_LABEL, HIDDEN_LENGTH_BYTES, SALT_BYTES, TAG_BYTES
from .._support.randomness import Source
from ..codes.variable.code import VariableLengthCode
from ..errors import CorruptStreamError, NotACodewordError
from .buffers import Buffer, Reader
from .cipher import Cipher, checked_key, not_authentic
from .keyless import Frames

_PART_BYTES = 1 << 16  # of the stream, which the encoder gets at once


class Packets:
    """The keyed stream of a cover: a salt, and then chunks, each behind its hidden length.

    A bad key, or the lack of `cryptography`, is refused before any data is read.
    """

    def __init__(self, fingerprint: bytes, key: Buffer) -> None:
        self._key = checked_key(key)
        self._info = COVER_LABEL + fingerprint

    def wrap(self, data: Reader) -> Iterator[bytes]:
        """The stream of the data, in parts."""
        salt = os.urandom(SALT_BYTES)
        cipher = Cipher(self._key, salt, self._info)
        yield salt
        for index in itertools.count():
            plaintext = data.read(CHUNK_BYTES)
            is_last = len(plaintext) < CHUNK_BYTES
            hidden = cipher.masked(index, len(plaintext).to_bytes(HIDDEN_LENGTH_BYTES, "big"))
            yield hidden + cipher.seal(index, is_last, plaintext, covered=hidden)
            if is_last:
                break

    def unwrap(self, parts: Iterable[Buffer]) -> Iterator[bytes]:
        """The data of each chunk, once its tag has held.

        A wrong length gets the error of a wrong tag, which tells nothing of what it was. For the
        same reason a length that is too large is refused only after a full chunk has been read.
        """
        stream = Reader(parts)
        cipher = Cipher(self._key, stream.read(SALT_BYTES), self._info)
        size = 0
        for index in itertools.count():
            hidden = stream.read(HIDDEN_LENGTH_BYTES)
            length = int.from_bytes(cipher.masked(index, hidden), "big")
            is_last = length < CHUNK_BYTES
            chunk = stream.read(min(length, CHUNK_BYTES) + TAG_BYTES)
            plaintext = cipher.open(index, is_last, chunk, covered=hidden)
            if plaintext is None or len(plaintext) != length:
                raise not_authentic(size, "was changed, cut or reordered")
            size += length
            yield plaintext
            if is_last:
                break


def _framing(code: VariableLengthCode, key: Buffer | None, source: Source) -> Frames | Packets:
    return Frames(code.fingerprint, source) if key is None else Packets(code.fingerprint, key)


def encode(
    pieces: Iterable[Buffer], code: VariableLengthCode, key: Buffer | None, source: Source
) -> Iterator[Letters]:
    """The cover of the data's stream, in pieces."""
    framing = _framing(code, key, source)
    stream = Reader(framing.wrap(Reader(pieces)))
    parts = iter(lambda: stream.read(_PART_BYTES), b"")
    return code.cover(parts, source)


def decode(
    pieces: Iterable[ArrayLike], code: VariableLengthCode, key: Buffer | None
) -> Iterator[bytes]:
    """The data in a cover, each part once it is checked."""
    letters = (whole_numbers(piece, "letters").reshape(-1) for piece in pieces)
    data = _framing(code, key, Source(None)).unwrap(code.settled_bytes(letters))
    return _with_causes(data, has_model=code.shares is None)


def _with_causes(data: Iterator[bytes], has_model: bool) -> Iterator[bytes]:
    """Pass the data on. Any sign of damage becomes an error that lists its possible causes."""
    others = (
        "; or the model's values differ from the sender's, or a text split into other tokens"
        if has_model
        else ""
    )
    try:
        yield from data
    except NotACodewordError as error:
        raise CorruptStreamError(
            f"{error}; the cover was changed, or made with another code{others}"
        ) from None
    except CorruptStreamError as error:
        raise CorruptStreamError(f"{error}{others}") from None
