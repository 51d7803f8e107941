"""The encryption of keyed streams: STREAM (Hoang, Reyhanitabar, Rogaway and Vizár, 2015).

It is set up as the age file format does for its payload. HKDF makes a key for this one stream from
the caller's key and a random salt. ChaCha20-Poly1305 seals the data in chunks, under nonces that
count the chunks and mark the last, so that no chunk can be moved or dropped.
"""

import os
from typing import Any

from .._support.extras import extra
from .._support.format import KEY_BYTES
from ..errors import CorruptStreamError, ILDError
from .buffers import Buffer, as_bytes

_HOW_TO_MAKE_A_KEY = f"secrets.token_bytes({KEY_BYTES}) or `ildcore keygen FILE` makes one"

_INDEX_BYTES = 11  # of a nonce, before the byte that marks the last chunk
_BLOCK_COUNTER = bytes(4)  # zero; `cryptography` wants it in front of a plain ChaCha20 nonce


def checked_key(key: Buffer) -> bytes:
    """A copy of the key, if it is one and `cryptography` is there. No error shows any of it."""
    if isinstance(key, str):
        raise TypeError(
            f"key must be {KEY_BYTES} random bytes, not a str such as a password; "
            + _HOW_TO_MAKE_A_KEY
        )
    view = as_bytes(key, "key")
    if len(view) != KEY_BYTES:
        raise ILDError(
            f"key has {len(view):,} bytes, and must have {KEY_BYTES} random ones; "
            + _HOW_TO_MAKE_A_KEY
        )
    _cryptography("hazmat.primitives.ciphers.aead")
    return bytes(view)


def _cryptography(module: str) -> Any:
    """A module of the package `cryptography`, or an error that names the extra."""
    return extra(f"cryptography.{module}", "keyed")


class Cipher:
    """Seals and opens the chunks of one stream. `info` says which kind of stream, and which code.

    `covered` is what a chunk's tag covers besides the chunk.
    """

    def __init__(self, key: bytes, salt: bytes, info: bytes) -> None:
        sha256 = _cryptography("hazmat.primitives.hashes").SHA256()
        hkdf = _cryptography("hazmat.primitives.kdf.hkdf").HKDF
        aead = _cryptography("hazmat.primitives.ciphers.aead").ChaCha20Poly1305
        keys = hkdf(sha256, 2 * KEY_BYTES, salt, info).derive(key)
        self._aead = aead(keys[:KEY_BYTES])
        self._length_key = keys[KEY_BYTES:]
        self._invalid_tag = _cryptography("exceptions").InvalidTag
        self._process = os.getpid()

    @staticmethod
    def _nonce(index: int, is_last: bool) -> bytes:
        return index.to_bytes(_INDEX_BYTES, "big") + (b"\x01" if is_last else b"\x00")

    def seal(self, index: int, is_last: bool, plaintext: bytes, covered: bytes = b"") -> bytes:
        """The chunk with this plaintext: its ciphertext, and then its tag."""
        if os.getpid() != self._process:
            raise ILDError(
                "this keyed stream was begun before a fork, and going on with it here would repeat "
                "the other process's nonces; call encode_pieces anew in this process"
            )
        return bytes(self._aead.encrypt(self._nonce(index, is_last), plaintext, covered))

    def open(self, index: int, is_last: bool, chunk: bytes, covered: bytes = b"") -> bytes | None:
        """The plaintext, or None if the tag is wrong."""
        try:
            return bytes(self._aead.decrypt(self._nonce(index, is_last), chunk, covered))
        except self._invalid_tag:
            return None

    def masked(self, index: int, length: bytes) -> bytes:
        """A chunk's length under plain ChaCha20 and the stream's second key, or the reverse."""
        ciphers = _cryptography("hazmat.primitives.ciphers")
        nonce = _BLOCK_COUNTER + self._nonce(index, is_last=False)
        chacha = ciphers.algorithms.ChaCha20(self._length_key, nonce)
        return bytes(ciphers.Cipher(chacha, None).encryptor().update(length))


def not_authentic(good_bytes: int, causes: str) -> CorruptStreamError:
    """The error for a wrong tag. Once a chunk has held, the key and the code are not in doubt."""
    if good_bytes:
        return CorruptStreamError(
            f"authentication fails after {good_bytes:,} good bytes: the stream {causes}"
        )
    return CorruptStreamError(
        f"authentication fails: the key is wrong, or the stream {causes}, or made with another "
        "code or without a key"
    )
