"""Bytes to letters and back, whole or piece by piece in constant memory.

The data becomes a bit string that looks uniform, and that becomes letters: by `blocks` for a
`Code`, and by `covers` for the variable-length code. docs/format.md fixes the layouts.
"""

from collections.abc import Iterable, Iterator
from typing import SupportsIndex

from numpy.typing import ArrayLike

from .._support.arrays import Letters
from .._support.randomness import Rng, Source
from ..codes.common.base import Code
from ..codes.common.batches import threads_for
from ..codes.variable.code import VariableLengthCode
from ..codes.variable.writer import whole_cover
from . import covers
from .blocks import BlockStream, framing_of
from .buffers import Buffer, as_bytes
from .messages import Messages, batches_of_array, batches_of_pieces

__all__ = ["decode", "decode_pieces", "encode", "encode_pieces"]


def _source(rng: Rng, key: Buffer | None) -> Source:
    """The random bits of a stream: those of `rng`, or with a key the system's.

    An observer who could repeat the choice of words would tell them from the target's.
    """
    source = Source(rng)  # a bad `rng` is refused either way
    return source if key is None else Source(None)


def encode(
    data: Buffer,
    code: Code | VariableLengthCode,
    *,
    key: Buffer | None = None,
    rng: Rng = None,
    workers: SupportsIndex = 1,
) -> Letters:
    """Turn any bytes into letters that look like draws from the code's target.

    Parameters
    ----------
    data : bytes or another buffer
        An array gives its bytes in C order; its shape and dtype are not stored.
    code : Code or VariableLengthCode
        The K of a `Code` must be a power of two.
    key : bytes, optional
        32 secret random bytes. With them the data is encrypted and authenticated, and the messages
        of all blocks look uniform to anyone else. Without them, whoever has the code can decode
        the letters. A key needs the extra `keyed`.
    rng : int, numpy.random.Generator or an object with `getrandbits`, optional
        The source of random bits, by default the system's entropy. With a key it is not used:
        all random bits then come from the system, and no two calls give the same letters.
    workers : int, default 1
        The number of threads. The letters do not depend on it. A `VariableLengthCode` uses one.

    Returns
    -------
    numpy.ndarray
        A flat array of whole blocks, or one cover: uint8, uint16 above 256 letters, or uint32 for a
        model.

    Raises
    ------
    TypeError
        If `data` or `key` is no buffer, such as a str, or is an array of objects.
    ILDError
        If K is no power of two, `key` has another size, or `data` has masked entries.
    LimitError
        If the letters do not fit in memory. `encode_pieces` has no such limit.
    ImportError
        If there is a key, and `cryptography` is not installed.

    Notes
    -----
    A stream supplies the uniform messages that the paper's Section III assumes.
    docs/stealth.md says what a key promises, and docs/format.md has the layouts.

    Examples
    --------
    >>> import ildcore, secrets
    >>> code = ildcore.LLFCode([0.89, 0.11], 1024, bits=376)
    >>> ildcore.encode(b"any bytes", code).shape
    (1024,)
    >>> key = secrets.token_bytes(32)
    >>> ildcore.decode(ildcore.encode(b"meet at noon", code, key=key), code, key=key)
    b'meet at noon'
    """
    view = as_bytes(data)
    source = _source(rng, key)
    threads = threads_for(workers)
    if isinstance(code, VariableLengthCode):
        return whole_cover(covers.encode([view], code, key, source), code.dtype)
    return BlockStream([view], code, key, source, threads).whole(len(view))


def encode_pieces(
    pieces: Iterable[Buffer],
    code: Code | VariableLengthCode,
    *,
    key: Buffer | None = None,
    rng: Rng = None,
    workers: SupportsIndex = 1,
) -> Iterator[Letters]:
    """Make the stream of `encode` from bytes that arrive in pieces, in constant memory.

    Parameters
    ----------
    pieces : iterable of bytes or other buffers
        The data, cut anywhere. A buffer may be filled anew once the next piece is asked for.
    code, key, rng, workers
        As in `encode`.

    Returns
    -------
    iterator of numpy.ndarray
        Flat arrays of up to a few million letters, in whole blocks if the code has blocks.

    Raises
    ------
    TypeError, ILDError, ImportError
        As in `encode`. A bad piece is refused when the iterator reaches it.

    Examples
    --------
    >>> import ildcore
    >>> code = ildcore.LLFCode([0.89, 0.11], 1024, bits=376)
    >>> [letters.shape for letters in ildcore.encode_pieces([b"any ", b"bytes"], code)]
    [(1024,)]
    """
    source = _source(rng, key)
    threads = threads_for(workers)
    if isinstance(code, VariableLengthCode):
        return covers.encode(pieces, code, key, source)
    return BlockStream(pieces, code, key, source, threads).batches()


def decode(
    letters: ArrayLike,
    code: Code | VariableLengthCode,
    *,
    key: Buffer | None = None,
    workers: SupportsIndex = 1,
) -> bytes:
    """Get back the bytes that `encode` was given.

    Parameters
    ----------
    letters : array_like of int
        One whole stream. An array with several axes is read in C order. Letters after the end of a
        `VariableLengthCode`'s stream are ignored.
    code : Code or VariableLengthCode
        The code that made the stream.
    key : bytes, optional
        The 32 bytes that it was made with, if any.
    workers : int, default 1
        The number of threads.

    Returns
    -------
    bytes
        The data.

    Raises
    ------
    CorruptStreamError
        If the stream was changed, cut, reordered or extended, if it was made with another code,
        if the key is wrong or missing, or if a model gives other values than the sender's.
    TypeError
        If `letters` is no array of numbers, or `key` no buffer.
    ILDError
        If K is no power of two, `key` has another size, or a letter is masked or not whole.
    ImportError
        If there is a key, and `cryptography` is not installed.

    Examples
    --------
    >>> import ildcore
    >>> code = ildcore.LLFCode([0.89, 0.11], 1024, bits=376)
    >>> ildcore.decode(ildcore.encode(b"any bytes", code), code)
    b'any bytes'
    """
    threads = threads_for(workers)
    if isinstance(code, VariableLengthCode):
        return b"".join(covers.decode([letters], code, key))
    framing = framing_of(code, key, Source(None), "decode")
    messages = Messages(batches_of_array(letters, code), code, threads)
    return b"".join(framing.unwrap(messages))


def decode_pieces(
    pieces: Iterable[ArrayLike],
    code: Code | VariableLengthCode,
    *,
    key: Buffer | None = None,
    workers: SupportsIndex = 1,
) -> Iterator[bytes]:
    """Decode letters that arrive in pieces, in constant memory.

    Parameters
    ----------
    pieces : iterable of array_like
        The letters of one stream, cut anywhere. An array may be filled anew once the next piece is
        asked for.
    code, key, workers
        As in `decode`.

    Returns
    -------
    iterator of bytes
        The data in parts of up to 64 KiB, each after its checksum or its tag has held. The data is
        whole only if the iterator ends without an error.

    Raises
    ------
    CorruptStreamError
        From the iterator, when it reaches damage. All that it gave before is a true start of the
        data.
    TypeError, ILDError, ImportError
        As in `decode`.

    Examples
    --------
    >>> import ildcore
    >>> code = ildcore.LLFCode([0.89, 0.11], 1024, bits=376)
    >>> letters = ildcore.encode(b"any bytes", code)
    >>> list(ildcore.decode_pieces([letters[:100], letters[100:]], code))
    [b'any bytes']
    """
    threads = threads_for(workers)
    if isinstance(code, VariableLengthCode):
        return covers.decode(pieces, code, key)
    framing = framing_of(code, key, Source(None), "decode")
    messages = Messages(batches_of_pieces(pieces, code), code, threads)
    return framing.unwrap(messages)
