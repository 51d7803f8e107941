"""Reading the fractions and floats that callers pass, exactly."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

import numpy as np
from gmpy2 import mpfr, mpq, mpz

from ..errors import ILDError, LimitError
from ..limits import MAX_WEIGHT_BITS
from .integers import is_integer
from .showing import show, text_of

_DECIMAL = re.compile(r"([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+) */ *(\d+)", re.ASCII)
_MAX_DIGITS = MAX_WEIGHT_BITS // 3  # a digit has over 3 bits, so no weight has more digits


class HasIntegerRatio(Protocol):
    """Stands for the numbers of gmpy2. They have no types, so naming them would admit anything."""

    def as_integer_ratio(self) -> tuple[Any, Any]: ...


Number: TypeAlias = (
    float | Fraction | Decimal | np.integer[Any] | np.floating[Any] | HasIntegerRatio | str
)
"""What `rational` reads. A string is a decimal such as "1e-400", or a ratio such as "1/3"."""


def rational(value: Any, name: str) -> mpq:
    """Read a number that is not negative, exactly. A float means its shortest decimal."""
    result = signed_rational(value, name)
    if result < 0:
        raise ILDError(f"{name} is {show(value)}; it must not be negative")
    return result


def signed_rational(value: Any, name: str) -> mpq:
    """Read any finite number, exactly. A float means its shortest decimal."""
    if is_integer(value):
        return mpq(int(value))
    if isinstance(value, Fraction | mpq):
        return mpq(value.numerator, value.denominator)
    if isinstance(value, float):
        return _parse(float.__repr__(value), name)  # NumPy's own repr would add the type's name
    if isinstance(value, np.floating):
        return _parse(np.format_float_scientific(value, unique=True), name)
    if isinstance(value, str | Decimal | mpfr):
        return _parse(text_of(value).strip(), name)
    raise TypeError(f"{name} must be a number, not {type(value).__name__}")


def _parse(text: str, name: str) -> mpq:
    """The value of a ratio such as "1/3", or of a decimal such as "-1.5e-3"."""
    if len(text) > 2 * _MAX_DIGITS:  # a ratio has two numbers
        raise _too_long(name)
    ratio = _RATIO.fullmatch(text)
    if ratio:
        over, under = _signed(ratio[1]), mpz(ratio[2])
        if under != 0:
            return mpq(over, under)
    decimal = _DECIMAL.fullmatch(text)
    sign, whole, places, power = decimal.groups("") if decimal else ("", "", "", "")
    digits = whole + places
    if not digits:
        raise ILDError(f"{name} is {show(text)}; give a finite number such as 0.11 or 1/3")
    exponent = _signed(power or "0") - len(places)
    if abs(exponent) > _MAX_DIGITS:
        raise _too_long(name)
    return _signed(sign + digits) * mpq(10) ** int(exponent)


def _signed(digits: str) -> mpz:
    """The value of digits that may have a sign."""
    return mpz(digits.lstrip("+"))


def _too_long(name: str) -> LimitError:
    return LimitError(f"{name} has more than {_MAX_DIGITS:,} digits; round it")
