"""The number of messages, from `bits=`, `K=` or `rate=`."""

from typing import Any

from gmpy2 import mpq, mpz

from ..._support.floats import epsilon_of
from ..._support.integers import integer
from ..._support.rationals import rational
from ..._support.showing import show
from ..._support.warning import warn
from ...classes.grouping import rank_bits
from ...errors import ILDError

_ROUNDINGS_OF_A_RATE = 4  # a float may be so many epsilons from the fraction that was meant


def bits_for_rate(rate: Any, n: int) -> int:
    """floor(rate n), taken exactly. A float such as 4/3 loses a bit by it, and gets a warning."""
    exact = rational(rate, "rate") * n
    bits = int(exact.numerator // exact.denominator)
    meant = mpq(bits + 1, n)  # the least rate that gives one more bit
    error = _ROUNDINGS_OF_A_RATE * epsilon_of(rate)
    is_near = bits + 1 - exact <= exact * mpq(*error.as_integer_ratio())
    # Any float is that near to some fraction, so the fraction must also be a simple one.
    if is_near and int(meant.denominator) ** 2 * error < 1:
        # The text does not name n, so that Python shows it once for a whole sweep.
        warn(
            f"rate={rate!s} is a float just below {show(meant)}, and gives one bit fewer than "
            f"that would; pass Fraction({meant.numerator}, {meant.denominator}) if you mean it"
        )
    return bits


def messages(n: int, letters: int, bits: Any, K: Any, rate: Any) -> int:
    """Read K from the one size that is given, and check that it is at most letters^n."""
    sizes = {"bits": bits, "K": K, "rate": rate}
    given = [name for name, value in sizes.items() if value is not None]
    if len(given) != 1:
        raise ILDError(
            f"give exactly one of bits=, K= and rate=, not {' and '.join(given) or 'none'}"
        )
    most = rank_bits(n, letters)
    if K is None:
        bits = integer(bits, "bits") if rate is None else bits_for_rate(rate, n)
        if bits > most:
            raise too_many(f"2**{show(bits)}", mpz(letters) ** n, "strings")
        K = 1 << bits
    K = integer(K, "K", 1)
    # `most` exceeds log2 of the strings by less than 2. A shorter K needs no long power to check.
    if K.bit_length() >= most - 2:
        check_enough(K, mpz(letters) ** n, "strings")
    return int(K)


def is_named_size(K: Any, word: str) -> bool:
    """Whether K is the word that a constructor takes for a size. Any other text is refused."""
    if isinstance(K, str) and word != K:
        raise ILDError(f'K is {show(K)}; give an integer or "{word}"')
    return isinstance(K, str)


def message_bits(K: int, call: str) -> int:
    """log2 K, for the calls that take messages as bits."""
    if K == 1 or K.bit_count() > 1:
        raise ILDError(
            f"{call} needs K to be 2, 4, 8, ..., and it is {show(K)}; "
            "build the code with bits=, or code one message at a time"
        )
    return K.bit_length() - 1


def check_carries_bits(letters: int) -> None:
    """Refuse a target that never has a choice of letters."""
    if letters == 1:
        raise ILDError("pmf has one possible letter at each place, which carries no bits at any n")


def check_enough(K: int, available: int, what: str) -> None:
    """Refuse a K above the number of words that are `available`, and are called `what`."""
    if available < K:
        raise too_many(show(K), available, what)


def too_many(K: str, available: int, what: str) -> ILDError:
    """The error of `check_enough`, with K as text, since it may be too long to work out."""
    return ILDError(
        f"K is {K}, more than the {show(available)} {what}; "
        f"choose at most {available.bit_length() - 1} bits, or a larger n"
    )
