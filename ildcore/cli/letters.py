"""Files of letters: a byte each, two little-endian above 256 letters, or `.npy` by its ending."""

import math
import tokenize
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy

from .._arrays import Letters
from ..errors import CorruptStreamError, ILDError
from . import files


def is_npy(path: str) -> bool:
    return path.lower().endswith(".npy")


def write(file: BinaryIO, pieces: Iterable[Letters], dtype: np.dtype[Any], as_npy: bool) -> int:
    """Returns the number of letters."""

    def header(count: int) -> None:  # NumPy pads it, so its length does not depend on the count
        fields = {"descr": dtype.str, "fortran_order": False, "shape": (count,)}
        npy.write_array_header_1_0(file, fields)

    if as_npy:
        if not file.seekable():
            raise ILDError("a .npy file cannot be a pipe; leave out the ending for plain letters")
        header(0)
    count = 0
    for piece in pieces:
        files.write_all(file, piece.data)
        count += len(piece)
    if as_npy:
        file.seek(0)
        header(count)
    return count


def _npy_header(file: BinaryIO) -> tuple[int, np.dtype[Any]]:
    try:
        first = npy.read_magic(file) == (1, 0)
        shape, fortran, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(
            file
        )
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError):
        raise CorruptStreamError(
            "it is not a .npy file; rename it if it has plain letters"
        ) from None
    if dtype.kind not in "biuf":
        raise CorruptStreamError(f"it holds {dtype}, not letters")
    if fortran and sum(length > 1 for length in shape) > 1:
        raise ILDError("the array is in Fortran order; save numpy.ravel of it")
    return math.prod(shape), dtype


def read(file: BinaryIO, dtype: np.dtype[Any], as_npy: bool) -> Iterator[Letters]:
    promised, count = None, 0
    if as_npy:
        promised, dtype = _npy_header(file)
    for piece in files.pieces(file):
        if len(piece) % dtype.itemsize:
            raise CorruptStreamError("it ends inside a letter: it was cut or extended")
        count += len(piece) // dtype.itemsize
        yield np.frombuffer(piece, dtype)
    if promised not in (None, count):
        raise CorruptStreamError("it does not have as many letters as its header says")
