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


def flat(answer: Any, where: str) -> NDArray[Any]:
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


def as_bits(values: NDArray[Any], where: str) -> tuple[Bytes, int]:
    """The arguments of `Weights.load`. The values are kept exactly, or scaled as it would."""
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind == "f" and size <= 8:
        dtype, places = (np.float64, 52) if size == 8 else (np.float32, 23)
        return np.require(values, dtype, ["C", "A"]).view(np.uint8), places
    if kind in "fO" or values.min() < 0 or int(values.max()) >> 63:
        exact = [_fraction(value, where) for value in values]
        if None in exact or min(exact) < 0 or not (top := max(exact)):
            raise unfit(values, where)
        scale = Fraction(2) ** (63 + top.denominator.bit_length() - top.numerator.bit_length())
        scale /= 2 if top * scale >= 1 << 63 else 1
        values = np.array([math.floor(value * scale) for value in exact])
    return np.require(values, np.int64, ["C", "A"]).view(np.uint8), 63


def _fraction(value: Any, where: str) -> Any:
    """None if the number is not finite."""
    try:
        value = int(value) if isinstance(value, np.integer | np.bool_) else value
        return Fraction(*map(int, value.as_integer_ratio()))
    except (ValueError, OverflowError):
        return None
    except AttributeError:
        raise TypeError(f"{where} gave {show(value)} as a weight; it must give numbers") from None


def unfit(values: NDArray[Any], where: str) -> ILDError:
    for letter, value in enumerate(values):
        if (exact := _fraction(value, where)) is None or exact < 0:
            return ILDError(
                f"{where} gave the letter {letter} the weight {show(value)}; weights must be "
                "finite and not negative (for logits, give numpy.exp(logits - logits.max()))"
            )
    return ILDError(f"{where} gave only zeros; some letter must have a positive weight")


def step_cost(size: int) -> Real:
    """At least the divergence, in nats, of one step from a model's values; see docs/proofs.md."""
    return real(5 * size, PRECISION, -62) * real(8 * size, PRECISION).log()
