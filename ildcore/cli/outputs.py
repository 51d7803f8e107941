"""Output. `-` is standard output, a file is whole or not there at all, and no input is lost."""

import contextlib
import os
import re
import stat
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..errors import ILDError
from .files import input_name, standard_stream
from .replacing import replacing

_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1", "/proc/self/fd/1")
_MOST_LINKS = 40  # the system gives up on a longer chain
_DESCRIPTOR_ENTRY = re.compile(
    r"(?:/dev|(?P<process>/proc/[0-9]+)(?:/task/[0-9]+)?)/fd/(?P<number>[0-9]{1,9})"
)


def write_all(file: BinaryIO, data: bytes | memoryview) -> None:
    """Write all of the data. An unbuffered stream may take only a part at a time."""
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
        entry = _DESCRIPTOR_ENTRY.fullmatch(path)
        if entry or not os.path.islink(path):
            return entry
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def _own_descriptor(path: str) -> int | None:
    """The descriptor of this process that an output's name stands for, if any."""
    if path in _STANDARD_OUTPUT:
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


def _output_name(output: str) -> str:
    """What a message calls an output."""
    return "standard output" if output == "-" else output


def check_distinct(output: str | None, *inputs: str | None) -> None:
    """Refuse an output that would overwrite a file which cannot be had back from it."""
    if not output or output == os.devnull:
        return
    written = _identity(output, sys.stdout)
    for path in filter(None, inputs):
        if path == output and path != "-":
            fault = "is named twice"
        elif written and written == _identity(path, sys.stdin):
            fault = f"is the same file as {input_name(path)}"
        else:
            continue
        raise ILDError(f"{_output_name(output)} {fault}, and would be lost; choose another name")


def _is_replaced(path: str) -> bool:
    """Whether an output is a regular file, old or new, and so is written aside."""
    if path in _STANDARD_OUTPUT or not os.path.basename(path) or _descriptor_entry(path):
        return False
    return os.path.isfile(path) or not os.path.exists(path)


def check_not_read_back(output: str, source: str) -> None:
    """Refuse to write into the file being read, which with `>>` would grow without end.

    An output that is written aside may well have its input's name.
    """
    written = None if _is_replaced(output) else _identity(output, sys.stdout)
    if written and written == _identity(source, sys.stdin):
        raise ILDError(
            f"{_output_name(output)} is the same file as the input; write to another, or give the "
            "file's own name as the output to replace it"
        )


@contextlib.contextmanager
def writing(path: str) -> Iterator[BinaryIO]:
    """An output. A regular file changes only if all goes well; the rest is written as it comes."""
    descriptor = _own_descriptor(path)
    if descriptor == 1:
        stream = standard_stream(sys.stdout, "output")
        yield stream
        stream.flush()
    elif descriptor is not None:
        try:
            os.write(descriptor, b"")  # it fails unless the descriptor is open for writing
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
        with open(descriptor, "wb", closefd=False) as file:
            yield file
    elif _is_replaced(path):
        old = os.stat(path) if os.path.exists(path) else None
        with replacing(path, old) as file:
            yield file
    else:  # another process's descriptor, a pipe or a device, or else the error that fits
        with open(path, "ab" if _descriptor_entry(path) else "wb") as file:
            yield file
