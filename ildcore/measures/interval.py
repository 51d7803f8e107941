"""The `Interval` that callers see, and the way to and from `Real`, which has the arithmetic."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

import gmpy2
import numpy as np
from gmpy2 import mpfr, mpq

from .._kernels.arithmetic.reals import Real, real
from .._support.decimals import format_number
from .._support.integers import is_integer
from .._support.rationals import Number, rational
from ..errors import ILDError, LimitError

__all__ = ["Interval"]

PRECISION = 128  # the bits of an `Interval`'s ends, and of reals that need no particular effort
LOG_OF_2 = real(2, PRECISION).log()
_ITS_OWN_PRECISION = 1  # tells `mpfr` to keep the precision of its argument


@dataclass(frozen=True, repr=False)
class Interval:
    """A number that is proven to lie from `lo` to `hi`.

    **Quote `hi` for an upper bound, and `lo` for a lower one.** `float()` and `format()` give the
    middle, which is no bound: an interval from 0 to 1e-6 prints as 5e-7. In the format of an end, a
    U before the type rounds up, and a D rounds down.

    The interval's own `format()` takes every format of a float, at any exponent, and only the type
    "n" follows the locale. `in` tests a number or a whole interval.
    `<`, `<=`, `>` and `>=` are true only if they hold for all of the interval, so `d <= x` and
    `d > x` are both false for an x between the ends. A number is taken at its exact value; one too
    small for a float can be a `Decimal` or a string.

    Parameters
    ----------
    lo, hi : gmpy2.mpfr
        The ends, which belong to the interval. They may be infinite.

    Raises
    ------
    TypeError
        From a comparison with anything but a number or an interval.

    Examples
    --------
    >>> from ildcore import LLFCode
    >>> divergence = LLFCode([0.89, 0.11], 10_000, bits=250).divergence()
    >>> f"{divergence.hi:.2Ue}"
    '1.45e-908'
    >>> divergence <= 1e-6, divergence > "1e-1000", 0 in divergence
    (True, True, False)
    """

    lo: mpfr
    hi: mpfr

    def _middle(self) -> mpfr:
        with gmpy2.context(precision=PRECISION):
            return mpfr((self.lo + self.hi) / 2)

    def __float__(self) -> float:
        with gmpy2.context():
            return float(self._middle())

    def __contains__(self, value: "Interval | Number") -> bool:
        lo, hi = _ends(value)
        with gmpy2.context():
            return bool(self.lo <= lo and hi <= self.hi)

    def _holds_throughout(self, relation: Callable[[Any, Any], bool], other: Any) -> Any:
        """Whether an order holds between all the ends, and so between all numbers inside them."""
        try:
            theirs = _ends(other)
        except LimitError:
            raise
        except (TypeError, ILDError):
            return NotImplemented
        with gmpy2.context():
            return all(relation(ours, end) for ours in (self.lo, self.hi) for end in theirs)

    def __lt__(self, other: "Interval | Number") -> bool:
        return cast(bool, self._holds_throughout(operator.lt, other))

    def __le__(self, other: "Interval | Number") -> bool:
        return cast(bool, self._holds_throughout(operator.le, other))

    def __gt__(self, other: "Interval | Number") -> bool:
        return cast(bool, self._holds_throughout(operator.gt, other))

    def __ge__(self, other: "Interval | Number") -> bool:
        return cast(bool, self._holds_throughout(operator.ge, other))

    def __format__(self, spec: str) -> str:
        return format_number(self._middle(), spec) if spec else repr(self)

    def __repr__(self) -> str:
        return f"Interval({decimal(self.lo, 'D')}, {decimal(self.hi, 'U')})"

    def __reduce__(self) -> tuple[Any, ...]:
        state = gmpy2.to_binary(self.lo), gmpy2.to_binary(self.hi)
        return Interval, (0, 0), state

    def __setstate__(self, ends: tuple[bytes, bytes]) -> None:
        with gmpy2.context():  # the caller's might not reach their exponents
            lo, hi = map(gmpy2.from_binary, ends)
        vars(self).update(lo=lo, hi=hi)


def _ends(value: Any) -> tuple[Any, Any]:
    """The ends of an interval, or a number twice, in a type that gmpy2 compares exactly."""
    if isinstance(value, Interval):
        return value.lo, value.hi
    if isinstance(value, str):
        size = rational(value.removeprefix("-"), "value")
        value = -size if value.startswith("-") else size
    elif is_integer(value):
        value = int(value)
    elif isinstance(value, Fraction):
        value = mpq(*value.as_integer_ratio())
    elif isinstance(value, np.floating | Decimal):
        is_nan = value != value
        is_finite = not is_nan and abs(value) != math.inf
        value = mpq(*value.as_integer_ratio()) if is_finite else float(value)
    elif isinstance(value, np.ndarray) and value.ndim == 0:
        return _ends(value[()])
    elif not isinstance(value, int | float | np.bool_ | mpfr | mpq):
        raise TypeError(f"give a number or an Interval, not {type(value).__name__}")
    return value, value


def decimal(end: mpfr, direction: str, digits: int = 16) -> str:
    """An end as text with a decimal point, rounded down ("D") or up ("U")."""
    if not end:
        return "0"
    with gmpy2.context():
        unrounded = mpfr(end, _ITS_OWN_PRECISION)
    return format_number(unrounded, f".{digits - 1}{direction}e")


with gmpy2.context():
    ZERO = Interval(mpfr(0), mpfr(0))
    INFINITE = Interval(mpfr("inf"), mpfr("inf"))


def interval(value: Real) -> Interval:
    """The same ends, rounded outwards to `PRECISION` bits."""
    lower, upper = value.ends()
    return Interval(_rounded(*lower, gmpy2.RoundDown), _rounded(*upper, gmpy2.RoundUp))


def _rounded(mantissa: int, exponent: int, direction: int) -> mpfr:
    """mantissa 2^exponent, rounded to `PRECISION` bits in this direction."""
    with gmpy2.context(precision=PRECISION, round=direction):
        if exponent >= 0:
            return gmpy2.mul_2exp(mpfr(mantissa), exponent)
        return gmpy2.div_2exp(mpfr(mantissa), -exponent)


def as_real(value: Interval) -> Real:
    """A finite interval, in the type that has arithmetic."""
    return _end_as_real(value.lo).hull(_end_as_real(value.hi))


def _end_as_real(end: mpfr) -> Real:
    if not end:
        return real(0, PRECISION)
    with gmpy2.context():
        mantissa, exponent = end.as_mantissa_exp()
    return real(mantissa, PRECISION, int(exponent))


def exact(value: float, exponent: int = 0) -> Real:
    """A float or an integer, times 2^exponent. Only an integer above `PRECISION` bits is wider."""
    over, power_of_two = value.as_integer_ratio()
    places = power_of_two.bit_length() - 1
    return real(over, PRECISION, exponent - places)


def width_of(value: Real) -> Real:
    """An exact number that is at least the distance between the ends."""
    return (value.upper() - value.lower()).upper()


def whole_part(value: Real, shift: int = 0) -> int:
    """The floor of the lower end times 2^shift."""
    (mantissa, exponent), _ = value.ends()
    exponent += shift
    if exponent >= 0:
        return int(mantissa << exponent)
    return int(mantissa >> -exponent)


def in_bits(nats: Real) -> Interval:
    """A divergence in bits, from one in nats. It is never negative."""
    ln2 = real(2, 2 * PRECISION).log()  # so fine that only `interval` widens the result
    return interval((nats / ln2).at_least(0))
