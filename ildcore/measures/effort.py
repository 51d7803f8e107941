"""How hard a measure tries, and the loop that raises the effort until an interval is tight."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from .._kernels.arithmetic.memory import require
from .._kernels.arithmetic.reals import Real, TooWide, real
from .._support.progress import working
from ..errors import LimitError
from .interval import INFINITE, Interval, in_bits, width_of

T = TypeVar("T")

_TIGHT = 10**13  # a tight interval is so many times narrower than its lower end

# The precision exceeds the depth by so many bits, for the roundings of millions of terms and of
# powers up to n. Too few would make an interval wide, and never wrong.
_GUARD_BITS = 80

_MOST_WORK = 1 << 31  # an effort's depth, times the terms of its sum
_LEAST_TERMS = 64  # a shorter sum counts as this long

# `collect` asks for memory once in so many items. An item is taken to need a fixed number of bytes,
# and some more for each bit of precision. The list itself may have to be copied as it grows.
_ITEMS_AT_ONCE = 1024
_BYTES_AN_ITEM = 4096
_BYTES_A_BIT = 2
_LIST_BYTES_AN_ITEM = 32


class Effort(NamedTuple):
    """How hard a measure tries: terms 2^depth times smaller than the result are only bounded."""

    depth: int = 48

    @property
    def precision(self) -> int:
        """The bits of its intervals."""
        return self.depth + _GUARD_BITS

    def real(self, value: int, exponent: int = 0) -> Real:
        """value 2^exponent, at this effort's precision."""
        return real(value, self.precision, exponent)

    def collect(self, items: Iterable[T]) -> list[T]:
        """List items of a few reals each, and raise before MPFR could run out of memory."""
        item_bytes = _BYTES_AN_ITEM + _BYTES_A_BIT * self.precision
        result: list[T] = []
        for item in items:
            if len(result) % _ITEMS_AT_ONCE == 0:
                require(_ITEMS_AT_ONCE * item_bytes + _LIST_BYTES_AN_ITEM * len(result))
            result.append(item)
        return result


ROUGH = Effort(6)  # still proven, but only to a digit or two


def is_tight(value: Real) -> bool:
    """Whether the ends agree to 13 digits."""
    return not width_of(value) * _TIGHT > value.lower()


def efforts(terms: int) -> Iterator[Effort]:
    """Efforts that double, until a sum of `terms` numbers at the next would be too much work."""
    effort = Effort()
    while True:
        yield effort
        effort = Effort(2 * effort.depth)
        if effort.depth * max(terms, _LEAST_TERMS) > _MOST_WORK:
            return


def too_hard() -> LimitError:
    """The error for a figure that no effort could enclose."""
    return LimitError("this figure needs too much precision; choose a smaller n")


@working("narrowing an interval")
def refine(nats: Callable[[Effort], Real | None], terms: int = 1) -> Interval:
    """Call `nats` with more and more effort, until its interval is tight or the work too much.

    `nats` gives a divergence in nats, or None for an infinite one. The result is in bits.
    """
    best = None
    for effort in efforts(terms):
        with contextlib.suppress(TooWide):
            best = nats(effort)
            if best is None:
                return INFINITE
            if is_tight(best):
                break
    if best is None:
        raise too_hard()
    return in_bits(best)
