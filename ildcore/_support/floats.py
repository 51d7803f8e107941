"""Where floats meet exact numbers: their rounding errors, and floats from long integers."""

import math
from typing import Any

from gmpy2 import mpq

_DOUBLE_EPSILON = 2.0**-52
_EPSILON_BY_BYTES = {2: 2.0**-10, 4: 2.0**-23}  # of float16 and float32

_LEAST_TOLERANCE = mpq(1, 10**6)
_MOST_TOLERANCE = mpq(1, 100)

_LEADING_BITS = 64  # of a long integer, which are more than a float can hold


def epsilon_of(value: Any) -> float:
    """The distance from 1 to the next float in the type of a number or array; 0 if it is exact."""
    dtype = getattr(value, "dtype", None)  # pandas has dtypes of its own, with these attributes
    if dtype is not None and getattr(dtype, "kind", "") == "f":
        return _EPSILON_BY_BYTES.get(getattr(dtype, "itemsize", 8), _DOUBLE_EPSILON)
    return _DOUBLE_EPSILON if isinstance(value, float) else 0.0


def sum_tolerance(epsilon: float, count: int) -> mpq:
    """How far the sum of `count` probabilities may be from 1, in floats of this epsilon.

    Each addition in a running sum errs by up to epsilon / 2, and so do the division by that sum and
    the change to a decimal. The result is at least 1e-6 and at most 1e-2.
    """
    roundings = count + 2
    bound = roundings * mpq(*epsilon.as_integer_ratio()) / 2
    return min(max(bound, _LEAST_TOLERANCE), _MOST_TOLERANCE)


def log2(value: int) -> float:
    """The base-2 logarithm of a positive integer of any length."""
    shift = max(value.bit_length() - _LEADING_BITS, 0)
    return math.log2(int(value >> shift)) + shift


def ratio(over: int, under: int) -> float:
    """over / under as the nearest float, whatever the caller's gmpy2 context is."""
    return int(over) / int(under)
