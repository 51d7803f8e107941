"""What the two kinds of stream of blocks have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from ..codes.common.base import Code
from .buffers import Reader
from .messages import Messages


def bytes_beyond(bits: int) -> int:
    """More bytes than so many bits fill: their whole bytes, one for the rest, and one more."""
    return bits // 8 + 2


class Framing(ABC):
    """Turns data into the bit string that the messages of a stream's blocks form, and back.

    `bits` is the length of one message. `fingerprint` ties a stream to its code.
    """

    def __init__(self, code: Code) -> None:
        self.bits = code.bits
        self.fingerprint = code.fingerprint

    def blocks_for(self, size: int) -> int:
        """The number of blocks in the stream of `size` bytes of data."""
        stream_bits = 8 * (size + self.overhead(size))
        return (stream_bits + self.bits - 1) // self.bits

    @abstractmethod
    def overhead(self, size: int) -> int:
        """The bytes that a stream adds to `size` bytes of data, before its padding."""

    @abstractmethod
    def wrap(self, data: Reader) -> Iterator[bytes | memoryview]:
        """The bit string, in parts. Bits of its last byte that lie past the last block are cut."""

    @abstractmethod
    def unwrap(self, messages: Messages) -> Iterator[bytes]:
        """The data, each part once it is checked. The last part waits for the end of the stream."""
