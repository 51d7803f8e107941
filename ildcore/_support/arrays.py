"""Reading the arrays that callers pass."""

import numbers
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import ILDError, NotACodewordError
from .showing import show

Letters: TypeAlias = NDArray[Any]
Bytes: TypeAlias = NDArray[np.uint8]
Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int32]

EXACT_IN_DOUBLE = 1 << 53
"""Every integer up to this one is a double."""


def letter_dtype(alphabet: int) -> np.dtype[Any]:
    """The dtype of words over an alphabet of that size."""
    return np.dtype(np.uint8 if alphabet <= 256 else np.uint16)


def raw(letters: Letters) -> Bytes:
    """Contiguous letters as the bytes that the kernels take."""
    return letters if letters.itemsize == 1 else letters.view(np.uint8)


def check_unmasked(values: Any, name: str, depth: int = 0) -> None:
    """Refuse masked entries, whose hidden values NumPy would hand over like any others.

    Lists and tuples are searched for masked rows, down to `depth` levels.
    """
    if depth and isinstance(values, list | tuple):
        for row in values:
            check_unmasked(row, name, depth - 1)
    # The mask of a structured array is structured too, so it is read as bytes.
    elif hasattr(values, "mask") and 1 in np.asarray(np.ma.getmask(values)).tobytes():
        raise ILDError(f"{name} has masked entries; fill them first, as with .filled()")


def may_be_rounded(array: NDArray[Any]) -> bool:
    """Whether these are floats so large that NumPy may have rounded an integer to make one."""
    if array.dtype.kind != "f" or not array.size:
        return False
    return max(float(array.max()), -float(array.min())) >= EXACT_IN_DOUBLE


def exact_array(values: Any) -> NDArray[Any]:
    """`numpy.asarray`, but of objects where that could round an integer.

    NumPy makes floats of a sequence that has a float, or has integers on both sides of 2**63.
    """
    array = np.asarray(values)
    if not hasattr(values, "__array__") and may_be_rounded(array):
        return np.array(values, object)
    return array


def whole_numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """An array of at least one axis, whose entries are whole numbers of whatever dtype."""
    if isinstance(values, bytes):
        return np.frombuffer(values, np.uint8)
    try:
        array = exact_array(values)
    except ValueError:
        raise ILDError(f"{name} has rows of different lengths; give whole blocks") from None
    check_unmasked(values, name, array.ndim - 1)
    kind = array.dtype.kind
    if array.ndim == 0 or kind not in "biufO":
        given = type(values).__name__ if array.ndim == 0 else f"an array of {array.dtype}"
        raise TypeError(f"{name} must be an array of integers, not {given}")
    if kind == "O" and not all(isinstance(entry, numbers.Real) for entry in array.flat):
        raise TypeError(f"{name} must be an array of integers, not of other objects")
    if kind in "fO":
        with np.errstate(invalid="ignore"):
            broken = np.flatnonzero(array % 1 != 0)
        if broken.size:
            index = ", ".join(map(str, np.unravel_index(broken[0], array.shape)))
            raise ILDError(f"{name}[{index}] is {array.flat[broken[0]]}, not a whole number")
    return array


def flat_whole_numbers(values: ArrayLike, name: str) -> NDArray[Any]:
    """`whole_numbers` with exactly one axis."""
    array = whole_numbers(values, name)
    if array.ndim != 1:
        raise ILDError(f"{name} has the shape {array.shape}; give one flat array")
    return array


def blocks_of(array: NDArray[Any], length: int, name: str) -> NDArray[Any]:
    """Shape (..., j * length) as one block a row."""
    if array.shape[-1] == 0 or array.shape[-1] % length:
        raise ILDError(
            f"the last axis of {name} has {array.shape[-1]:,} entries; "
            f"give one or more whole blocks of {length:,}"
        )
    return array.reshape(-1, length)


def outside(rows: NDArray[Any], stop: int) -> NDArray[np.bool_] | None:
    """Which entries are not in 0 .. stop - 1, or None if all are."""
    if rows.size == 0 or (int(rows.max()) < stop and (rows.dtype.kind in "bu" or rows.min() >= 0)):
        return None
    wide = rows if rows.dtype.kind == "O" else rows.astype(np.float64)
    bad = np.asarray((wide < 0) | (wide >= stop))
    return bad if bad.any() else None  # another thread may have changed them back


def as_bits(rows: NDArray[Any]) -> Bytes:
    """Rows of zeros and ones as the contiguous bytes that the kernels take."""
    if (bad := outside(rows, 2)) is not None:
        block, position = np.argwhere(bad)[0]
        raise ILDError(
            f"bits has {show(int(rows[block, position]))} at block {block}, position {position}; "
            "a bit is 0 or 1 (numpy.unpackbits turns bytes into bits)"
        )
    return np.ascontiguousarray(rows, np.uint8)


def as_letters(rows: NDArray[Any], alphabet: int) -> tuple[Letters, NDArray[np.bool_] | None]:
    """Rows in the letters' own dtype, and which of them had to be changed to fit it, if any.

    The kernels refuse the other letters outside the alphabet.
    """
    dtype = letter_dtype(alphabet)
    bad = None if rows.dtype == dtype else outside(rows, alphabet)
    if bad is not None:
        return np.ascontiguousarray(np.where(bad, 0, rows), dtype), np.asarray(bad.any(axis=1))
    letters = np.ascontiguousarray(rows, dtype)
    return (letters if letters.flags.aligned else letters.copy()), None


def one_word(word: ArrayLike, n: int) -> NDArray[Any]:
    """Exactly one block of whole numbers."""
    array = whole_numbers(word, "word")
    if array.shape != (n,):
        raise ILDError(f"word has shape {array.shape}; give one block of {n:,} letters")
    return array


def check_alphabet(word: NDArray[Any], alphabet: int, where: str) -> None:
    """Refuse a word with a letter outside the alphabet. `where` names the word in the message."""
    if (bad := outside(word, alphabet)) is not None:
        position = int(np.argmax(bad))
        raise NotACodewordError(
            f"{where} has the letter {show(int(word[position]))} at position {position}; "
            f"letters run from 0 to {alphabet - 1}"
        )
