"""A saved table's text, its cells, and the numbers in them."""

import codecs
import csv
import re
from typing import NamedTuple

from gmpy2 import mpq

from .._values import rational
from ..errors import ILDError, LimitError

SPACES, NOTHING = " ", ""  # delimiters: any run of white space; none, for a single column

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_PLAIN = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\x1a"), ""),
    **dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), " "),
    **{0xFEE0 + code: chr(code) for code in range(33, 127)},  # the full-width forms
    0x2212: "-",
    0x2019: "'",
}
_SHEET_ERROR = r"#N/A|#[A-Z/0]+[!?]"
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:[.,]\d+)?", re.ASCII)
_NUMBER_LIKE = re.compile(
    rf"[-+(<>~]?[.,]?\d.*|[-+]?(nan|inf|infinity)|n/?a|null|none|\?|{_SHEET_ERROR}", re.I
)


class Cell(NamedTuple):
    text: str
    value: mpq | None
    line: int

    @property
    def is_like_a_number(self) -> bool:
        """True also of a mistyped or a missing one."""
        return bool(_NUMBER_LIKE.fullmatch(self.text))

    @property
    def is_numeric(self) -> bool:
        """Under either decimal mark."""
        return any(number(self.text, point) is not None for point in ".,")

    @property
    def has_a_number(self) -> bool:
        return bool(re.search(r"(?<!\S)\d[\d.,]*(?!\S)", self.text))


def _decoded(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding is None and b"\0" in data:
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Every legacy code page spells numbers alike, and the labels do not matter.
        return "\0" if encoding else data.decode("cp1252", "replace")


def _is_remark(line: str, below_data: bool) -> bool:
    """A comment, or what a program adds. "#" may be a label, and "#N/A" is a missing value."""
    if re.match(r'"?sep=.|```|(Name: .*)?dtype: ', line):
        return True
    is_data = re.match(r"#[,;\t]" + (r"|# +[\d.,%]+$" if below_data else ""), line)
    return line.startswith("#") and not is_data and not re.match(_SHEET_ERROR, line)


def lines_of(data: bytes) -> list[tuple[int, str]]:
    """The lines that hold something, with their numbers."""
    text = _decoded(data).translate(_PLAIN)
    if "\0" in text or data.startswith((b"PK\3\4", b"\x93NUMPY", b"\x1f\x8b", b"\xd0\xcf\x11")):
        raise ILDError("it is not a text file; save the histogram as CSV")
    text = re.sub(r"(?<=\d) +%", "%", text).rstrip()
    if listed := re.fullmatch(r"\s*(?:\w+ *= *)?\[([^][]*)\];?", text):
        text = re.sub(r",\s+", ", ", listed[1])
    lines: list[tuple[int, str]] = []
    below_data = False
    for at, line in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        if line == '""' and lines and lines[-1][1].replace(".", "").isdigit():
            raise ILDError(f"line {at} has an empty value; give it a number, or remove it")
        if line.strip(' \t,;"') and not _is_remark(line.strip(), below_data):
            lines.append((at, re.sub(r"(?<=[\d%])\s+# +[^\d\s].*", "", line)))
            below_data = below_data or any(map(str.isdigit, line))
    if not any(";" in line.rstrip("; ") for _, line in lines):
        return [(at, line.rstrip("; ")) for at, line in lines]
    return lines


def _as_printed_float(text: str) -> str:
    """0.89 for 8.900000000000000133e-01, which is how NumPy saves that float."""
    digits = re.fullmatch(r"0*(\d{17,40})(?:[eE][+-]?\d{1,3})?", text.replace(".", "", 1), re.ASCII)
    if digits and "." in text:
        printed = f"{float(text):.{len(digits[1]) - 1}e}"
        if printed.replace(".", "").partition("e")[0] == digits[1]:
            return repr(float(text))
    return text


def number(text: str, point: str) -> mpq | None:
    """The value of a cell whose decimal mark is `point`, if it is a number."""
    digits = text.removesuffix("%").removeprefix("-")
    if not digits or digits[0] not in "+.,0123456789":
        return None
    if (grouped := _GROUPED.fullmatch(digits)) and grouped[1] != point:
        digits = digits.replace(grouped[1], "")
    if ("," if point == "." else ".") in digits or digits.endswith(","):
        return None
    try:
        value = rational(_as_printed_float(digits.replace(",", ".")), "a value")
    except LimitError:
        raise
    except ILDError:
        return None
    return value * (-1 if text.startswith("-") else 1) / (100 if text.endswith("%") else 1)


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        parts = re.findall(r'"[^"]*"(?!\S)|\S+', line)
    elif len(delimiter) != 1:
        parts = line.split(delimiter) if delimiter else [line]
    else:
        try:
            rows = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
            return [part.strip() for part in next(rows)]
        except csv.Error:  # a lone quotation mark, which may well be a label
            parts = line.split(delimiter)
    return [re.sub(r'^"(.*)"$', r"\1", part.strip()).strip() for part in parts]
