"""Bounds on the divergence, in bits a block, and the parameters of the paper's main theorem."""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypedDict

from gmpy2 import mpz

from ._kernels.arithmetic.reals import Real, real
from ._values import block_length, integer, rational, show
from .classes.table import ClassTable, table_of
from .codes.ccdm import composition_for, groups_in_use
from .codes.size import messages
from .errors import ILDError, LimitError
from .limits import MAX_RANK_BITS
from .measures import partitions
from .measures.interval import PRECISION, Interval, in_bits, interval
from .target import Pmf, Target, as_target

__all__ = ["ccdm_divergence", "ccdm_rate", "limit", "lower", "resolution", "theorem", "upper"]


def _table_and_size(pmf: Pmf, n: int, K: int) -> tuple[ClassTable, mpz]:
    target, n = as_target(pmf), block_length(n)
    K = messages(n, target.support_size, None, integer(K, "K", 1), None)
    return table_of(target, n), mpz(K)


def lower(pmf: Pmf, n: int, K: int) -> Interval:
    """The paper's lower bound for any partition into K sets, over whole classes."""
    return partitions.lower(*_table_and_size(pmf, n, K))


def limit(pmf: Pmf, n: int, K: int) -> Interval:
    """The water-filling bound, which no partition beats. It is at least `lower`."""
    return partitions.limit(*_table_and_size(pmf, n, K))


def upper(pmf: Pmf, n: int, K: int) -> Interval:
    """The paper's upper bound for LLF and MLF at its best cut; infinite if no cut gives one."""
    return partitions.upper(*_table_and_size(pmf, n, K))


def resolution(size: int, q_min: Any, random_bits: int) -> Interval:
    """log2(1 + size / (2 q_min M^2)), M = 2**random_bits: the most that M slots cost a message.

    The message has `size` strings, at most M, and the least likely has probability `q_min`,
    given the message.
    """
    size, q = integer(size, "size", 1), rational(q_min, "q_min")
    random_bits = integer(random_bits, "random_bits")
    if random_bits > MAX_RANK_BITS:
        raise LimitError(f"random_bits is {show(random_bits)}; the limit is {MAX_RANK_BITS:,}")
    if not 0 < q * size <= 1:
        raise ILDError(f"q_min is {show(q_min)}; it must be above 0 and at most 1 / size")
    if (size - 1).bit_length() > random_bits:
        raise ILDError(f"size is {show(size)}; the bound needs it to be at most 2**random_bits")
    return in_bits(
        (real(size * q.denominator, PRECISION, -2 * random_bits - 1) / q.numerator).log1p()
    )


def _entropy(weights: Iterable[int], total: int, precision: int) -> Real:
    """In bits."""
    terms = ((real(total, precision) / weight).log() * weight for weight in weights if weight)
    return sum(terms, real(0, precision)) / total / real(2, precision).log()


class Theorem(TypedDict):
    bits: int
    typical: Fraction
    random_bits: int


def theorem(pmf: Pmf, n: int, epsilon: Any, gamma: Any) -> Theorem:
    """The keywords that make an `LLFCode` or `MLFCode` the code of the paper's main theorem.

    bits = floor(n (H (1 - epsilon) - gamma)), random_bits = ceil(2 n (epsilon H + gamma)).

    >>> theorem([0.89, 0.11], 1000, 0.2, 0.01)
    {'bits': 389, 'typical': Fraction(1, 5), 'random_bits': 220}
    """
    target, n = as_target(pmf), block_length(n)
    epsilon, gamma = rational(epsilon, "epsilon"), rational(gamma, "gamma")
    entropy = _entropy(target.weights, target.total, 256) * n
    slack = entropy * epsilon.numerator / epsilon.denominator
    slack += real(n * gamma.numerator, 256) / gamma.denominator
    bits = _floor(entropy - slack)
    if bits < 0:
        raise ILDError("epsilon and gamma leave a negative rate; choose smaller ones")
    typical = Fraction(int(epsilon.numerator), int(epsilon.denominator))
    return {"bits": bits, "typical": typical, "random_bits": -_floor(-2 * slack)}


def _floor(value: Real) -> int:
    """Taking a value that cannot be told from a whole number for that number."""
    mantissa, exponent = value.ends()[1]
    return int(mantissa << exponent if exponent >= 0 else mantissa >> -exponent)


def _ccdm(
    pmf: Pmf, n: int, composition: Iterable[Any] | None, merge_equal: bool
) -> tuple[Real, Real]:
    """Bounds on log2 K for the whole class, and -log2 Q^n of its words."""
    target: Target = as_target(pmf)
    composition = composition_for(target, n, composition, merge_equal)
    groups, counts = groups_in_use(target, composition, merge_equal)

    def log2(value: int | Real) -> Real:
        return (real(0, PRECISION) + value).log() / real(2, PRECISION).log()

    size = _entropy(counts, n, PRECISION) * n + sum(
        log2(len(g)) * k for g, k in zip(groups, counts)
    )
    over, under = math.pi.as_integer_ratio()  # which is just below pi
    constant = log2(real(2 * over, PRECISION) / under).hull(3)
    size -= (constant * (len(groups) - 1) + sum(map(log2, counts)) - log2(n)) / 2
    costs = (log2(target.total) - log2(target.weights[group[0]]) for group in groups)
    return size, sum((cost * k for cost, k in zip(costs, counts)), real(0, PRECISION))


def ccdm_rate(
    pmf: Pmf, n: int, *, composition: Iterable[Any] | None = None, merge_equal: bool = False
) -> Interval:
    """The paper's two bounds on the rate of `CCDM(..., K="max")`, as the ends of an interval."""
    n = block_length(n)
    return interval((_ccdm(pmf, n, composition, merge_equal)[0] / n).at_least(0))


def ccdm_divergence(
    pmf: Pmf, n: int, *, composition: Iterable[Any] | None = None, merge_equal: bool = False
) -> Interval:
    """The same for its divergence: (groups - 1) / 2 log2(2 pi n c, or 8 n c) + n D(P || Q)."""
    size, cost = _ccdm(pmf, block_length(n), composition, merge_equal)
    return interval((cost - size).at_least(0))
