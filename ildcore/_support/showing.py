"""Values as they stand in the text of an error."""

import locale
from fractions import Fraction
from typing import Any

from gmpy2 import mpfr, mpq, mpz

_WRITTEN_OUT_BITS = 64  # a longer integer is shown as a power of two
_LONGEST_TEXT = 40
_MEBIBYTE = 1 << 20


def text_of(value: Any) -> str:
    """`str`, but with a decimal point for an `mpfr`, which follows the locale."""
    text = str(value)
    if type(value) is mpfr:
        return text.replace(locale.localeconv()["decimal_point"], ".")
    return text


def show(value: Any) -> str:
    """A value for a message, short even if it has a million digits."""
    if isinstance(value, int | mpz):
        if value.bit_length() <= _WRITTEN_OUT_BITS:
            return str(value)
        about = "" if int(value).bit_count() == 1 else "about "
        sign = "-" if value < 0 else ""
        return f"{about}{sign}2**{value.bit_length() - 1}"
    if isinstance(value, Fraction | mpq):
        return f"{show(value.numerator)}/{show(value.denominator)}".removesuffix("/1")
    text = repr(value) if isinstance(value, str) else text_of(value)
    if len(text) > _LONGEST_TEXT:
        return text[: _LONGEST_TEXT - len("...")] + "..."
    return text


def mebibytes(size: int) -> str:
    """A number of bytes in whole MiB, rounded up, so that what is past a limit reads as more.

    >>> mebibytes(1 << 29), mebibytes((1 << 29) + 1), mebibytes(1 << 30)
    ('512 MiB', '513 MiB', '1,024 MiB')
    """
    count = (int(size) + _MEBIBYTE - 1) // _MEBIBYTE
    if count.bit_length() <= _WRITTEN_OUT_BITS:
        return f"{count:,} MiB"
    return f"{show(count)} MiB"
