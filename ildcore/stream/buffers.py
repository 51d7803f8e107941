"""Reading the bytes that callers pass."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import check_unmasked


class _Buffer(Protocol):
    def __buffer__(self, flags: int, /) -> memoryview: ...


Buffer: TypeAlias = _Buffer | NDArray[Any] | np.generic
"""NumPy's stubs declare the buffer protocol only from Python 3.12 on, so its types are named."""

_FIELD_NAME = re.compile(":[^:]*:")  # as it stands in the format string of a buffer


def as_bytes(data: Any, name: str = "data") -> memoryview:
    """The bytes of a buffer in C order, without a copy if they lie in that order."""
    wanted = f"{name} must be bytes or another buffer"
    if isinstance(data, np.ndarray):
        if data.dtype.hasobject:
            raise TypeError(f"{wanted}, not an array of objects")
        check_unmasked(data, name)
    try:
        view = memoryview(data)
    except (TypeError, ValueError):
        if isinstance(data, np.ndarray):  # no format string describes dates, for example
            return memoryview(np.asarray(data).tobytes())
        advice = "; its .encode() gives bytes" if isinstance(data, str) and name == "data" else ""
        raise TypeError(f"{wanted}, not {type(data).__name__}{advice}") from None
    type_codes = _FIELD_NAME.sub("", view.format)
    if "O" in type_codes:
        raise TypeError(f"{wanted}, not an array of objects")
    if view.c_contiguous and view.nbytes:  # an empty view cannot be cast
        return view.cast("B")
    return memoryview(view.tobytes())


class Reader:
    """Buffers of any size, read in other sizes. `count` is the number of bytes read so far."""

    def __init__(self, pieces: Iterable[Buffer]) -> None:
        self._pieces = map(as_bytes, pieces)
        self._rest = memoryview(b"")  # of the latest piece
        self.count = 0

    def read(self, size: int) -> bytes:
        """The next `size` bytes, or fewer at the end.

        A piece is copied before the next is asked for, so its owner may fill it anew.
        """
        if size <= len(self._rest):
            return self._take(size).tobytes()
        result = bytearray()
        while len(result) < size:
            if not self._rest:
                piece = next(self._pieces, None)
                if piece is None:
                    break
                self._rest = piece
            result += self._take(size - len(result))
        return bytes(result)

    def remaining(self) -> Iterator[memoryview]:
        """All that has not been read, in the pieces that it came in. It ends this reader's use."""
        yield self._rest
        yield from self._pieces

    def _take(self, most: int) -> memoryview:
        """Up to so many bytes of the latest piece."""
        taken = self._rest[:most]
        self._rest = self._rest[most:]
        self.count += len(taken)
        return taken
