"""Reading what a model returns. `where` begins each error, and names the position."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic.reals import Real, real
from ..._support.arrays import Bytes, check_unmasked, exact_array
from ..._support.showing import show
from ...errors import ILDError, LimitError
from ...limits import MAX_MODEL_LETTERS
from ...measures.interval import PRECISION

_WEIGHT_BITS = 63  # of the largest weight, and of an int64 without its sign

_FLOAT_TYPES: dict[int, tuple[type[np.generic], int]] = {
    2: (np.float32, 23),
    4: (np.float32, 23),
    8: (np.float64, 52),
}
"""For a float's size in bytes: the kernel's type that holds it, and that type's places."""


def values_of(answer: Any, where: str) -> NDArray[Any]:
    """The model's answer as a flat array of numbers, of which none has been rounded."""
    try:
        values = exact_array(answer)
    except ValueError:
        raise ILDError(
            f"{where} gave rows of different lengths; it must give flat weights"
        ) from None
    if values.ndim == 0 or values.dtype.kind not in "biufO":
        raise TypeError(f"{where} gave {show(answer)}; it must give an array of numbers")
    if values.ndim > 1 or not values.size:
        raise ILDError(
            f"{where} gave the shape {values.shape}; it must give a weight for each letter"
        )
    if len(values) > MAX_MODEL_LETTERS:
        raise LimitError(f"{where} gave more weights than the limit of {MAX_MODEL_LETTERS:,}")
    if values is not answer:
        check_unmasked(answer, f"{where}'s array")
    return values


def for_kernel(values: NDArray[Any], where: str) -> tuple[Bytes, int]:
    """The arguments of `Weights.load`: the values' bytes, and the places of their type.

    The kernel reads float32, float64 and int64. Other values are converted to those exactly, or
    else scaled here just as the kernel would scale them.
    """
    kind = values.dtype.kind
    if kind == "f" and values.itemsize in _FLOAT_TYPES:
        dtype, places = _FLOAT_TYPES[values.itemsize]
    else:
        dtype, places = np.int64, _WEIGHT_BITS
        fits = kind in "biu" and values.min() >= 0 and int(values.max()) < (1 << _WEIGHT_BITS)
        if not fits:
            values = _scaled_exactly(values, where)
    return np.require(values, dtype, ["C", "A"]).view(np.uint8), places


def _scaled_exactly(values: NDArray[Any], where: str) -> NDArray[Any]:
    """The format's weights: floor(v / u), for the power of two u that gives the largest 63 bits."""
    exact = [_fraction(value, where) for value in values]
    if None in exact or min(exact) < 0 or max(exact) == 0:
        raise unfit(values, where)
    largest = max(exact)
    # The largest value lies between 2^(log - 1) and 2^(log + 1).
    log = largest.numerator.bit_length() - largest.denominator.bit_length()
    scale = Fraction(2) ** (_WEIGHT_BITS - log)
    if largest * scale >= (1 << _WEIGHT_BITS):
        scale /= 2
    return np.array([math.floor(value * scale) for value in exact])


def _fraction(value: Any, where: str) -> Any:
    """A number as an exact fraction, or None if it is not finite."""
    if isinstance(value, np.integer | np.bool_):
        value = int(value)
    try:
        numerator, denominator = value.as_integer_ratio()
        return Fraction(int(numerator), int(denominator))
    except (ValueError, OverflowError):
        return None
    except AttributeError:
        raise TypeError(f"{where} gave {show(value)} as a weight; it must give numbers") from None


def unfit(values: NDArray[Any], where: str) -> ILDError:
    """The error for values of which one is negative or not finite, or which are all zero."""
    for letter, value in enumerate(values):
        exact = _fraction(value, where)
        if exact is None or exact < 0:
            return ILDError(
                f"{where} gave the letter {letter} the weight {show(value)}; weights must be "
                "finite and not negative (for logits, give numpy.exp(logits - logits.max()))"
            )
    return ILDError(f"{where} gave only zeros; some letter must have a positive weight")


def step_cost(m: int) -> Real:
    """Step S3 of docs/proofs.md: 5 m ln(8 m) / 2^62, in nats.

    That is at least the divergence of one step from the m values that the model gave.
    """
    sum_of_errors = real(5 * m, PRECISION, -62)  # at least the sum of |p - Q|
    largest_ratio = real(8 * m, PRECISION)  # at least each p / Q
    return sum_of_errors * largest_ratio.log()
