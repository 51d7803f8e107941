"""Cells, rows and tables, whatever file they came from."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from ..._support.rationals import rational
from ..._support.showing import show
from ...errors import ILDError, LimitError
from ...limits import MAX_LETTERS
from .choices import SPACES, Choices, Doubts

SPREADSHEET_ERROR = r"#N/A|#[A-Z/0]+[!?]"
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:[.,]\d+)?", re.ASCII)  # 1,234.5
_SPOILED = re.compile(
    r"[-+(<>~]?[.,]?\d(?!.*[a-z]{4}).*|"  # mistyped: digits first, and no long word after them
    rf"|-|\?|[-+]?(nan|inf|infinity)|<?n/?a>?|null|none|{SPREADSHEET_ERROR}",  # missing
    re.IGNORECASE,
)
_LONG_FLOAT = re.compile(r"0*(\d{17,40})(?:[eE][+-]?\d{1,3})?", re.ASCII)  # without its point
_LONGEST_QUICK_INTEGER = 100  # digits, well below those that `int` refuses
# The room beyond a row for each letter: for titles, and for other columns.
_MOST_ROWS, _MOST_CELLS = MAX_LETTERS + 1000, 8 * MAX_LETTERS


class Cell(NamedTuple):
    """A label, a name or a number."""

    text: str  # without its quotes and the spaces around it
    value: mpq | None  # None if the text is no number; a percentage is divided by 100
    line: int = 0  # from 1
    point: str = "."  # the decimal mark
    epsilon: float = 0.0  # of the binary float that held the value, if one did

    @property
    def is_number(self) -> bool:
        return self.value is not None

    @property
    def is_spoiled(self) -> bool:
        """Whether it looks like a number that is mistyped or missing."""
        return not self.is_number and bool(_SPOILED.fullmatch(self.text))

    @property
    def is_word(self) -> bool:
        """Whether it is text, and not a number, be that sound or spoiled."""
        return not self.is_number and not self.is_spoiled

    @property
    def ends_in_a_number(self) -> bool:
        return bool(re.search(r"(?<!\S)\d[\d.,]*%?$", self.text))

    @property
    def form(self) -> str:
        """How a label is written: "empty", "symbol", "phrase", "name" or "word".

        A character, a number and a range like 40-79 are symbols. A name is a capitalized word.
        """
        if not self.text:
            return "empty"
        if len(self.text) == 1 or re.match(r"[-+<>=(\[ ]*\.?\d", self.text):
            return "symbol"
        if " " in self.text:
            return "phrase"
        return "name" if self.text[0].isupper() else "word"

    def stands_out_from(self, labels: Iterable["Cell"]) -> bool:
        """Whether the other labels are all written in one way, and this one in another."""
        forms = {label.form for label in labels} - {"empty"}
        return self.form not in forms and (len(forms) == 1 or forms == {"symbol", "word"})


class Row(NamedTuple):
    """The cells of a line, or of an entry of a list."""

    cells: list[Cell]  # at least one has some text
    text: str = ""  # as it stands in a text file
    is_set_apart: bool = False  # whether an empty line or a rule follows it, but not every row

    @property
    def line(self) -> int:
        return self.cells[0].line

    @property
    def width(self) -> int:
        """The number of its cells, without the empty ones at its end."""
        return next(i for i in range(len(self.cells), 0, -1) if self.cells[i - 1].text)

    @property
    def last_cell(self) -> Cell:
        """The last cell that is not empty."""
        return self.cells[self.width - 1]

    @property
    def is_numbered(self) -> bool:
        """Whether it is 0, 1, ..., perhaps after an empty cell, as pandas' default header is."""
        texts = [cell.text for cell in self.cells]
        if not texts[0]:
            del texts[0]
        return texts == [str(i) for i in range(len(texts))]


class Table(NamedTuple):
    """What each step of the reading takes. `rows` shrinks until only the data are left."""

    rows: list[Row]
    source: str  # for the report, such as "delimiter comma"
    choices: Choices
    doubts: Doubts
    delimiter: str | None = None  # None in a file that is not a text table
    has_header: bool | None = None  # None unless the format tells
    column: int | None = None  # of the values, from 0, if the format tells
    unit: str = "line"  # what `Cell.line` counts
    comments: Sequence[Row] = ()
    titles: Sequence[Row] = ()
    header: Row | None = None

    def place(self, at: Cell | Row) -> str:
        """Where a cell or a row stands, for a message."""
        return f"{self.unit} {at.line}"

    def no_number(self, cell: Cell, advice: str = "") -> ILDError:
        """The error for a cell that should be a number."""
        found = show(cell.text) if cell.text else "nothing"
        return ILDError(f"{self.place(cell)} has {found} where a number should be{advice}")

    def is_sentence(self, row: Row) -> bool:
        """Whether a space follows the row's commas, unlike those of the data."""
        return self.delimiter == "," and ", " in row.text and ", " not in self.rows[-1].text

    def is_prose(self, row: Row) -> bool:
        """Whether what parts the row's cells may be no more than the spelling of a title."""
        return self.delimiter == SPACES or self.is_sentence(row)


def check_size(*, rows: int = 0, cells: int = 0) -> None:
    """Refuse a table that is too large, before it is parsed."""
    if rows > _MOST_ROWS or cells > _MOST_CELLS:
        what = "rows" if rows > MAX_LETTERS else "cells"
        raise LimitError(f"it has more {what} than {MAX_LETTERS:,} letters need; use fewer")


def _as_printed_float(text: str) -> str:
    """The shortest decimal of a float that was printed in full, and any other text as it is.

    NumPy saves 0.89 as 8.900000000000000133e-01.
    """
    match = _LONG_FLOAT.fullmatch(text.replace(".", "", 1))
    if not match or "." not in text:
        return text
    digits = match[1]
    printed = f"{float(text):.{len(digits) - 1}e}"
    printed_digits, _, _ = printed.replace(".", "").partition("e")
    return repr(float(text)) if printed_digits == digits else text


def plain_digits(text: str, point: str) -> str | None:
    """A number's text with a decimal point, and no sign, percent sign or thousands separators."""
    digits = text.removesuffix("%").removeprefix("-")
    if not digits or digits[0] not in "+.,0123456789":
        return None
    grouped = _GROUPED.fullmatch(digits)
    if grouped and grouped[1] != point:
        digits = digits.replace(grouped[1], "")
    other_mark = "," if point == "." else "."
    if other_mark in digits or digits.endswith(","):
        return None
    return digits.replace(",", ".")


def number(text: str, point: str = ".") -> mpq | None:
    """The value of a cell whose decimal mark is `point`, if it is a number."""
    if len(text) < _LONGEST_QUICK_INTEGER and text.isascii() and text.isdigit():
        return mpq(int(text))
    digits = plain_digits(text, point)
    if digits is None:
        return None
    try:
        value = rational(_as_printed_float(digits), "a value")
    except ILDError:  # also if it is too long, as a whole row or a label like 12e45678 may be
        return None
    if text.endswith("%"):
        value /= 100
    return -value if text.startswith("-") else value
