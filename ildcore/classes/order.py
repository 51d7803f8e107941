"""The exact order of classes by probability, without working out any probability.

A letter of group g costs c_g = ln(largest weight / weight of g), and a class with the counts k
costs the dot product c.k. The cheaper class is the likelier one. The classes are sorted by their
costs in 128-bit fixed point, which for most targets settles everything. Neighbours whose costs
agree to within the rounding error form a cluster, and the order inside a cluster stays open.

Each further round looks at the clusters under a higher magnification. Let d be the counts of a
class less those of the first class in its cluster, and G the sum of the outer products d d^T. Then

    c^T G c = the sum of (c.d)^2,

whose root bounds the spread of every cluster. It takes long costs, but only one for each group.
The digits of c above that spread cancel in every c.d, so the next 128 bits of c, in arithmetic
mod 2^128, sort the clusters. The widest one is sure to split, however deep the first difference
lies. The rounds end when what is left in the clusters is tied exactly, which G tells as well.
"""

import math
from collections.abc import Iterable, Sequence

import gmpy2
import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .._kernels.arithmetic.memory import require
from .._kernels.arithmetic.reals import real
from .._kernels.tables.sorter import ClassSorter

_KEY_BITS = 125  # the spread of a cluster is scaled to this, which leaves room for sign and error
COST_ERROR = 2
"""The margin of a letter's cost: in its unit, it is rounded down by less than this.

Dropping the bits below the unit loses less than 1. The lower end of the logarithm's interval loses
far less than another 1, as it is worked out with `_GUARD_BITS` more.
"""
_GUARD_BITS = 64
_SCRATCH_NUMBERS = 256  # the memory that a logarithm may take, in intervals of its own length
_PRIME = gmpy2.next_prime(3**80)  # any large one serves; it only saves time


def order_classes(
    rows: NDArray[np.uint32], weights: Sequence[mpz], n: int
) -> tuple[NDArray[np.uint32], NDArray[np.uint8]]:
    """The rows from the likeliest class down, and whether each is tied with the one after it.

    `rows` has the counts of each class, and `weights` must not rise. Tied rows keep their order.
    """
    sorter = ClassSorter(rows)
    if weights[0] == weights[-1]:
        return sorter.finish()
    bits = _KEY_BITS - n.bit_length()  # so that the cost of n letters fits a key
    costs = fixed_point_costs(weights, bits)
    error = 2 * n * COST_ERROR  # of a difference of two classes, which have n letters each
    unsettled = sorter.split(costs, error)
    while unsettled:
        groups, gram = sorter.gram()
        if _are_tied(gram, [weights[g] for g in groups]):
            break
        # Lengthen the costs until the spread fills a key. Then drop the bits that it has too many.
        spread = _spread(gram, [costs[g] for g in groups])
        while spread.bit_length() < _KEY_BITS:
            bits *= 2
            costs = fixed_point_costs(weights, bits)
            spread = _spread(gram, [costs[g] for g in groups])
        excess = spread.bit_length() - _KEY_BITS
        unsettled = sorter.split([cost >> excess for cost in costs], error)
    return sorter.finish()


def fixed_point_costs(weights: Sequence[mpz], bits: int) -> list[mpz]:
    """Each ln(largest weight / weight), in a unit that gives the largest at most `bits` bits.

    Each is rounded down by less than `COST_ERROR`, which stays true if low bits are shifted out.
    """
    interval_bytes = 2 * bits / 8  # it has two ends
    require(int((len(weights) + _SCRATCH_NUMBERS) * interval_bytes))
    # log1p keeps the digits where two weights are close.
    logs = [(real(weights[0] - weight, bits + _GUARD_BITS) / weight).log1p() for weight in weights]
    scale = bits - logs[-1].magnitude()
    costs = []
    for log in logs:
        (mantissa, exponent), _ = log.ends()  # the lower end
        shift = exponent + scale
        costs.append((mantissa << shift) if shift >= 0 else (mantissa >> -shift))
    return costs


def _spread(gram: NDArray[np.int64], values: Sequence[int]) -> mpz:
    """The root of v^T G v, rounded down, where v is `values`. It is zero only if every v.d is."""
    vector = np.array(values, object)
    used = np.flatnonzero(vector)
    total = 0
    for i in used:
        columns = used[gram[i, used] != 0]
        total += vector[i] * (gram[i, columns].astype(object) @ vector[columns])
    return gmpy2.isqrt(total)


def _are_tied(gram: NDArray[np.int64], weights: Sequence[mpz]) -> bool:
    """Whether the product of weight^d over the groups is exactly 1 for every d.

    If it is, the same holds for each row of G, as a sum of multiples of the d. Testing that modulo
    a prime rules out nearly all other cases at once. The proof then writes the weights as products
    of coprime factors: the exponent of each factor must cancel in every d.
    """
    residues = [weight % _PRIME for weight in weights]

    def product(exponents: NDArray[np.int64]) -> mpz:
        """The product of weight^exponent over the positive exponents, modulo the prime."""
        groups = np.flatnonzero(exponents > 0)
        return math.prod(pow(residues[g], int(exponents[g]), _PRIME) for g in groups) % _PRIME

    if any(product(row) != product(-row) for row in gram):
        return False
    for factor in coprime_factors(set(weights)):
        multiplicities = [gmpy2.remove(weight, factor)[1] for weight in weights]
        if _spread(gram, multiplicities) != 0:
            return False
    return True


def coprime_factors(numbers: Iterable[mpz]) -> list[mpz]:
    """Pairwise coprime numbers above 1, such that each given one is a product of their powers."""
    factors: list[mpz] = []
    waiting = list(numbers)
    while waiting:
        number = waiting.pop()
        if number == 1:
            continue
        for i, factor in enumerate(factors):
            common = gmpy2.gcd(number, factor)
            if common > 1:  # replace both by what they share, and by what is left of each
                del factors[i]
                rest_of_number, _ = gmpy2.remove(number, common)
                rest_of_factor, _ = gmpy2.remove(factor, common)
                waiting += [common, rest_of_number, rest_of_factor]
                break
        else:
            factors.append(number)
    return factors
