"""Input, for which `-` is standard input, and what is said about it on standard error."""

import contextlib
import io
import os
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..codes.common.base import Code
from ..codes.variable.code import VariableLengthCode
from ..errors import ILDError, LimitError
from ..kinds.loading import from_json
from ..limits import MAX_JSON_BYTES

_PIECE_BYTES = 1 << 20
_BLANKS = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # the bytes of white space and byte-order marks


def tell(text: str) -> None:
    """Print on standard error, if there is one. `print` would fall back on standard output."""
    if sys.stderr:
        print(text, file=sys.stderr)


def is_watched() -> bool:
    """Whether standard error is a terminal, on which progress may be shown."""
    return bool(sys.stderr and sys.stderr.isatty())


def input_name(path: str) -> str:
    """What a message calls an input."""
    return "standard input" if path == "-" else path


def standard_stream(stream: Any, name: str) -> BinaryIO:
    """The bytes below `sys.stdin` or `sys.stdout`, whose `name` is "input" or "output"."""
    if stream is None:
        raise ILDError(f"standard {name} is closed; name a file instead")
    buffer: BinaryIO = stream.buffer
    return buffer


@contextlib.contextmanager
def blaming(path: str) -> Iterator[None]:
    """Name the file in what goes wrong with its content."""
    try:
        yield
    except ILDError as error:
        raise type(error)(f"{input_name(path)}: {error}") from None


@contextlib.contextmanager
def reading(path: str) -> Iterator[BinaryIO]:
    """An input: a file, or standard input for `-`."""
    if path == "-":
        yield standard_stream(sys.stdin, "input")
    else:
        with open(path, "rb") as file:
            yield file


def pieces_within(path: str, limit: int) -> Iterator[bytes]:
    """An input in pieces. It may have up to `limit` bytes."""
    too_long = LimitError(f"it is longer than the limit of {limit:,} bytes; is it the right file?")
    if path != "-" and os.path.isfile(path) and os.path.getsize(path) > limit:
        raise too_long
    size = 0
    with reading(path) as file:
        while piece := file.read(_PIECE_BYTES):
            size += len(piece)
            if size > limit:
                raise too_long
            yield piece


def _may_open_with(start: bytes, openings: bytes) -> bool:
    """Whether the first byte that is not blank is one of `openings`, or is yet to come."""
    if not start.strip(b"\0"):
        return False
    return start.lstrip(_BLANKS)[:1] in openings


def read_whole(path: str, limit: int, openings: bytes = b"") -> bytes:
    """All of an input, which may have up to `limit` bytes.

    A long one is refused at once unless it starts with one of `openings`, if there are any.
    """
    rest = pieces_within(path, limit)
    start = next(rest, b"")
    is_long = len(start) == _PIECE_BYTES
    if openings and is_long and not _may_open_with(start, openings):
        raise ILDError(f"it does not start with {chr(openings[0])}; is it the right file?")
    data = io.BytesIO()
    data.write(start)
    data.writelines(rest)
    return data.getvalue()


def read_code(path: str) -> Code | VariableLengthCode:
    """The code that a file describes."""
    with blaming(path):
        return from_json(read_whole(path, MAX_JSON_BYTES, b"{"))


def pieces(file: BinaryIO) -> Iterator[bytes]:
    """The rest of a file, with a progress bar if standard error is a terminal."""
    with contextlib.ExitStack() as stack:
        bar = None
        if is_watched():
            total = os.fstat(file.fileno()).st_size or None
            bar = stack.enter_context(_progress(total))
        while piece := file.read(_PIECE_BYTES):
            yield piece
            if bar is not None:
                bar.update(len(piece))


class _Counter:
    """Stands in for tqdm, where that is not installed."""

    def __init__(self, total: int | None) -> None:
        self.done, self.total = 0, total

    def update(self, size: int) -> None:
        self.done += size
        part = f" ({self.done / self.total:.0%})" if self.total else ""
        print(f"\r{self.done / 1e6:,.0f} MB{part}", end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _progress(total: int | None) -> Any:
    """A progress bar for so many bytes, as a context manager."""
    try:
        from tqdm import tqdm
    except ImportError:
        return contextlib.closing(_Counter(total))
    return tqdm(total=total, unit="B", unit_scale=True, leave=False)
