"""Random bits from whatever the caller passes as `rng`."""

import operator
import os
import random
from collections.abc import Callable
from typing import Any, Protocol, TypeAlias

import numpy as np

from ..errors import ILDError
from .integers import integer, is_integer
from .showing import show


class HasGetrandbits(Protocol):
    """Such as `random.Random` and `secrets.SystemRandom`."""

    def getrandbits(self, count: int, /) -> int: ...


class NumpyGenerator(Protocol):
    """Stands for `numpy.random.Generator`, whose module would make `import ildcore` slower."""

    @property
    def bit_generator(self) -> Any: ...

    def bytes(self, length: int, /) -> bytes: ...


Rng: TypeAlias = int | np.integer[Any] | NumpyGenerator | HasGetrandbits | None
"""Where random bits come from: a seed, a generator, or None for the system's entropy."""


class Source:
    """Hands out the bits of one `rng`, in order. Only the calling thread uses it."""

    def __init__(self, rng: Rng) -> None:
        # The bits come from `_getrandbits` if there is one, and else from `_bytes`.
        self._getrandbits: Callable[[int], int] | None = None
        self._bytes: Callable[[int], bytes] = os.urandom
        if rng is None:
            return
        if is_integer(rng):
            # A text seed is hashed, so these bits are not those of the caller's Random(seed).
            seed = integer(rng, "rng")
            self._getrandbits = random.Random(f"ildcore {seed:x}").getrandbits
        elif hasattr(rng, "getrandbits"):
            self._getrandbits = rng.getrandbits
        elif isinstance(rng, np.random.Generator):
            self._bytes = rng.bytes
        else:
            raise TypeError(
                "rng must be None, an integer seed, a numpy.random.Generator or an object with "
                f"getrandbits, not {type(rng).__name__}"
            )

    def getrandbits(self, count: int) -> int:
        """The next `count` bits, as a number."""
        if count == 0:
            return 0
        if self._getrandbits is None:
            surplus = -count % 8  # the bits up to a whole byte, which are thrown away
            drawn = self._bytes((count + surplus) // 8)
            return int.from_bytes(drawn, "little") >> surplus
        value = operator.index(self._getrandbits(count))
        if value < 0 or value.bit_length() > count:
            raise ILDError(f"rng.getrandbits({count}) gave {show(value)}, which is out of range")
        return value

    def bytes(self, count: int) -> bytes:
        """The next `count` bytes."""
        if self._getrandbits is None:
            return self._bytes(count) if count else b""
        return self.getrandbits(8 * count).to_bytes(count, "little")


def source_of(rng: Rng) -> Source:
    """The source for an `rng`. One that is a `Source` already goes on where it is."""
    return rng if isinstance(rng, Source) else Source(rng)
