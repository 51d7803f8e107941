"""Files of letters: plain, with a byte each or two little-endian above 256 letters, or `.npy`."""

import fcntl
import io
import itertools
import math
import os
import warnings
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.lib import format as npy

from .._support.arrays import Letters, letter_dtype
from ..errors import CorruptStreamError, ILDError
from . import outputs

# Version 3 differs from 2 only in allowing UTF-8, which no header of plain numbers has.
_HEADER_READERS = {
    (1, 0): npy.read_array_header_1_0,
    (2, 0): npy.read_array_header_2_0,
    (3, 0): npy.read_array_header_2_0,
}


def is_npy(path: str) -> bool:
    """Whether the name asks for a NumPy array."""
    return path.lower().endswith(".npy")


def _can_go_back(file: BinaryIO) -> bool:
    """Whether what was written to a file can be written over."""
    return file.seekable() and (fcntl.fcntl(file, fcntl.F_GETFL) & os.O_APPEND) == 0


def write(file: BinaryIO, pieces: Iterable[Letters], dtype: np.dtype[Any], as_npy: bool) -> int:
    """Write the letters, and return their number."""

    def write_header(count: int) -> None:
        """Write the array's header. NumPy pads it, so its length does not depend on the count."""
        fields = {"descr": dtype.str, "fortran_order": False, "shape": (count,)}
        npy.write_array_header_1_0(file, fields)

    if as_npy:
        if not _can_go_back(file):
            raise ILDError(
                "a .npy file cannot be a pipe, or be appended to; leave out the ending for plain "
                "letters"
            )
        start = file.tell()
        write_header(0)
    count = 0
    for piece in pieces:
        outputs.write_all(file, piece.data)
        count += len(piece)
    if as_npy:
        end = file.tell()
        file.seek(start)
        write_header(count)
        file.seek(end)
    return count


class _Header(NamedTuple):
    size: int
    """The bytes before the first entry."""
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]


def _parse_header(start: bytes) -> _Header | None:
    """The `.npy` header at the start of these bytes, if there is a sound one."""
    file = io.BytesIO(start)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            shape, fortran_order, dtype = _HEADER_READERS[npy.read_magic(file)](file)
    except Exception:  # NumPy evaluates the header as Python, and lets errors of any type through
        return None
    if any(length < 0 for length in shape):
        return None
    return _Header(file.tell(), shape, fortran_order, dtype)


def _header(start: bytes, alphabet_size: int, named_npy: bool) -> _Header | None:
    """The header of an array of letters, or None if the file has plain letters.

    A file is an array if its name says so, or if it starts with a sound header.
    """
    header = _parse_header(start)
    if header is None:
        magic = np.frombuffer(npy.MAGIC_PREFIX, letter_dtype(alphabet_size))
        magic_may_be_letters = not named_npy and int(magic.max()) < alphabet_size
        if start.startswith(npy.MAGIC_PREFIX) and not magic_may_be_letters:
            raise CorruptStreamError("its .npy header is damaged; save or copy the array again")
        if named_npy:
            raise CorruptStreamError("it is not a .npy file; rename it if it has plain letters")
    elif header.dtype.kind not in "biuf":
        raise CorruptStreamError(f"it holds {header.dtype.name}, not letters; save integers")
    elif header.fortran_order and len([length for length in header.shape if length > 1]) > 1:
        raise ILDError("the array is in Fortran order; save numpy.ravel of it")
    return header


def read(pieces: Iterator[bytes], alphabet_size: int, named_npy: bool) -> Iterator[Letters]:
    """The letters in the pieces that `files.pieces` reads."""
    start = next(pieces, b"")  # far longer than any header that NumPy reads
    header = _header(start, alphabet_size, named_npy)
    dtype = letter_dtype(alphabet_size)
    if header:
        dtype, start = header.dtype, start[header.size :]
    count = 0
    rest = b""  # the start of a letter that the next piece completes
    for piece in itertools.chain([start], pieces):
        data = rest + piece
        letters = np.frombuffer(data, dtype, len(data) // dtype.itemsize)
        count += len(letters)
        rest = data[letters.nbytes :]
        yield letters
    if rest:
        raise CorruptStreamError("it ends inside a letter: it was cut or extended")
    if header and count != math.prod(header.shape):
        raise CorruptStreamError(
            "it does not have as many letters as its header says: it was cut or extended"
        )
