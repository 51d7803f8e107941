"""From a cover to the bits that it settles, a part at a time.

The cover's interval has the integer ends X and X + R - 1. The settled bits are those with which
both begin. They are given out in whole bytes, and only the rest of X is kept.

That rest is short, unless the interval goes on straddling one point. As R < 2^63, its ends are then

    X         = a,     0xFF, 0xFF, ..., 0xFF, and 63 or more low bits
    X + R - 1 = a + 1, 0x00, 0x00, ..., 0x00, and as many low bits.

A later carry out of the low bits changes all those bytes alike. So one of them is kept, and the
others are only counted. Each letter then takes a bounded amount of work and memory.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Bytes
from ..._support.showing import show
from ...errors import NotACodewordError
from ..tiling.intervals import WIDTH_BITS
from .walks import Walk

_HEAD_BYTES = 2  # the byte a, and the one that stands for the whole run
_HEAD_BITS = 8 * _HEAD_BYTES
_PART_BYTES = 1 << 16  # of a run that is given out


class Settler:
    """Reads one cover."""

    def __init__(self, walk: Walk) -> None:
        self._walk = walk
        self._decoder = walk.decoder()
        self._low = 0  # the bits of X that are neither given out nor counted
        self._places = WIDTH_BITS - 1  # their number, with leading zeros
        self._copies = 0  # of the second byte of `_low`, which follow that byte in X

    def settled_bytes(self, pieces: Iterable[NDArray[Any]]) -> Iterator[bytes]:
        """The whole bytes that the letters settle, as soon as they do.

        A letter with no interval is an error only once the bytes before it have been taken.
        """
        position = 0
        for letters in pieces:
            while len(letters):
                count, rise, doublings, is_stuck = self._walk.read(self._decoder, letters)
                self._low = (self._low << doublings) + rise
                self._places += doublings
                size = (self._places - self._unsettled_bits()) // 8
                if size:
                    yield from self._give_out(size)
                if self._places >= _HEAD_BITS + 8 + WIDTH_BITS:
                    self._count_run()
                position += count
                letters = letters[count:]
                if is_stuck:
                    raise NotACodewordError(
                        f"the letter {show(int(letters[0]))} at position {position} cannot come "
                        "there: its probability is zero, or too small to have an interval"
                    )

    def settled_bits(self, letters: NDArray[Any]) -> Bytes:
        """All the bits that the letters settle: the whole bytes, and up to seven more."""
        data = b"".join(self.settled_bytes([letters]))
        more = self._places - self._unsettled_bits()
        next_byte = self._low >> (self._places - 8)
        packed = np.frombuffer(data + bytes([next_byte]), np.uint8)
        return np.unpackbits(packed, count=8 * len(data) + more)

    def _unsettled_bits(self) -> int:
        """The number of bits of `_low` from the first in which the interval's two ends differ."""
        high = self._low + self._decoder.width - 1
        return (self._low ^ high).bit_length()

    def _give_out(self, size: int) -> Iterator[bytes]:
        """Take the first bytes off `_low`, and give them out with the copies that were counted.

        Once the byte before a run is settled, so is the run: both ends have carried, or neither.
        """
        self._places -= 8 * size
        settled = (self._low >> self._places).to_bytes(size, "big")
        self._low &= (1 << self._places) - 1
        if self._copies:
            head, settled = settled[:_HEAD_BYTES], settled[_HEAD_BYTES:]
            yield head
            while self._copies:
                count = min(self._copies, _PART_BYTES)
                self._copies -= count
                yield head[-1:] * count
        yield settled

    def _count_run(self) -> None:
        """Take out of `_low` the whole bytes between its head and its low bits, and count them.

        Its first byte must be unsettled, so that they are all 0xFF.
        """
        count = (self._places - _HEAD_BITS - WIDTH_BITS) // 8
        head = self._low >> (self._places - _HEAD_BITS)
        self._copies += count
        self._places -= 8 * count
        low_bits = self._places - _HEAD_BITS
        self._low = (head << low_bits) | (self._low & ((1 << low_bits) - 1))
