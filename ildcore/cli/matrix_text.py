"""A transition matrix as a table of text: a square of numbers, with or without labels.

The rule is that of docs/command-line.md. A table has a row of labels if it has a row more than a
square, and a column of labels if it has a column more. It has both if its corner is no number.
"""

import csv
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpq

from .._support.showing import show
from .._support.warning import warn
from ..errors import ILDError
from .histogram.cells import number
from .histogram.comments import COMMENT

Numbers = list[mpq]
Matrix = list[Numbers] | dict[str, Numbers] | dict[str, dict[str, mpq]]
"""In one of the forms that `MarkovTarget` takes."""

SAVE_A_SQUARE = "save a square table with a row and a column for each letter"
RECORDS_ARE_NOT_READ = f"it lists records of from, to and probability; {SAVE_A_SQUARE}"

_SPACES = " "
_DELIMITERS = [";", "\t", ",", _SPACES]  # a decimal comma may stand beside the first two
_DELIMITER_HINT = re.compile(r'"?sep=."?')  # Excel reads it, and some programs write it
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_PERHAPS_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_FIELDS_OF_RECORDS = (3, 4)  # the fourth is a row number
_FROM = re.compile(r"from|source|src|state|current|prev(ious)?|row|i", re.IGNORECASE)
_TO = re.compile(r"to|target|dst|dest(ination)?|next|col(umn)?|j", re.IGNORECASE)
_NUMBERED = re.compile(r"[VX]?(\d+)")  # R calls unnamed columns V1, V2, ... or X1, X2, ...


class _Row(NamedTuple):
    line: int  # from 1
    cells: list[str]


def check_field_names(names: Sequence[str]) -> None:
    """Refuse a list of edges by the names of its fields. Three such records look like a square."""
    has_both_ends = any(map(_FROM.fullmatch, names)) and any(map(_TO.fullmatch, names))
    may_be_letters = all(len(name) <= 1 for name in names)  # as i, j and k
    if len(names) in _FIELDS_OF_RECORDS and has_both_ends and not may_be_letters:
        raise ILDError(RECORDS_ARE_NOT_READ)


def _check_not_records(rows: list[_Row]) -> None:
    """Refuse a list of edges: by its header, or by two names before the number of each row."""
    header, *others = (row.cells for row in rows)
    if set(header[1:]).isdisjoint(cells[0] for cells in others):
        check_field_names(header)
    names = [name for cells in others for name in cells[-3:-1]]
    if len(header) in _FIELDS_OF_RECORDS and len(others) > 1 and not any(map(_is_number, names)):
        raise ILDError(RECORDS_ARE_NOT_READ)


def _is_comment(line: str) -> bool:
    return bool(COMMENT.match(line) or _DELIMITER_HINT.fullmatch(line))


def _rows(lines: list[str], delimiter: str) -> list[_Row]:
    """The rows that have anything in them, without the empty cells at their ends."""
    if delimiter == _SPACES:
        words = ([quoted or bare for quoted, bare in _WORD.findall(line)] for line in lines)
        rows = [_Row(line, cells) for line, cells in enumerate(words, 1)]
    else:
        # A space after a delimiter is padding, unless it is the whole cell: it may be a label.
        padding = re.compile(f'(?:^|(?<={delimiter})) +(?="[^"]*" *(?:{delimiter}|$))')
        reader = csv.reader((padding.sub("", line) + "\n" for line in lines), delimiter=delimiter)
        try:
            rows = [_Row(reader.line_num, [c.strip() or c for c in cells]) for cells in reader]
        except csv.Error:
            return []  # a cell is far too long, so this is not the delimiter
    for row in rows:
        while row.cells and not row.cells[-1]:
            row.cells.pop()
    return [row for row in rows if "".join(row.cells).strip()]


def _split(lines: list[str]) -> tuple[list[_Row], str]:
    """The rows under the first delimiter that parts most of them, and that delimiter."""
    for delimiter in _DELIMITERS:
        rows = _rows(lines, delimiter)
        parted = [row for row in rows if len(row.cells) > 1]
        if 2 * len(parted) > len(rows):
            return rows, delimiter
    raise ILDError(
        f"it has no rows of numbers parted by commas, semicolons, tabs or spaces; {SAVE_A_SQUARE}"
    )


def _decimal_mark(rows: list[_Row], delimiter: str) -> str:
    """The decimal mark: a comma if some number has one, and else a point."""
    cells = [cell for row in rows for cell in row.cells if "," in cell or "." in cell]
    marked = [cell for cell in cells if re.fullmatch(r"[-+\d.,eE%]*\d[-+\d.,eE%]*", cell)]
    has_comma = any("," in cell for cell in marked)
    is_comma_usual = has_comma or delimiter == ";"
    if marked and is_comma_usual and all(map(_PERHAPS_THOUSANDS.fullmatch, marked)):
        raise ILDError(
            f"{show(marked[0])} may have a decimal mark or a thousands separator; save the numbers "
            "with no separators, or with a fourth decimal"
        )
    return "," if has_comma else "."


def _is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def _without_prefix(label: str) -> str:
    """The number in a label such as "V2", and any other label as it is."""
    match = _NUMBERED.fullmatch(label)
    return match[1] if match else label


def _is_numbering(labels: Sequence[str]) -> bool:
    """Whether these only count from 0 or 1, as the labels that pandas and R make up do."""
    numbers = [_without_prefix(label) for label in labels]
    return any(numbers == [str(first + i) for i in range(len(labels))] for first in (0, 1))


def _may_be_labels(cells: Sequence[str]) -> bool:
    """Whether a row or a column too many is labels. Most numbers may be of an oblong matrix."""
    return _is_numbering(cells) or not all(map(_is_number, cells))


def _check_width(rows: list[_Row]) -> None:
    longest = max(rows, key=lambda row: len(row.cells))
    for row in rows:
        if len(row.cells) < len(longest.cells):
            raise ILDError(
                f"line {row.line:,} has fewer cells than line {longest.line:,}; give each row a "
                "number for each letter, and put # before any other line"
            )


def _check_no_empty_column(rows: list[_Row]) -> None:
    for place, column in enumerate(zip(*(row.cells for row in rows)), 1):
        if not any(column):
            raise ILDError(f"column {place:,} is empty; remove it, or fill it with zeros")


def _check_corner(rows: list[_Row]) -> None:
    """Refuse a mistyped first number, which makes its row and its column look like labels."""
    line, (corner, *top) = rows[0]
    left = [row.cells[0] for row in rows[1:]]
    is_labelled = _is_numbering(top) or _is_numbering(left) or set(top) == set(left)
    if not is_labelled and all(map(_is_number, top + left)):
        raise ILDError(
            f"line {line:,} begins with {show(corner)}, which is no number, but the first row and "
            "the first column do not have the same labels; correct the one or the other"
        )


def _with_corner(rows: list[_Row]) -> list[_Row]:
    """The rows, with the corner that R's `write.table` leaves out of its row of labels."""
    header, *others = rows
    is_one_short = len(header.cells) == len(others) == len(rows[-1].cells) - 1
    has_row_labels = set(header.cells) == {row.cells[0] for row in others}
    if is_one_short and (has_row_labels or not any(map(_is_number, header.cells))):
        return [_Row(header.line, ["", *header.cells]), *others]
    return rows


def _have_the_same_labels(top: list[str], left: list[str]) -> bool:
    """Whether one side has all the labels of the other, and perhaps a margin besides."""
    fewer, more = sorted([set(top[1:]), set(left[1:])], key=len)
    return len(fewer) > 1 and fewer <= more


def _without_labels(rows: list[_Row]) -> tuple[list[_Row], list[str], list[str]]:
    """The rows of numbers, their labels and those of the columns. Labels may be missing."""
    top, left = rows[0].cells, [row.cells[0] for row in rows]
    height, width = len(left), len(top)
    beside_labels = [_Row(line, cells[1:]) for line, cells in rows]
    if not _is_number(top[0]) and (height == width or _have_the_same_labels(top, left)):
        _check_corner(rows)
        return beside_labels[1:], left[1:], top[1:]
    if height == width:
        if width > 2 and top == left and _is_numbering(top[1:]):
            warn(
                "the first row and column are read as numbers; if they are labels, empty the corner"
            )
        return rows, [], []
    if height == width + 1 and _may_be_labels(top):
        return rows[1:], [], top
    if width == height + 1 and _may_be_labels(left):
        return beside_labels, left, []
    records = ", not records of from, to and probability" if width == 3 else ""
    raise ILDError(
        f"it has {height:,} rows of {width:,} cells; {SAVE_A_SQUARE}{records}. Labels that are "
        "numbers must stand on both sides, with an empty corner"
    )


def _numbers(row: _Row, mark: str) -> Numbers:
    numbers = []
    for cell in row.cells:
        value = number(cell, mark)
        if value is None or value < 0:
            found = show(cell) if cell.strip() else "an empty cell"
            raise ILDError(
                f"line {row.line:,} has {found} where a probability or a count should be; write a "
                "number, or 0 for none"
            )
        numbers.append(value)
    return numbers


def _check_distinct(labels: list[str], what: str) -> None:
    seen = set()
    for label in labels:
        if label in seen:
            raise ILDError(f"two {what} have the label {show(label)}; {SAVE_A_SQUARE}")
        seen.add(label)


def _names_only_one_side(labels: list[str], other_side: list[str]) -> bool:
    """Whether the other side has just a made-up numbering, which these labels do not contradict."""
    if len(labels) != len(other_side) or not _is_numbering(other_side):
        return False
    numbers = [_without_prefix(label) for label in other_side]
    if labels == numbers:
        return True
    return set(map(_without_prefix, labels)).isdisjoint(numbers)


def _spelled_as_the_rows(columns: list[str], rows: list[str]) -> list[str]:
    """The columns' labels, of which some may have been in another Unicode form than the rows'."""
    spelling_of = {unicodedata.normalize("NFC", row): row for row in rows}
    known = set(rows)
    return [
        label if label in known else spelling_of.get(unicodedata.normalize("NFC", label), label)
        for label in columns
    ]


def _labelled(numbers: list[Numbers], rows: list[str], columns: list[str]) -> Matrix:
    """The matrix, with the labels that say anything. `MarkovTarget` matches the two sides."""
    _check_distinct(rows, "rows")
    columns = _spelled_as_the_rows(columns, rows)
    _check_distinct(columns, "columns")
    if not rows and not columns:
        return numbers
    if not columns or _names_only_one_side(rows, columns):
        return dict(zip(rows, numbers))
    if not rows or _names_only_one_side(columns, rows):
        return dict(zip(columns, numbers))
    return {row: dict(zip(columns, entries)) for row, entries in zip(rows, numbers)}


def _check_comments(comments: list[str], row_labels: list[str]) -> None:
    """Refuse a comment with the labels in another order. `numpy.savetxt` writes a header so."""
    for comment in comments:
        words = re.split(r'[\s#,;"]+', comment)
        labels = [word for word in words if word in row_labels]
        if labels != row_labels and sorted(labels) == sorted(row_labels):
            raise ILDError(
                f"the comment {show(comment)} may label the columns, in another order than the "
                "rows; remove its #, or the whole line"
            )


def matrix_of(text: str) -> Matrix:
    """The matrix in a table of text."""
    lines = text.split("\n")
    comments = list(filter(_is_comment, lines))
    rows, delimiter = _split(["" if _is_comment(line) else line for line in lines])
    rows = _with_corner(rows)
    _check_width(rows)
    _check_no_empty_column(rows)
    _check_not_records(rows)
    rows, row_labels, column_labels = _without_labels(rows)
    if not column_labels:
        _check_comments(comments, row_labels)
    mark = _decimal_mark(rows, delimiter)
    return _labelled([_numbers(row, mark) for row in rows], row_labels, column_labels)
