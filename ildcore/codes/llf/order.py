"""The numbers by which `_kernels/counting/order.pyx` compares two classes."""

from collections.abc import Sequence

import gmpy2
import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._kernels.counting.order import ClassOrder
from ...classes.order import COST_ERROR, coprime_factors, fixed_point_costs

_WORD_BITS = 64
_SUM_BITS = 62  # a dot product stays below 2^62, so a difference of two fits in a signed word


def class_order(
    weights: Sequence[mpz], n: int, depth: int, is_backwards: bool, knows_ties: bool = True
) -> ClassOrder:
    """The order of the classes of n letters, whose groups have these falling weights.

    It knows the costs to `depth` machine words, and raises `TooClose` where those do not decide.
    Without `knows_ties` it raises that at each tie too. That spares factoring the weights, which
    is slow if they are many and long.
    """
    error = 2 * n * COST_ERROR  # of a difference of two classes, which have n letters each
    digits = _digits(weights, n, error, depth)
    if knows_ties:
        factors = coprime_factors(weights)
        powers = [[gmpy2.remove(weight, factor)[1] for weight in weights] for factor in factors]
    else:  # as if each weight were a prime
        powers = np.eye(len(weights), dtype=int).tolist()
    exponents = _exponents(powers, n)
    if is_backwards:
        digits = [[-cost for cost in reversed(row)] for row in digits]
        exponents = [row[::-1] for row in exponents]
    groups = len(weights)
    return ClassOrder(_as_words(digits, groups), _as_words(exponents, groups), error, is_backwards)


def _digits(weights: Sequence[mpz], n: int, error: int, depth: int) -> list[list[mpz]]:
    """The cost of a letter of each group, in a finer unit from row to row.

    A row is read only if the row before has left a difference within `error`. The true one is then
    below twice that. Each row has the finest unit in which such a difference is below 2^_SUM_BITS.
    """
    if len(weights) == 1:
        return [[mpz(0)]]
    first_bits = _SUM_BITS - n.bit_length()
    step_bits = _SUM_BITS - (2 * error).bit_length()
    costs = fixed_point_costs(weights, first_bits + (depth - 1) * step_bits)
    return [[cost >> (finer * step_bits) for cost in costs] for finer in reversed(range(depth))]


def _exponents(powers_of_factors: list[list[int]], n: int) -> list[list[mpz]]:
    """Rows whose dot products with two classes all agree just if those are equally likely.

    Each weight is a product of powers of some coprime factors, and a list has the exponents of one
    factor. Two classes are equally likely if each factor has the same exponent in both.

    A row holds the exponents of several factors, side by side in fields that are too wide for a sum
    over n letters to spill from one into the next.
    """
    rows: list[list[mpz]] = []
    used_bits = _WORD_BITS
    for powers in powers_of_factors:
        field_bits = (n * max(powers)).bit_length()
        if used_bits + field_bits > _WORD_BITS:
            rows.append([mpz(0)] * len(powers))
            used_bits = 0
        rows[-1] = [entry + (power << used_bits) for entry, power in zip(rows[-1], powers)]
        used_bits += field_bits
    return rows


def _as_words(rows: list[list[mpz]], groups: int) -> NDArray[np.uint64]:
    words = [int(gmpy2.f_mod_2exp(entry, _WORD_BITS)) for row in rows for entry in row]
    return np.array(words, np.uint64).reshape(len(rows), groups)
