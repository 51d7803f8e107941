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
    of_block = entropy(target.weights, target.total, 256) * n
    slack = of_block * width.numerator / width.denominator
    slack += real(n * backoff.numerator, 256) / backoff.denominator
    bits = _floor(of_block - slack)
    if bits < 0:
        raise ILDError("epsilon and gamma leave a negative rate; choose smaller ones")
    as_fraction = Fraction(int(width.numerator), int(width.denominator))
    return {"bits": bits, "typical": as_fraction, "random_bits": -_floor(-2 * slack)}


def _floor(value: Real) -> int:
    """Taking a value that cannot be told from a whole number for that number."""
    return whole_part(value.upper())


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
    >>> f"{bounds.typical([0.89, 0.11], 10_000, 2**3899, 0.2):.3e}"
    '3.608e-04'
    """
    target, n, K = target_and_sizes(pmf, n, K)
    width = rational(epsilon, "epsilon")
    relative, ln2 = real(width.numerator, 256) / width.denominator, real(2, 256).log()
    deviation = relative * min(filter(None, target.weights)) / target.total
    outside = 2 * target.support_size * (-2 * n * deviation.power(2)).exp()
    least_surprisal = entropy(target.weights, target.total, 256) * ln2 * n * (1 - relative)
    log_inside = (real(K, 256).log() - least_surprisal).at_most(1)  # more would change nothing
    x = outside + log_inside.exp()
    return in_bits(-(-x).log1p()) if x < 1 else INFINITE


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
    >>> f"{bounds.resolution(100, 0.001, 12):.4f}"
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
    return in_bits(
        (real(size * q.denominator, PRECISION, -2 * random_bits - 1) / q.numerator).log1p()
    )
