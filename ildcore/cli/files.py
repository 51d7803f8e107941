"""Input and output. `-` is a standard stream, and a file is whole or not there at all."""

import contextlib
import errno
import os
import secrets
import stat
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..codes.base import Code
from ..errors import ILDError, LimitError
from ..kinds import from_json
from ..limits import MAX_JSON_BYTES

STANDARD_OUTPUT = ("-", "/dev/stdout")
_PIECE_BYTES = 1 << 20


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
    if path == "-":
        yield _standard(sys.stdin, "input")
    else:
        with open(path, "rb") as file:
            yield file


def read_whole(path: str, limit: int) -> bytes:
    with reading(path) as file:
        data = file.read(limit + 1)
    if len(data) > limit:
        raise LimitError(f"it is longer than the limit of {limit:,} bytes; is it the right file?")
    return data


def read_code(path: str) -> Code:
    with blaming(path):
        return from_json(read_whole(path, MAX_JSON_BYTES))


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
        share = f" ({self.done / self.total:.0%})" if self.total else ""
        print(f"\r{self.done / 1e6:,.0f} MB{share}", end="", file=sys.stderr, flush=True)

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


def check_distinct(output: str | None, *inputs: str | None) -> None:
    """Refuse an output that would replace a file which cannot be had back from it."""
    named = {os.path.realpath(path) for path in inputs if path and path != "-"}
    if output and output not in ("-", os.devnull) and os.path.realpath(output) in named:
        raise ILDError(f"{output} is named twice, and would be lost; choose another name")


@contextlib.contextmanager
def writing(path: str) -> Iterator[BinaryIO]:
    """A file that is written aside, and takes its name only if all goes well."""
    if path in STANDARD_OUTPUT:
        yield (stream := _standard(sys.stdout, "output"))
        stream.flush()
        return
    old = os.stat(path) if os.path.exists(path) else None
    if not os.path.basename(path) or (old and not stat.S_ISREG(old.st_mode)):
        with open(path, "wb") as device:  # a pipe or a device, or else the error that fits
            yield device
        return
    if old and not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), path)
    final = os.path.realpath(path)
    aside = os.path.join(os.path.dirname(final), f".ildcore-{secrets.token_hex(8)}")
    try:
        with open(aside, "xb") as file:
            if old:
                with contextlib.suppress(OSError):
                    os.fchown(file.fileno(), old.st_uid, old.st_gid)
                os.fchmod(file.fileno(), stat.S_IMODE(old.st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(aside, final)
    except BaseException as error:
        with contextlib.suppress(OSError):
            os.unlink(aside)
        if isinstance(error, OSError) and error.filename == aside:
            error.filename = path
        raise
