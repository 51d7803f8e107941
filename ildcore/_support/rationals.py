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
_MAX_DIGITS = MAX_WEIGHT_BITS // 3


class HasIntegerRatio(Protocol):
    """Stands for the numbers of gmpy2. They have no types, so naming them would admit anything."""

    def as_integer_ratio(self) -> tuple[Any, Any]: ...


Number: TypeAlias = (
    float | Fraction | Decimal | np.integer[Any] | np.floating[Any] | HasIntegerRatio | str
)
"""What `rational` reads. A string is a decimal such as "1e-400", or a ratio such as "1/3"."""


def rational(value: Any, name: str) -> mpq:
    """A number that is not negative, exactly. A float means its shortest decimal."""
    result = signed_rational(value, name)
    if result < 0:
        raise ILDError(f"{name} is {show(value)}; it must not be negative")
    return result


def signed_rational(value: Any, name: str) -> mpq:
    """Any finite number, exactly. A float means its shortest decimal."""
    if is_integer(value):
        result = mpq(int(value))
    elif isinstance(value, Fraction | mpq):
        result = mpq(value.numerator, value.denominator)
    elif isinstance(value, float):
        result = _parse(float.__repr__(value), name)
    elif isinstance(value, np.floating):
        result = _parse(np.format_float_scientific(value, unique=True), name)
    elif isinstance(value, str | Decimal | mpfr):
        result = _parse(text_of(value).strip(), name)
    else:
        raise TypeError(f"{name} must be a number, not {type(value).__name__}")
    return result


def _parse(text: str, name: str) -> mpq:
    if len(text) > 2 * _MAX_DIGITS:
        raise _too_long(name)
    if (ratio := _RATIO.fullmatch(text)) and mpz(ratio[2]):
        return mpq(mpz(ratio[1].lstrip("+")), mpz(ratio[2]))
    decimal = _DECIMAL.fullmatch(text)
    if not decimal or not (decimal[2] or decimal[3]):
        raise ILDError(f"{name} is {show(text)}; give a finite number such as 0.11 or 1/3")
    sign, whole, places, power = decimal.groups("")
    exponent = mpz(power.lstrip("+") or 0) - len(places)
    if abs(exponent) > _MAX_DIGITS:
        raise _too_long(name)
    return mpz(sign.lstrip("+") + whole + places) * mpq(10) ** int(exponent)


def _too_long(name: str) -> LimitError:
    return LimitError(f"{name} has more than {_MAX_DIGITS:,} digits; round it")
