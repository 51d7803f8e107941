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
    bits = _KEY_BITS - n.bit_length()
    costs = fixed_point_costs(weights, bits)
    error = 4 * n  # each of the n letters of each of two classes is off by less than 2
    unsettled = sorter.split(costs, error)
    while unsettled:
        groups, gram = sorter.gram()
        if _are_tied(gram, [weights[g] for g in groups]):
            break
        while (excess := _spread(gram, [costs[g] for g in groups]).bit_length() - _KEY_BITS) < 0:
            bits *= 2
            costs = fixed_point_costs(weights, bits)
        unsettled = sorter.split([cost >> excess for cost in costs], error)
    return sorter.finish()


def fixed_point_costs(weights: Sequence[mpz], bits: int) -> list[mpz]:
    """ln(largest weight / weight), in a unit that gives the largest cost at most `bits` bits.

    Each is rounded down by less than 2 units, which stays true if low bits are shifted out.
    """
    require((len(weights) + 256) * bits // 4)
    logs = [(real(weights[0] - weight, bits + 64) / weight).log1p() for weight in weights]
    scale = bits - logs[-1].magnitude()
    ends = (log.ends()[0] for log in logs)
    return [m << (e + scale) if e + scale >= 0 else m >> -(e + scale) for m, e in ends]


def _spread(gram: NDArray[np.int64], values: Sequence[int]) -> mpz:
    """The root of the sum of (values.d)^2, rounded down. It is zero only if they all are."""
    vector = np.array(values, object)
    used, total = np.flatnonzero(vector), 0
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
    for row in gram:
        over, under = (
            math.prod(pow(residues[g], abs(int(row[g])), _PRIME) for g in np.flatnonzero(side))
            for side in (row > 0, row < 0)
        )
        if (over - under) % _PRIME:
            return False
    return not any(
        _spread(gram, [gmpy2.remove(weight, factor)[1] for weight in weights])
        for factor in coprime_factors(set(weights))
    )


def coprime_factors(numbers: Iterable[mpz]) -> list[mpz]:
    """Pairwise coprime numbers above 1, such that each given one is a product of their powers."""
    factors: list[mpz] = []
    waiting = list(numbers)
    while waiting:
        if (number := waiting.pop()) == 1:
            continue
        for i, factor in enumerate(factors):
            if (common := gmpy2.gcd(number, factor)) > 1:
                del factors[i]
                waiting += [common, *(gmpy2.remove(x, common)[0] for x in (number, factor))]
                break
        else:
            factors.append(number)
    return factors
