"""From bits to a cover, a part at a time, so that neither needs to be in memory as a whole."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from ..._kernels.arithmetic.memory import require
from ..._support.arrays import Letters
from ..._support.randomness import Source
from ...errors import ILDError, LimitError
from .walks import Walk

# The random bytes after the message are drawn in ever larger parts. Other sizes would change the
# letters that a seed gives.
_FIRST_RANDOM_BYTES = 24
_MOST_RANDOM_BYTES = 1 << 16

_UNLIKELY_BITS = 256
"""Only so many equal random bits could keep the point on the edge of its cell for that long."""


class Writer:
    """Makes one cover, by following a point: the message's bits, and then random ones."""

    def __init__(self, walk: Walk, multiple_of: int, end: tuple[int, ...] | None) -> None:
        self._walk = walk
        self._encoder = walk.encoder(multiple_of, end)
        self._has_end = end is not None
        self._idle = 0  # the latest letters that have brought the cover no nearer to its end

    def letters(
        self, parts: Iterable[bytes], source: Source, last_bits: Iterable[int] = ()
    ) -> Iterator[Letters]:
        """The cover, in pieces, of the bytes of `parts` and then fewer than eight `last_bits`."""
        encoder = self._encoder
        message_bits = 0
        for part in parts:
            message_bits += 8 * len(part)
            yield from self._follow(part)

        last_bits = list(last_bits)
        message_bits += len(last_bits)
        encoder.message_bits = message_bits
        size = _FIRST_RANDOM_BYTES
        yield from self._follow(_filled_up(last_bits, source) + source.bytes(size))

        while not encoder.is_done:
            if not encoder.is_inside and encoder.bits > message_bits + _UNLIKELY_BITS:
                raise ILDError("rng gave bits that never settle the message; it is not random")
            size = min(2 * size, _MOST_RANDOM_BYTES)
            yield from self._follow(source.bytes(size))

    def _follow(self, point: bytes) -> Iterator[Letters]:
        """The letters that these further bytes of the point decide."""
        encoder = self._encoder
        encoder.feed(point)
        while encoder.is_ready:
            bits_before = encoder.bits
            was_settled = encoder.is_inside
            letters = self._walk.write(encoder)
            if was_settled and self._has_end:
                self._count_idle(len(letters), "had no letter of end")
            elif not was_settled and encoder.bits == bits_before:
                self._count_idle(len(letters), "carried less than one bit")
            else:
                self._idle = 0
            yield letters

    def _count_idle(self, letters: int, complaint: str) -> None:
        """Count more idle letters, and give up on a source that has too many of them in a row."""
        self._idle += letters
        if self._idle > self._walk.most_idle and not self._encoder.is_done:
            raise LimitError(
                f"the last {self._idle:,} of the cover's {self._encoder.length:,} letters "
                f"{complaint}, and the limit is {self._walk.most_idle:,}: the source is stuck, or "
                "nearly so"
            )


def _filled_up(bits: list[int], source: Source) -> bytes:
    """One byte that begins with these bits, and goes on with random ones."""
    byte = source.getrandbits(8)
    for place, bit in zip(reversed(range(8)), bits):
        byte &= ~(1 << place)
        byte |= int(bit) << place
    return bytes([byte])


def whole_cover(pieces: Iterable[Letters], dtype: np.dtype[Any]) -> Letters:
    """Join a cover's pieces. It gives up as soon as the result would not fit beside them."""
    kept = [np.empty(0, dtype)]
    size = 0
    for piece in pieces:
        kept.append(piece)
        size += piece.nbytes
        require(2 * size)
    return np.concatenate(kept)
