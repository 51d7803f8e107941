"""From bits to a cover and back, a part at a time, so that neither needs all of the other."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic.memory import require
from ..._support.arrays import Bytes, Letters
from ..._support.randomness import Source
from ..._support.showing import show
from ...errors import ILDError, LimitError, NotACodewordError
from ..tiling.intervals import PRECISION
from .walks import Walk

_UNLIKELY_BITS = 256  # random ones, all alike, that would keep the point on the edge of its cell


class Writer:
    """Makes one cover."""

    def __init__(self, walk: Walk, multiple_of: int, end: tuple[int, ...] | None) -> None:
        self._walk, self._encoder = walk, walk.encoder(multiple_of, end)
        self._has_end, self._idle = end is not None, 0

    def letters(
        self, parts: Iterable[bytes], source: Source, last_bits: Iterable[int] = ()
    ) -> Iterator[Letters]:
        """The message is the bytes of `parts`, and then fewer than eight `last_bits`."""
        encoder, length = self._encoder, 0
        for part in parts:
            length += 8 * len(part)
            yield from self._follow(part)
        byte = source.getrandbits(8)
        for place, bit in zip(range(7, 0, -1), last_bits):
            byte, length = byte & ~(1 << place) | int(bit) << place, length + 1
        encoder.message_bits, size = length, 24
        yield from self._follow(bytes([byte]) + source.bytes(size))
        while not encoder.is_done:
            if not encoder.is_inside and encoder.bits > length + _UNLIKELY_BITS:
                raise ILDError("rng gave bits that never settle the message; it is not random")
            size = min(2 * size, 1 << 16)
            yield from self._follow(source.bytes(size))

    def _follow(self, point: bytes) -> Iterator[Letters]:
        encoder = self._encoder
        encoder.feed(point)
        while encoder.is_ready:
            before, was_inside = encoder.bits, encoder.is_inside
            letters = self._walk.write(encoder)
            is_idle = self._has_end if was_inside else encoder.bits == before
            self._idle = self._idle + len(letters) if is_idle else 0
            if self._idle > self._walk.most_idle and not encoder.is_done:
                what = "had no letter of end" if was_inside else "carried less than one bit"
                raise LimitError(
                    f"the last {self._idle:,} of the cover's {encoder.length:,} letters {what}, "
                    f"and the limit is {self._walk.most_idle:,}: the source is stuck, or nearly so"
                )
            yield letters


def whole(pieces: Iterable[Letters], dtype: np.dtype[Any]) -> Letters:
    """One array, for as long as there is room for it beside its pieces."""
    kept, size = [np.empty(0, dtype)], 0
    for piece in pieces:
        kept.append(piece)
        require(2 * (size := size + piece.nbytes))
    return np.concatenate(kept)


class Settler:
    """Reads one cover. The settled bits are those that all points of its interval begin with."""

    def __init__(self, walk: Walk) -> None:
        self._walk, self._decoder = walk, walk.decoder()
        self._low, self._places = 0, PRECISION - 1  # the lower end's bits that are not given out

    def _unsettled(self) -> int:
        return (self._low ^ self._low + self._decoder.width - 1).bit_length()

    def settled_bytes(self, pieces: Iterable[NDArray[Any]]) -> Iterator[bytes]:
        """A letter with no interval is an error only once the bytes before it have been taken."""
        position = 0
        for letters in pieces:
            while len(letters):
                count, rise, doublings, is_stuck = self._walk.read(self._decoder, letters)
                self._low, self._places = (self._low << doublings) + rise, self._places + doublings
                if size := (self._places - self._unsettled()) // 8:
                    self._places -= 8 * size
                    settled = self._low >> self._places
                    self._low &= (1 << self._places) - 1
                    yield settled.to_bytes(size, "big")
                position, letters = position + count, letters[count:]
                if is_stuck:
                    raise NotACodewordError(
                        f"the letter {show(int(letters[0]))} at position {position} cannot come "
                        "there: its probability is zero, or too small to have an interval"
                    )

    def settled_bits(self, letters: NDArray[Any]) -> Bytes:
        data = b"".join(self.settled_bytes([letters]))
        more = self._places - self._unsettled()
        last = bytes([self._low >> self._unsettled() << 8 - more])
        return np.unpackbits(np.frombuffer(data + last, np.uint8), count=8 * len(data) + more)
