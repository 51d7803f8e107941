"""Reading the integers that callers pass, singly or one for each letter."""

import itertools
import math
import operator
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from gmpy2 import mpz

from ..errors import ILDError, LimitError
from ..limits import MAX_LETTERS, MAX_N, MAX_WEIGHT_BITS
from .floats import epsilon_of
from .showing import show

_ROUNDING_EPSILONS = 64  # a float this near to a whole number was probably meant to be one


def is_integer(value: Any) -> bool:
    """Whether it is an integer of Python, gmpy2 or NumPy, and no truth value."""
    return isinstance(value, int | mpz | np.integer) and not isinstance(value, bool)


def integer(value: Any, name: str, least: int = 0) -> int:
    """Read an integer of any type that is at least `least`. `name` is for the errors."""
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
    """Read n, the letters in a block."""
    n = integer(value, "n", 1)
    if n > MAX_N:
        raise LimitError(f"n is {show(n)}, and the limit is {MAX_N:,}; use shorter blocks")
    return n


def one_for_each_letter(values: Any, name: str, flat: bool = True) -> list[Any]:
    """The entries of a sequence that is as long as an alphabet. Unless `flat`, they may be rows."""
    shape = getattr(values, "shape", ())
    if len(shape) > 1:  # a DataFrame would give its column labels
        advice = "pass one column of it"
        if not hasattr(values, "columns"):
            advice = f"flatten it with numpy.ravel if each entry is a letter, or {advice}"
        raise ILDError(
            f"{name} must be flat, with one number for each letter, and this "
            f"{type(values).__name__} has the shape {tuple(shape)}; {advice}"
        )
    try:
        if isinstance(values, str | bytes | Mapping | Set):
            raise TypeError
        entries = list(itertools.islice(values, MAX_LETTERS + 1))  # it may never end
    except TypeError:
        raise TypeError(
            f"{name} must be a sequence with an entry for each letter, not {type(values).__name__}"
        ) from None
    if not entries:
        raise ILDError(f"{name} is empty; give an entry for each letter")
    if len(entries) > MAX_LETTERS:
        raise LimitError(f"{name} has more than {MAX_LETTERS:,} letters; use a smaller alphabet")
    if flat and any(map(_is_row, entries)):
        raise ILDError(f"{name} must be flat, with one number for each letter")
    return entries


def _is_row(entry: Any) -> bool:
    """Whether an entry is itself a list, a tuple or an array."""
    return isinstance(entry, list | tuple) or bool(getattr(entry, "ndim", 0))


def integers(values: Any, name: str, least: int | None = 0) -> tuple[int, ...]:
    """Read an integer for each letter. As in any array, floats may hold them.

    With `least=None` they may be negative, down to minus the limit on weights.
    """
    lowest = -(1 << MAX_WEIGHT_BITS) if least is None else least
    result = []
    for i, value in enumerate(one_for_each_letter(values, name)):
        if isinstance(value, float | np.floating | np.bool_ | bool):
            if not float(value).is_integer():
                raise ILDError(f"{name}[{i}] is {value!s}; {_how_to_make_whole(value, name)}")
            value = int(value)
        result.append(integer(value, f"{name}[{i}]", lowest))
    return tuple(result)


def _how_to_make_whole(value: Any, name: str) -> str:
    """The advice for a float that should have been a whole number."""
    advice = "it must be a whole number"
    if not math.isfinite(value):
        return advice
    nearest = round(float(value))
    rounding_error = _ROUNDING_EPSILONS * epsilon_of(value) * max(abs(nearest), 1)
    if abs(float(value) - nearest) <= rounding_error:
        return f"{advice}, and misses {nearest} by a rounding error: pass numpy.rint({name})"
    return f"{advice}: multiply them all by one factor, and round them with numpy.rint"
