"""The `Interval` that callers see, and the loop that makes one tight."""

import contextlib
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeVar

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from .._kernels.arithmetic.memory import require
from .._kernels.arithmetic.reals import Real, TooWide, real
from .._values import is_integer, rational
from ..errors import LimitError

__all__ = ["Interval"]

T = TypeVar("T")

PRECISION = 128
_TIGHT = 10**13
_MOST_WORK = 1 << 31


@dataclass(frozen=True, repr=False)
class Interval:
    """A number that is proven to lie from `lo` to `hi`. `float()` gives the middle."""

    lo: mpfr
    hi: mpfr

    def __float__(self) -> float:
        with gmpy2.context(precision=PRECISION):
            return float((self.lo + self.hi) / 2)

    def __contains__(self, value: Any) -> bool:
        """Whether a number, taken at its exact value, or a whole interval lies inside."""
        if isinstance(value, Interval):
            return value.lo in self and value.hi in self
        if isinstance(value, str):
            value = rational(value.removeprefix("-"), "value") * (-1 if value[:1] == "-" else 1)
        elif is_integer(value):
            value = int(value)
        elif isinstance(value, np.floating | Decimal | Fraction):
            finite = isinstance(value, Fraction) or (value == value and abs(value) != math.inf)
            value = mpq(*value.as_integer_ratio()) if finite else float(value)
        with gmpy2.context():
            return bool(self.lo <= value <= self.hi)

    def __format__(self, spec: str) -> str:
        with gmpy2.context(precision=PRECISION):
            return format((self.lo + self.hi) / 2, spec) if spec else repr(self)

    def __repr__(self) -> str:
        return f"Interval({decimal(self.lo, 'D')}, {decimal(self.hi, 'U')})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Interval, (0, 0), (gmpy2.to_binary(self.lo), gmpy2.to_binary(self.hi))

    def __setstate__(self, ends: tuple[bytes, bytes]) -> None:
        with gmpy2.context():  # the caller's might not reach their exponents
            vars(self).update(zip(("lo", "hi"), map(gmpy2.from_binary, ends)))


def decimal(end: mpfr, direction: str, digits: int = 16) -> str:
    """An end as text, rounded down ("D") or up ("U")."""
    with gmpy2.context():
        return format(end, f".{digits - 1}{direction}e") if end else "0"


with gmpy2.context():
    ZERO = Interval(mpfr(0), mpfr(0))
    INFINITE = Interval(mpfr("inf"), mpfr("inf"))


def interval(value: Real) -> Interval:
    ends = []
    for (mantissa, exponent), direction in zip(value.ends(), (gmpy2.RoundDown, gmpy2.RoundUp)):
        with gmpy2.context(precision=PRECISION, round=direction):
            scale = gmpy2.mul_2exp if exponent >= 0 else gmpy2.div_2exp
            ends.append(scale(mpfr(mantissa), abs(exponent)))
    return Interval(*ends)


def as_real(value: Interval) -> Real:
    with gmpy2.context():
        lo, hi = (end.as_mantissa_exp() if end else (0, 0) for end in (value.lo, value.hi))
    return real(lo[0], PRECISION, int(lo[1])).hull(real(hi[0], PRECISION, int(hi[1])))


def in_bits(nats: Real) -> Interval:
    """A divergence, which is never negative."""
    return interval((nats / real(2, 2 * PRECISION).log()).at_least(0))


class Effort(NamedTuple):
    """Terms 2^depth times smaller than the result are bounded, not summed."""

    depth: int = 48

    @property
    def precision(self) -> int:
        return self.depth + 80

    def real(self, value: int, exponent: int = 0) -> Real:
        return real(value, self.precision, exponent)

    def collect(self, items: Iterable[T]) -> list[T]:
        """Items of a few reals each, for as long as MPFR is sure to get their memory."""
        result: list[T] = []
        for item in items:
            if len(result) % 1024 == 0:
                require(1024 * (4096 + 2 * self.precision) + 32 * len(result))
            result.append(item)
        return result


ROUGH = Effort(6)  # still proven, but only to a digit or two


def is_tight(value: Real) -> bool:
    return not (value.upper() - value.lower()).upper() * _TIGHT > value.lower()


def efforts(terms: int) -> Iterator[Effort]:
    """Doubling, until `terms` numbers of the next precision would be too much work."""
    effort = Effort()
    while effort == Effort() or effort.depth * max(terms, 64) <= _MOST_WORK:
        yield effort
        effort = Effort(2 * effort.depth)


def too_hard() -> LimitError:
    return LimitError("this figure needs too much precision; choose a smaller n")


def refine(nats: Callable[[Effort], Real | None], terms: int = 1) -> Interval:
    """A divergence that is tight, or else as narrow as can be afforded. None is infinity."""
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


def excess(x: Real, y: Real) -> Real:
    """x - 1 - ln x, given both x and y = x - 1, without cancellation."""
    size = y.magnitude()
    if size > -1:
        return y - x.log()
    if size < -40:  # the series y^2/2 - y^3/3 + ..., whose rest is within y^4
        square = y * y
        return square * ((3 - 2 * y) / 6 + square.hull(0))
    point = y.lower()
    return point - point.log1p() + (y - point) * y / (1 + y)


def excess_of_ratio(over: int, under: int, precision: int) -> Real:
    divisor = real(under, precision)
    return excess(over / divisor, (over - under) / divisor)
