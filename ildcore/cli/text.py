"""From bytes to text, which is the same however an editor saved it."""

import codecs
import io
import itertools
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import ILDError

SAVE_AS_UTF_8 = "save it as plain text in UTF-8"
CODE_POINTS = sys.maxunicode + 1
_BYTE_ORDER_MARK = "\ufeff"
_BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_TELLING_BYTES = 64  # from which the encoding is told; few, as anything may follow a cover
_NO_TEXT = re.compile("[\0-\x08\x0e-\x19\ufffd]")  # control characters, and undecodable bytes


class NotTextError(ILDError):
    """A file that is no text, or whose encoding cannot be told."""


def encoding_of(start: bytes) -> str:
    """The encoding of a file that starts so.

    A byte-order mark tells. Without one it is UTF-16 if over a tenth are NULs, and else UTF-8.
    """
    for name, marks in _BYTE_ORDER_MARKS.items():
        if start.startswith(marks):
            return name
    if 10 * start.count(0) > len(start):
        high_bytes_come_second = start[1::2].count(0) > start[::2].count(0)
        return "utf-16-le" if high_bytes_come_second else "utf-16-be"
    return "utf-8"


def _decoder(start: bytes, errors: str) -> io.IncrementalNewlineDecoder:
    """The decoder for a file that begins with these bytes."""
    encoding = encoding_of(start[:_TELLING_BYTES])
    characters = codecs.getincrementaldecoder(encoding)(errors)
    return io.IncrementalNewlineDecoder(characters, translate=True)


def decoded(pieces: Iterable[bytes]) -> Iterator[str]:
    """The text in pieces, without byte-order marks, and with each line end as one line feed.

    Bytes that cannot be decoded become U+FFFD.
    """
    pieces = iter(pieces)
    start = next(pieces, b"")
    decoder = _decoder(start, "replace")
    for piece in itertools.chain([start], pieces, [b""]):
        yield decoder.decode(piece, final=not piece).replace(_BYTE_ORDER_MARK, "")


def strictly_decoded(pieces: Iterable[bytes]) -> Iterator[str]:
    """The same as `decoded`, for a file of which every byte must be understood."""
    pieces = iter(pieces)
    start = next(pieces, b"")
    decoder, line = _decoder(start, "strict"), 1
    for piece in itertools.chain([start], pieces, [b""]):
        state = decoder.getstate()
        try:
            text = decoder.decode(piece, final=not piece)
        except UnicodeDecodeError as error:
            bytes_left = len(error.object) - error.start
            sound_part = piece[: max(len(piece) - bytes_left, 0)]
            lenient = _decoder(start, "replace")
            lenient.setstate(state)
            line += lenient.decode(sound_part, final=True).count("\n")
            raise NotTextError(
                f"line {line:,} is not {error.encoding.upper()}, and its encoding cannot be told; "
                + SAVE_AS_UTF_8
            ) from None
        if "\0" in text:
            raise NotTextError(f"it is not text, or its encoding cannot be told; {SAVE_AS_UTF_8}")
        line += text.count("\n")
        yield text.replace(_BYTE_ORDER_MARK, "")


def whole(data: bytes) -> str:
    """The text of a file, of which every byte must be understood."""
    return "".join(strictly_decoded([data]))


def recut(texts: Iterable[str], last_cut: Callable[[str], int]) -> Iterator[str]:
    """The same text, in pieces that end only where `last_cut` allows.

    That function gives the last place at which a piece may be cut, or 0 if there is none.
    """
    held: list[str] = []
    for piece in texts:
        cut = last_cut(piece)
        if cut:
            yield "".join([*held, piece[:cut]])
            held.clear()
        held.append(piece[cut:])
    yield "".join(held)


def code_points(text: str) -> NDArray[np.uint32]:
    """The code point of each character."""
    return np.frombuffer(text.encode("utf-32-le"), "<u4")


def json_value(text: str, wanted: str, **hooks: Any) -> Any:
    """What a JSON text holds. An error says what is `wanted`. The hooks are `json.loads`'s."""
    try:
        return json.loads(text, **hooks)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise ILDError(f"{wanted}, and is not valid JSON: {error}") from None


def is_plain(text: str) -> bool:
    """Whether a person could have typed it."""
    return bool(text) and not _NO_TEXT.search(text)
