"""Input and output. `-` is a standard stream, and a file is whole or not there at all."""

import contextlib
import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..codes.common.base import Code
from ..codes.variable.code import VariableLengthCode
from ..errors import ILDError, LimitError
from ..kinds.loading import from_json
from ..limits import MAX_JSON_BYTES
from .replacing import replacing

STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_PIECE_BYTES = 1 << 20
_BLANKS = b" \t\r\n\0\xef\xbb\xbf\xfe\xff"  # the bytes of white space and byte-order marks
_MOST_LINKS = 40  # the system gives up on a longer chain
_DESCRIPTOR_ENTRY = re.compile(
    r"(?:/dev|(?P<process>/proc/[0-9]+)(?:/task/[0-9]+)?)/fd/(?P<number>[0-9]{1,9})"
)


def tell(text: str) -> None:
    """On standard error. `print` would fall back on standard output, among the data."""
    if sys.stderr:
        print(text, file=sys.stderr)


def is_watched() -> bool:
    """Whether standard error is a terminal, on which progress may be shown."""
    return bool(sys.stderr and sys.stderr.isatty())


def _standard(stream: Any, name: str) -> BinaryIO:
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
        raise type(error)(f"{'standard input' if path == '-' else path}: {error}") from None


@contextlib.contextmanager
def reading(path: str) -> Iterator[BinaryIO]:
    """An input: a file, or standard input for `-`."""
    if path == "-":
        yield _standard(sys.stdin, "input")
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


def read_whole(path: str, limit: int, openings: bytes = b"") -> bytes:
    """All of an input, which may have up to `limit` bytes.

    A long one is refused at once unless it starts with one of `openings`, if there are any.
    """
    rest = pieces_within(path, limit)
    start = next(rest, b"")
    first = start.lstrip(_BLANKS)[:1] if start.strip(b"\0") else b"\0"
    if openings and len(start) == _PIECE_BYTES and first not in openings:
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
    try:
        from tqdm import tqdm
    except ImportError:
        return contextlib.closing(_Counter(total))
    return tqdm(total=total, unit="B", unit_scale=True, leave=False)


def write_all(file: BinaryIO, data: bytes | memoryview) -> None:
    """An unbuffered stream may take only a part at a time."""
    rest = memoryview(data).cast("B")
    while rest:
        rest = rest[file.write(rest) :]


def _descriptor_entry(path: str) -> re.Match[str] | None:
    """The entry in a table of open descriptors that a path's symbolic links lead to, if any.

    Such an entry looks like a link to a file, but stands for the file as it was opened: perhaps to
    append, or at a place after earlier output.
    """
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if (entry := _DESCRIPTOR_ENTRY.fullmatch(path)) or not os.path.islink(path):
            return entry
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def _own_descriptor(path: str) -> int | None:
    """The descriptor of this process that an output's name stands for, if any."""
    if path in STANDARD_OUTPUT:
        return 1
    entry = _descriptor_entry(path)
    if entry and entry["process"] in (None, os.path.realpath("/proc/self")):
        return int(entry["number"])
    return None


def is_standard_output(path: str | None) -> bool:
    """Whether the path is `-`, `/dev/stdout`, `/dev/fd/1` or any other name for that stream."""
    return path is not None and _own_descriptor(path) == 1


def _identity(path: str, standard: Any) -> object:
    """A value that is equal for all names of one file. `-` stands for the stream `standard`.

    It is None for a pipe, a terminal and the like, which store nothing.
    """
    try:
        status = os.fstat(standard.fileno()) if path == "-" else os.stat(path)
    except (OSError, AttributeError):  # a file yet to be made, or a stream without one
        return None if path == "-" else os.path.realpath(path)
    stores = stat.S_ISREG(status.st_mode) or stat.S_ISBLK(status.st_mode)
    return (status.st_dev, status.st_ino) if stores else None


def _shown(output: str) -> str:
    return "standard output" if output == "-" else output


def check_distinct(output: str | None, *inputs: str | None) -> None:
    """Refuse an output that would overwrite a file which cannot be had back from it."""
    if not output or output == os.devnull:
        return
    written = _identity(output, sys.stdout)
    for path in filter(None, inputs):
        if path == output != "-" or (written and written == _identity(path, sys.stdin)):
            other = "standard input" if path == "-" else path
            how = "is named twice" if path == output != "-" else f"is the same file as {other}"
            raise ILDError(f"{_shown(output)} {how}, and would be lost; choose another name")


def _is_replaced(path: str) -> bool:
    """Whether an output is a regular file, old or new, and so is written aside."""
    if path in STANDARD_OUTPUT or not os.path.basename(path) or _descriptor_entry(path):
        return False
    return os.path.isfile(path) or not os.path.exists(path)


def check_not_read_back(output: str, source: str) -> None:
    """Refuse to write into the file being read, which with `>>` would grow without end.

    An output that is written aside may well have its input's name.
    """
    written = None if _is_replaced(output) else _identity(output, sys.stdout)
    if written and written == _identity(source, sys.stdin):
        raise ILDError(
            f"{_shown(output)} is the same file as the input; write to another, or give the "
            "file's own name as the output to replace it"
        )


@contextlib.contextmanager
def writing(path: str) -> Iterator[BinaryIO]:
    """An output. A regular file changes only if all goes well; the rest is written as it comes."""
    descriptor = _own_descriptor(path)
    if descriptor == 1:
        yield (stream := _standard(sys.stdout, "output"))
        stream.flush()
    elif descriptor is not None:
        try:
            os.write(descriptor, b"")
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
        with open(descriptor, "wb", closefd=False) as file:
            yield file
    elif _is_replaced(path):
        with replacing(path, os.stat(path) if os.path.exists(path) else None) as file:
            yield file
    else:  # another process's descriptor, a pipe or a device, or else the error that fits
        with open(path, "ab" if _descriptor_entry(path) else "wb") as file:
            yield file
