"""Reading a histogram however it was saved, or saying why that cannot be done safely.

The file is read under each delimiter and decimal mark that it could have. The best-supported
readings must agree.
"""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from .._values import show
from ..errors import ILDError, LimitError
from ..limits import MAX_LETTERS
from ..target import Target
from .cells import NOTHING, SPACES, Cell, lines_of, number, split

_TOTAL = re.compile(r"(grand )?(total|sum|summe|gesamt|all)s?:?", re.I)
_NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    ", ": "commas",
    SPACES: "spaces",
}

Grid = list[list[Cell]]


class Unreadable(Exception):
    """Why one way of reading the file fails."""


class Reading(NamedTuple):
    support: tuple[bool, ...]
    target: Target
    how: str


def _is_rising(cells: Sequence[Cell]) -> bool:
    values = [cell.value for cell in cells if cell.value is not None]
    return len(values) == len(cells) and all(a < b for a, b in itertools.pairwise(values))


def _is_counting(cells: Sequence[Cell]) -> bool:
    values = [cell.value for cell in cells]
    return any(values == list(range(first, first + len(cells))) for first in (0, 1))


def _words(row: Sequence[Cell]) -> int:
    return sum(bool(cell.text) and cell.value is None for cell in row)


def _split_heading(grid: Grid, delimiter: str) -> tuple[Grid, Grid]:
    """The titles and the header, and the rows of data. Comments are in neither."""

    def is_comment(row: list[Cell]) -> bool:
        first = row[0]
        is_data = (
            len(row) == len(grid[-1]) > 1 and row[-1].value is not None and " " not in first.text
        )
        return first.text.startswith("#") and not is_data and not first.is_like_a_number

    def is_heading(row: list[Cell]) -> bool:
        if [cell.text for cell in row] == ["", "0"]:  # pandas' header for a series with no name
            return True
        if delimiter == SPACES and _words(row) > _words(rows[-1]) and len(row) != len(rows[-1]):
            return True
        return all(cell.value is None for cell in row)

    rows = [row for row in grid if not is_comment(row)]
    heading = list(itertools.takewhile(is_heading, rows))
    if len(heading) == len(rows):
        raise Unreadable("it has no numbers")
    return heading, rows[len(heading) :]


def _spoiled_first_value(heading: Grid, data: Grid) -> Cell | None:
    """What was taken for a header or a label, but may be a mistyped or a missing value."""
    if len(data) == 1:
        first = data[0][0]
        return first if first.value is None and (first.has_a_number or not first.text) else None
    if not heading or len(row := heading[-1]) != len(data[0]) or row[-1].value is not None:
        return None
    if row[-1].is_like_a_number or (row[-1].has_a_number and row[-1].line + 1 == data[0][0].line):
        return row[-1]
    has_label = len(row) > 1 and 0 < len(row[0].text) <= max(len(other[0].text) for other in data)
    follows_header = len(heading) > 1 and _words(heading[-2]) == len(row)
    return row[-1] if has_label and (follows_header or not row[-1].text) else None


def _no_number(cell: Cell) -> Unreadable:
    return Unreadable(f"line {cell.line} has {show(cell.text)} where a number should be")


def _columns(data: Grid) -> Grid:
    """Without those at the edges that are empty."""
    width = max(max(i + 1 for i, cell in enumerate(row) if cell.text) for row in data)
    for row in data:
        if len(row) < width:
            raise Unreadable(f"line {row[0].line} has {len(row)} cells, and other lines {width}")
    columns = [[row[i] for row in data] for i in range(width)]
    return list(itertools.dropwhile(lambda column: not any(c.text for c in column), columns))


def _without_total(columns: Grid) -> Grid:
    """A last row that is called the total must be that."""
    if not _TOTAL.fullmatch(columns[0][-1].text):
        return columns
    *values, total = (cell.value or 0 for cell in columns[-1])
    if abs(sum(values) - total) * 10**6 > total:
        raise Unreadable(f"the total on line {columns[0][-1].line} is not the sum of the values")
    return [column[:-1] for column in columns]


def _value_columns(columns: Grid) -> Grid:
    """What is left without the labels, which are words, or rising numbers in front."""
    columns = _without_total(columns)
    numeric = []
    for i, column in enumerate(columns):
        strays = [cell for cell in column if cell.value is None]
        labels = [cell for cell in strays if cell.text and not cell.is_like_a_number]
        if not strays:
            numeric.append(column)
        elif (
            len(columns) == 1
            or (i and 2 * len(labels) <= len(column))
            or all(cell.is_numeric for cell in column)
        ):
            raise _no_number(strays[0])
        elif all(re.search(r"\s0$", cell.text) for cell in column):
            raise Unreadable("the labels end in 0, as if a decimal comma had been cut")
    if not numeric:
        raise _no_number(next(cell for cell in columns[-1] if cell.value is None))
    if (
        len(numeric) == len(columns) == 2
        and _is_counting(numeric[1])
        and not _is_rising(numeric[0])
    ):
        return numeric[:1]
    if len(numeric) > 1 and numeric[0] is columns[0]:
        first = numeric.pop(0)
        if not _is_rising(first) or (_is_counting(numeric[0]) and not _is_counting(first)):
            raise Unreadable(
                "it has several columns of numbers, and the first is no rising list of labels; "
                "sort the rows by letter, or keep only the values"
            )
    return numeric


def _series(data: Grid) -> Grid:
    """The lists of values, down the columns or along the rows."""
    columns = _columns(data)
    rows = [list(row) for row in zip(*columns)]
    if len(rows) == 1 and len(columns) > 1:
        labelled = rows[0][0].value is None and not rows[0][0].is_like_a_number
        return _value_columns([rows[0][labelled:]])
    if len(rows) == 2 and len(columns) > 1 and _is_rising(rows[0]):
        if len(columns) > 2 or (_is_counting(rows[0]) and not _is_counting(columns[0])):
            return _value_columns(rows)
        if not _is_counting(columns[0]) or (_is_counting(rows[0]) and rows != columns):
            raise Unreadable("the labels may be its first row or its first column; add a header")
    return _value_columns(columns)


def _target(cells: Sequence[Cell], point: str, delimiter: str) -> tuple[bool, Target]:
    """Whether the values are probabilities, and their target."""
    if len(cells) < 2:
        raise Unreadable("it has a single value; give one for each letter")
    values: list[mpq] = [cell.value for cell in cells]
    for cell, value in zip(cells, values):
        if value < 0:
            raise Unreadable(f"line {cell.line} has the negative value {show(cell.text)}")
    marks = [cell.text.count("." if point == "," else ",") for cell in cells]
    if max(marks) == 1 and min(marks) == 0 and (point == ",") != (delimiter == ";"):
        cell = cells[marks.index(1)]
        raise Unreadable(
            f"{show(cell.text)} on line {cell.line} may have a decimal mark or a thousands "
            "separator; give probabilities that sum to 1, or counts with no separators"
        )
    percent = any(cell.text.endswith("%") for cell in cells)
    try:
        if not percent and all(value.denominator == 1 for value in values):
            return False, Target([int(value) for value in values])
        scale = 100 if not percent and abs(sum(values) - 100) * 10**4 <= 1 else 1
        return True, Target([value / scale for value in values])
    except LimitError:
        raise
    except ILDError as error:
        raise Unreadable(str(error)) from None


def _read(grid: Grid, delimiter: str, point: str) -> Reading:
    heading, data = _split_heading(grid, delimiter)
    found = [_target(cells, point, delimiter) for cells in _series(data)]
    if len({target for _, target in found}) > 1:
        raise Unreadable("it has several series of numbers that differ; keep one, with its labels")
    has_header = bool(heading) and len(heading[-1]) == len(data[0]) > 1
    if has_header and heading[-1][-1].text and not any(row[-1].text for row in data):
        raise _no_number(data[0][-1])
    if not found[0][0] and (spoiled := _spoiled_first_value(heading, data)):
        raise _no_number(spoiled)  # a lost probability would show in the sum, but a count does not
    how = f"cells between {_NAMES[delimiter]}" if delimiter else "one number a line"
    return Reading((found[0][0], has_header), found[0][1], f"{how} ({found[0][1]})")


def _grids(lines: list[tuple[int, str]]) -> Iterator[tuple[Grid, str, str]]:
    """A tab, semicolon or bar in the last rows is the delimiter. Commas and spaces may not be."""
    last = [line.strip() for _, line in lines[-2:] if re.search(r"\d", line)] or [""]
    hard = [d for d in ";|\t" if all(len(split(line, d)) > 1 for line in last)]
    soft = [d for d in (",", ", ", SPACES) if len(split(last[-1], d)) > 1]
    if ", " in soft and not last[-1].startswith(", "):
        soft = [",", ", "]
    for delimiter in hard[:1] or [*soft, NOTHING]:
        rows = [(at, split(line, delimiter)) for at, line in lines]
        if sum(len(row) for _, row in rows) > 8 * MAX_LETTERS:
            raise LimitError(f"it has more cells than {MAX_LETTERS:,} letters need; use fewer")
        for point in ".,":
            grid = [[Cell(text, number(text, point), at) for text in row] for at, row in rows]
            yield [row for row in grid if any(cell.text for cell in row)], delimiter, point


def read_histogram(data: bytes) -> Target:
    """The target of one row, one column, or rows of a label and a value, in the file's order."""
    lines = [(at, line) for at, line in lines_of(data) if not re.match(r'"?sep=.', line, re.I)]
    readings, failures = [], []
    for grid, delimiter, point in _grids(lines):
        try:
            readings.append(_read(grid, delimiter, point))
        except Unreadable as failure:
            cells = [cell for row in grid for cell in row]
            misfits = sum(cell.value is None and cell.is_like_a_number for cell in cells)
            hopeless = all(cell.value is None for cell in cells)
            failures.append(((hopeless, misfits, delimiter == point), str(failure)))
    if not readings:
        raise ILDError(min(failures, key=lambda failure: failure[0])[1])
    best = max(reading.support for reading in readings)
    rivals = {reading.target: reading.how for reading in readings if reading.support == best}
    if len(rivals) > 1:
        raise ILDError(
            f"it is ambiguous: it may be {' or '.join(rivals.values())}; "
            "add a header, or put semicolons between the cells"
        )
    return next(iter(rivals))
