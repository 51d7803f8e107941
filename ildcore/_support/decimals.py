"""An `mpfr` as text, in the formats of a `float`, at any exponent and under any locale.

gmpy2 formats through C's printf, which knows only some of Python's formats and writes the locale's
decimal mark. So only the digits come from MPFR, and they are laid out here.
"""

import decimal
import locale
import re
import sys
from decimal import Decimal
from typing import Any, NamedTuple

import gmpy2
from gmpy2 import mpfr

_SPEC = re.compile(
    r"(?:(?P<fill>.)?(?P<align>[<>=^]))?(?P<sign>[-+ ])?(?P<no_minus_zero>z)?(?P<alternate>#)?"
    r"(?P<zeros>0)?(?P<width>\d*)(?P<separator>[,_])?"
    r"(?:\.(?P<precision>\d*)(?P<places_separator>[,_])?)?(?P<rounding>[UDYZN])?(?P<type>.)?",
    re.DOTALL,
)
_ROUNDINGS = {
    "U": decimal.ROUND_CEILING,
    "D": decimal.ROUND_FLOOR,
    "Y": decimal.ROUND_UP,
    "Z": decimal.ROUND_DOWN,
    "N": decimal.ROUND_HALF_EVEN,
}

# These are the rules of Python's floats.
_DEFAULT_PRECISION = 6
_REPR_DIGITS = 17  # the most that `repr` gives; it also sets where an exponent is first used
_LEAST_PLAIN_EXPONENT = -4  # a number below 1e-4 is written with an exponent

_DIGITS_BEYOND_FLOATS = 16  # shown where no precision is given, and `repr` cannot help


class _Pieces(NamedTuple):
    """A number as text, without its sign and its point."""

    whole: str
    places: str
    ending: str
    """An exponent, a percent sign, or nothing."""


def format_number(value: mpfr, spec: str) -> str:
    """What `format(x, spec)` gives for a float x, but from the exact value.

    As in gmpy2, a letter before the type chooses the rounding: U up, D down, Y away from zero,
    Z toward zero, N to nearest. Its types a, A and b give hexadecimal and binary digits. Only the
    type n follows the locale.
    """
    parts = _SPEC.fullmatch(spec)
    if parts and parts["type"] in ("a", "A", "b"):
        with gmpy2.context():
            return format(value, spec).replace(locale.localeconv()["decimal_point"], ".")
    if parts and parts["rounding"]:
        spec = spec[: parts.start("rounding")] + spec[parts.end("rounding") :]
    format(0.0, spec)  # raises for a spec that a float refuses
    assert parts
    with gmpy2.context():
        if not gmpy2.is_regular(value):  # zero, infinite or not a number
            return format(float(value), spec)
        return _padded(value < 0, _pieces(value, parts), parts)


def _leading(value: mpfr, digits: int) -> Decimal:
    """The value cut to so many digits, with one digit more: 1 if anything was cut off, else 0.

    To fewer digits, the result rounds in every direction as the value itself does.
    """
    ends = []
    for direction in (gmpy2.RoundToZero, gmpy2.RoundAwayZero):
        with gmpy2.context(round=direction):
            ends.append(value.digits(10, max(digits, 2)))  # gmpy2 gives no fewer than 2
    cut, rounded_away = ends
    text, exponent, _ = cut  # this stands for 0.text times 10^exponent
    text += "0" if cut == rounded_away else "1"
    places = len(text.lstrip("-"))
    return Decimal(f"{text}e{exponent - places}")


def _context(digits: int, rounding: str) -> decimal.Context:
    """A context for any exponent, which takes nothing from the caller's defaults."""
    return decimal.Context(
        prec=digits,
        rounding=rounding,
        Emin=decimal.MIN_EMIN,
        Emax=decimal.MAX_EMAX,
        capitals=1,
        clamp=0,
        flags=[],
        traps=[],
    )


def _digits_of(number: Decimal) -> str:
    return "".join(map(str, number.as_tuple().digits))


def _significant(value: mpfr, digits: int, rounding: str) -> tuple[str, int]:
    """The value rounded to so many digits, and the power of ten of the first."""
    rounded = _context(digits, rounding).plus(_leading(value, digits + 1))
    return _digits_of(rounded), rounded.adjusted()


def _fixed(value: mpfr, places: int, rounding: str) -> str:
    """The digits of the value times 10^places, rounded to a whole number."""
    exponent = _leading(value, 2).adjusted()
    digits = max(exponent + places, 0) + 2  # those that are kept, and one more to round by
    unit = Decimal(f"1e{-places}")
    return _digits_of(_context(digits, rounding).quantize(_leading(value, digits), unit))


def _shortest(value: mpfr, rounding: str | None) -> tuple[str, int]:
    """The digits for a format without a precision, and the power of ten of the first.

    They are those of `repr` for the nearest float, if there is one and no rounding was chosen.
    """
    is_a_float = sys.float_info.min <= abs(float(value)) <= sys.float_info.max
    if rounding or not is_a_float:
        return _significant(value, _DIGITS_BEYOND_FLOATS, _ROUNDINGS[rounding or "N"])
    nearest = Decimal(repr(float(value)))
    return _digits_of(nearest), nearest.adjusted()


def _pieces(value: mpfr, parts: Any) -> _Pieces:
    """The value's pieces in the format that has these `parts` of `_SPEC`."""
    kind = (parts["type"] or "").lower()
    rounding = _ROUNDINGS[parts["rounding"] or "N"]
    precision = int(parts["precision"] or _DEFAULT_PRECISION)
    if kind in ("f", "%"):
        places, ending = (precision + 2, "%") if kind == "%" else (precision, "")
        digits = _fixed(value, places, rounding).zfill(precision + 1)
        point = len(digits) - precision
        return _Pieces(digits[:point], digits[point:], ending)
    if kind == "e":
        digits, exponent = _significant(value, precision + 1, rounding)
        return _Pieces(digits[0], digits[1:], f"{parts['type']}{exponent:+03}")
    return _general_pieces(value, parts, precision, rounding)


def _general_pieces(value: mpfr, parts: Any, precision: int, rounding: str) -> _Pieces:
    """The same for the types g and n, and for no type. They use an exponent only if needed."""
    if parts["type"] or parts["precision"]:
        precision = max(precision, 1)
        digits, exponent = _significant(value, precision, rounding)
        strips_zeros = not parts["alternate"]
    else:
        precision = _REPR_DIGITS
        digits, exponent = _shortest(value, parts["rounding"])
        strips_zeros = True
    # With no type, a number without an exponent keeps one digit after the point.
    least_places = 0 if parts["type"] else 1
    ending = ""
    if not _LEAST_PLAIN_EXPONENT <= exponent < precision - least_places:
        whole, places = digits[0], digits[1:]
        least_places = 0
        letter = "E" if parts["type"] == "G" else "e"
        ending = f"{letter}{exponent:+03}"
    elif exponent < 0:
        whole = "0"
        places = "0" * (-exponent - 1) + digits
    else:
        point = exponent + 1
        whole = digits[:point].ljust(point, "0")
        places = digits[point:]
    if strips_zeros:
        places = places.rstrip("0")
    return _Pieces(whole, places.ljust(least_places, "0"), ending)


def _padded(negative: bool, pieces: _Pieces, parts: Any) -> str:
    """The pieces with their sign, point and separators, filled to the width."""
    whole, places, ending = pieces
    is_zero = not (whole + places).strip("0")
    if negative and not (is_zero and parts["no_minus_zero"]):
        sign = "-"
    else:
        sign = parts["sign"] if parts["sign"] in ("+", " ") else ""

    is_local = parts["type"] == "n"
    point = ""
    if places or parts["alternate"]:
        point = locale.localeconv()["decimal_point"] if is_local else "."
    in_threes = re.findall(".{1,3}", places)
    rest = point + (parts["places_separator"] or "").join(in_threes) + ending

    fill = parts["fill"] or ("0" if parts["zeros"] else " ")
    align = parts["align"] or ("=" if parts["zeros"] else ">")
    width = int(parts["width"] or 0)
    # Zeros between the sign and the digits get separators too, so `Decimal` must add those.
    room = width - len(sign + rest)
    zeros = f"0{room}" if (fill, align) == ("0", "=") and room > 0 else ""
    if is_local:
        whole = format(Decimal(whole), f"{zeros}n")
    elif parts["separator"]:
        whole = format(Decimal(whole), f"{zeros},f").replace(",", parts["separator"])
    if align == "=":
        return sign + (whole + rest).rjust(width - len(sign), fill)
    return format(sign + whole + rest, f"{fill}{align}{width or ''}")
