"""The paper's main theorem: its parameters, and the two bounds from which it follows."""

from fractions import Fraction
from typing import SupportsIndex, TypedDict

from .._kernels.arithmetic.reals import Real, real
from .._support.integers import block_length, integer
from .._support.rationals import Number, rational
from .._support.showing import show
from ..errors import ILDError, LimitError
from ..limits import MAX_RANK_BITS
from ..measures.interval import INFINITE, PRECISION, Interval, in_bits, whole_part
from ..targets.iid import Pmf, as_target
from .arguments import entropy, target_and_sizes

# The terms here are as large as n H, and nearly cancel. `theorem` also rounds them to whole bits.
_FINE = 2 * PRECISION


class Theorem(TypedDict):
    """The keywords of `LLFCode` and `MLFCode` that `theorem` gives."""

    bits: int
    typical: Fraction
    random_bits: int


def theorem(pmf: Pmf, n: SupportsIndex, epsilon: Number, gamma: Number) -> Theorem:
    """The keywords that make an `LLFCode` or `MLFCode` the code of the paper's main theorem.

    Parameters
    ----------
    pmf : Target or sequence of numbers
        The target Q, whose entropy is H.
    n : int
        The letters in a block.
    epsilon : float, str or Fraction
        The width of the typical set.
    gamma : float, str or Fraction
        The further rate that is given up, in bits a letter.

    Returns
    -------
    dict
        `bits` is floor(n (H (1 - epsilon) - gamma)), `typical` is epsilon, and `random_bits` is
        ceil(2 n (epsilon H + gamma)).

    Raises
    ------
    ILDError
        If epsilon or gamma is negative, or if they leave a negative rate.

    References
    ----------
    Theorem 2 of the paper, in Section VI-D, with the rates of Appendix C.

    Examples
    --------
    >>> from ildcore import bounds
    >>> bounds.theorem([0.89, 0.11], 1000, 0.2, 0.01)
    {'bits': 389, 'typical': Fraction(1, 5), 'random_bits': 220}
    """
    target, n = as_target(pmf), block_length(n)
    width, backoff = rational(epsilon, "epsilon"), rational(gamma, "gamma")
    block_entropy = entropy(target.weights, target.total, _FINE) * n
    given_up = block_entropy * width.numerator / width.denominator  # n (epsilon H + gamma)
    given_up += real(n * backoff.numerator, _FINE) / backoff.denominator
    bits = _floor(block_entropy - given_up)
    if bits < 0:
        raise ILDError("epsilon and gamma leave a negative rate; choose smaller ones")
    as_fraction = Fraction(int(width.numerator), int(width.denominator))
    return {"bits": bits, "typical": as_fraction, "random_bits": _ceiling(2 * given_up)}


def _floor(value: Real) -> int:
    """The floor. A value that cannot be told from a whole number is taken for that number."""
    return whole_part(value.upper())


def _ceiling(value: Real) -> int:
    """The ceiling, by the same rule."""
    return -_floor(-value)


def typical(pmf: Pmf, n: SupportsIndex, K: SupportsIndex, epsilon: Number) -> Interval:
    """The paper's upper bound on the divergence of LLF and MLF on the typical set.

    It is -log2(1 - x), with x = 2 m exp(-2 n (epsilon q)^2) + K 2^(-n H (1 - epsilon)). Here m
    letters are possible, the least likely has probability q, and H is the entropy. The first term
    bounds the mass outside the typical set, and the second K times the probability of a string
    inside. The paper goes on to round this up to 2 x, for x up to 1/2. It needs no class table.

    Parameters
    ----------
    pmf : Target or sequence of numbers
        The target Q.
    n : int
        The letters in a block.
    K : int
        The number of messages, from 1 to the number of possible strings.
    epsilon : float, str or Fraction
        The width of the typical set: the code's `typical`.

    Returns
    -------
    Interval
        The bound in bits a block, for an encoder without `random_bits`. It is infinite unless x is
        below 1.

    Raises
    ------
    ILDError
        If K is more than the number of strings, or epsilon is negative.

    References
    ----------
    Appendix C of the paper.

    Examples
    --------
    >>> from ildcore import bounds
    >>> f"{bounds.typical([0.89, 0.11], 10_000, 2**3899, 0.2).hi:.3Ue}"
    '3.609e-04'
    """
    target, n, K = target_and_sizes(pmf, n, K)
    width = rational(epsilon, "epsilon")
    real_width = real(width.numerator, _FINE) / width.denominator

    # Hoeffding's inequality, for each letter and each side.
    least_weight = min(weight for weight in target.weights if weight > 0)
    deviation = real_width * least_weight / target.total
    outside = 2 * target.support_size * (-2 * n * deviation.power(2)).exp()

    entropy_nats = entropy(target.weights, target.total, _FINE) * real(2, _FINE).log()
    least_surprisal = entropy_nats * n * (1 - real_width)  # of a typical string
    log_inside = real(K, _FINE).log() - least_surprisal
    inside = log_inside.at_most(1).exp()  # where it is capped, x is above 1 either way

    x = outside + inside
    if not x < 1:
        return INFINITE
    return in_bits(-(-x).log1p())


def resolution(size: SupportsIndex, q_min: Number, random_bits: SupportsIndex) -> Interval:
    """The most that a fixed number of random bits adds to the divergence of one message.

    With M = 2**random_bits slots, the bound is log2(1 + size / (2 q_min M^2)).

    Parameters
    ----------
    size : int
        The number of strings that the message has, at most M.
    q_min : float, str or Fraction
        The probability of the least likely of them, given the message.
    random_bits : int
        The random bits that are spent on a block.

    Returns
    -------
    Interval
        The bound, in bits.

    Raises
    ------
    ILDError
        If there are more strings than slots, or q_min is not above 0 and at most 1 / size.
    LimitError
        If random_bits is above `limits.MAX_RANK_BITS`.

    References
    ----------
    Section IV-C of the paper.

    Examples
    --------
    >>> from ildcore import bounds
    >>> f"{bounds.resolution(100, 0.001, 12).hi:.4Uf}"
    '0.0043'
    """
    size, q = integer(size, "size", 1), rational(q_min, "q_min")
    random_bits = integer(random_bits, "random_bits")
    if random_bits > MAX_RANK_BITS:
        raise LimitError(f"random_bits is {show(random_bits)}; the limit is {MAX_RANK_BITS:,}")
    if not 0 < q * size <= 1:
        raise ILDError(f"q_min is {show(q_min)}; it must be above 0 and at most 1 / size")
    if (size - 1).bit_length() > random_bits:
        raise ILDError(f"size is {show(size)}; the bound needs it to be at most 2**random_bits")
    over_twice_M_squared = -(2 * random_bits + 1)  # as an exponent of 2
    ratio = real(size * q.denominator, PRECISION, over_twice_M_squared) / q.numerator
    return in_bits(ratio.log1p())
