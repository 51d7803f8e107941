"""Reading the numbers that callers pass, exactly, and showing them in messages."""

import locale
import math
import operator
import re
from collections.abc import Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from gmpy2 import mpfr, mpq, mpz

from .errors import ILDError, LimitError
from .limits import MAX_LETTERS, MAX_N, MAX_WEIGHT_BITS

_DECIMAL = re.compile(r"([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+) */ *(\d+)", re.ASCII)
_MAX_DIGITS = MAX_WEIGHT_BITS // 3


def _text(value: Any) -> str:
    """`str`, but with a decimal point for an `mpfr`, which follows the locale."""
    text = str(value)
    return text.replace(locale.localeconv()["decimal_point"], ".") if type(value) is mpfr else text


def show(value: Any) -> str:
    """A value for a message, short even if it has a million digits."""
    if isinstance(value, int | mpz):
        if value.bit_length() <= 64:
            return str(value)
        exact = abs(value) & (abs(value) - 1) == 0
        return f"{'' if exact else 'about '}{'-' * (value < 0)}2**{value.bit_length() - 1}"
    if isinstance(value, Fraction | mpq):
        return f"{show(value.numerator)}/{show(value.denominator)}".removesuffix("/1")
    text = repr(value) if isinstance(value, str) else _text(value)
    return text if len(text) <= 40 else text[:37] + "..."


def is_integer(value: Any) -> bool:
    return isinstance(value, int | mpz | np.integer) and not isinstance(value, bool)


def integer(value: Any, name: str, least: int = 0) -> int:
    """Any kind of integer as an int."""
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError
        result = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if result < least:
        raise ILDError(f"{name} must be at least {least}, not {show(result)}")
    return result


def block_length(value: Any) -> int:
    n = integer(value, "n", 1)
    if n > MAX_N:
        raise LimitError(f"n is {show(n)}, and the limit is {MAX_N:,}; use shorter blocks")
    return n


def one_for_each_letter(values: Any, name: str) -> list[Any]:
    """The entries of a flat sequence that is as long as an alphabet."""
    if len(shape := getattr(values, "shape", ())) > 1:  # a DataFrame would give its column labels
        raise ILDError(
            f"{name} must be flat, with one number for each letter, and this "
            f"{type(values).__name__} has the shape {tuple(shape)}; pass one column of it"
        )
    try:
        if isinstance(values, str | bytes | Mapping | Set):
            raise TypeError
        entries = [entry for _, entry in zip(range(MAX_LETTERS + 1), values)]
    except TypeError:
        raise TypeError(
            f"{name} must be a sequence with an entry for each letter, not {type(values).__name__}"
        ) from None
    if not entries:
        raise ILDError(f"{name} is empty; give an entry for each letter")
    if len(entries) > MAX_LETTERS:
        raise LimitError(f"{name} has more than {MAX_LETTERS:,} letters; use a smaller alphabet")
    if any(isinstance(entry, list | tuple) or getattr(entry, "ndim", 0) for entry in entries):
        raise ILDError(f"{name} must be flat, with one number for each letter")
    return entries


def integers(values: Any, name: str, least: int | None = 0) -> tuple[int, ...]:
    """An integer for each letter. As in any array, floats may hold them."""
    result = []
    for i, value in enumerate(one_for_each_letter(values, name)):
        if isinstance(value, float | np.floating | np.bool_ | bool):
            if not float(value).is_integer():
                raise ILDError(f"{name}[{i}] is {value!s}; {_how_to_make_whole(value, name)}")
            value = int(value)
        lowest = -(1 << MAX_WEIGHT_BITS) if least is None else least
        result.append(integer(value, f"{name}[{i}]", lowest))
    return tuple(result)


def _how_to_make_whole(value: Any, name: str) -> str:
    advice = "it must be a whole number"
    if not math.isfinite(value):
        return advice
    nearest = round(float(value))
    if abs(float(value) - nearest) <= 64 * epsilon_of(value) * max(abs(nearest), 1):
        return f"{advice}, and misses {nearest} by a rounding error: pass numpy.rint({name})"
    return f"{advice}: multiply them all by one factor, and round them with numpy.rint"


def epsilon_of(value: Any) -> float:
    """The distance from 1 to the next float in the type of a number or array; 0 if it is exact."""
    dtype = getattr(value, "dtype", None)  # pandas has dtypes of its own, with these attributes
    if dtype is not None and getattr(dtype, "kind", "") == "f":
        return {2: 2.0**-10, 4: 2.0**-23}.get(getattr(dtype, "itemsize", 8), 2.0**-52)
    return 2.0**-52 if isinstance(value, float) else 0.0


def sum_tolerance(epsilon: float, count: int) -> mpq:
    """How far the sum of `count` probabilities may be from 1, in floats of this epsilon.

    Each addition in a running sum errs by up to epsilon / 2, and so do the division by that sum and
    the change to a decimal. The result is at least 1e-6 and at most 1e-2.
    """
    bound = mpq(*epsilon.as_integer_ratio()) * (count + 2) / 2
    return min(max(bound, mpq(1, 10**6)), mpq(1, 100))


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
        result = _parse(_text(value).strip(), name)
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


def log2(value: int) -> float:
    """The logarithm of a positive integer of any length."""
    shift = max(value.bit_length() - 64, 0)
    return math.log2(int(value >> shift)) + shift


def ratio(over: int, under: int) -> float:
    """over / under as the nearest float, whatever the caller's gmpy2 context is."""
    return int(over) / int(under)
