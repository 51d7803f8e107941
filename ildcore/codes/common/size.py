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


def bits_at(rate: Any, n: int) -> int:
    """floor(rate n), taken exactly. A float such as 4/3 loses a bit by it, and gets a warning."""
    exact = rational(rate, "rate") * n
    bits, error = int(exact.numerator // exact.denominator), 4 * epsilon_of(rate)
    meant = mpq(bits + 1, n)
    # Any float is that near to some fraction, so the fraction must also be a simple one.
    if (
        bits + 1 - exact <= exact * mpq(*error.as_integer_ratio())
        and int(meant.denominator) ** 2 * error < 1
    ):
        # The text does not name n, so that Python shows it once for a whole sweep.
        warn(
            f"rate={rate!s} is a float just below {show(meant)}, and gives one bit fewer than "
            f"that would; pass Fraction({meant.numerator}, {meant.denominator}) if you mean it"
        )
    return bits


def messages(n: int, letters: int, bits: Any, K: Any, rate: Any) -> int:
    """K, which is at most letters^n."""
    given = [
        name for name, value in (("bits", bits), ("K", K), ("rate", rate)) if value is not None
    ]
    if len(given) != 1:
        raise ILDError(
            f"give exactly one of bits=, K= and rate=, not {' and '.join(given) or 'none'}"
        )
    most = rank_bits(n, letters)
    if K is None:
        bits = integer(bits, "bits") if rate is None else bits_at(rate, n)
        if bits > most:
            raise too_many(f"2**{show(bits)}", mpz(letters) ** n, "strings")
        K = 1 << bits
    K = integer(K, "K", 1)
    if K.bit_length() >= most - 2:
        check_enough(K, mpz(letters) ** n, "strings")
    return int(K)


def message_bits(K: int, call: str) -> int:
    """log2 K, for the calls that take messages as bits."""
    if K == 1 or K.bit_count() > 1:
        raise ILDError(
            f"{call} needs K to be 2, 4, 8, ..., and it is {show(K)}; "
            "build the code with bits=, or code one message at a time"
        )
    return K.bit_length() - 1


def check_carries_bits(letters: int) -> None:
    if letters == 1:
        raise ILDError("pmf has one possible letter at each place, which carries no bits at any n")


def check_enough(K: int, available: int, what: str) -> None:
    if available < K:
        raise too_many(show(K), available, what)


def too_many(K: str, available: int, what: str) -> ILDError:
    return ILDError(
        f"K is {K}, more than the {show(available)} {what}; "
        f"choose at most {available.bit_length() - 1} bits, or a larger n"
    )
