"""Finding a histogram's values among the titles, headers, labels and totals of a grid of cells."""

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from .._values import show
from .cells import Cell

Grid: TypeAlias = list[list[Cell]]

_VALUES = r"counts?|freq\w*|prob\w*|shares?|weights?|percent\w*|pmf|anzahl|anteil"
_NAMES_VALUES = re.compile(rf"\b({_VALUES})\b|^[pqn%]$", re.I)
_NAMES_TABLE = re.compile(
    rf"\b({_VALUES}|table|figure|run|histogram|report|export\w*|letters?|symbols?|levels?|"
    r"amplitudes?|labels?|index)\b",
    re.I,
)
_NAMES_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt\w*)\b.*", re.I)


class Unreadable(Exception):
    """Why one way of reading the file fails."""


class Sheet(NamedTuple):
    series: Grid  # one or more lists of values, which should agree
    has_header: bool
    is_numbered: bool  # whether its labels count from 0 or 1
    doubt: Cell | None  # taken for a title or a label, but it may be a value that is mistyped


def no_number(cell: Cell) -> Unreadable:
    return Unreadable(f"line {cell.line} has {show(cell.text)} where a number should be")


def _steps(cells: Sequence[Cell]) -> set[float]:
    values = [cell.value for cell in cells if cell.value is not None]
    return {b - a for a, b in itertools.pairwise(values)} if len(values) == len(cells) else {0}


def _is_rising(cells: Sequence[Cell]) -> bool:
    return all(step > 0 for step in _steps(cells))


def _is_counting(cells: Sequence[Cell]) -> bool:
    return cells[0].value in (0, 1) and _steps(cells) <= {1}


def _words(row: Sequence[Cell]) -> list[Cell]:
    return [cell for cell in row if cell.text and cell.value is None]


def _is_heading(row: list[Cell], last: list[Cell]) -> bool:
    if all(cell.value is None for cell in row):
        return True
    if row is last:
        return False
    if name := _NAMES_TABLE.search(" ".join(cell.text for cell in _words(row))):
        return not any(name[0].lower() in cell.text.lower() for cell in last)
    # pandas numbers the columns that have no name.
    texts = [cell.text for cell in row]
    if texts in (["", "0"], ["0", "1"]) and len(last) == 2:
        return not texts[0] or last[0].value is None
    is_wide = len(row) == len(last) > 2 and not _words(last[1:])  # labels, some of them digits
    has_corner = not texts[0] and last[0].text and (last[0].value in (None, 0))
    return is_wide and bool(has_corner or (2 * len(_words(row)) > len(row) and not _words(last)))


def _check_first_row(heading: Grid, data: Grid) -> None:
    """A first row of data whose value is spoiled looks like a header, and a title like data."""
    longest = max(len(row[0].text) for row in data[1:] or data)
    if heading and len(data) > 1:
        row = heading[-1]
        named = any(_NAMES_TABLE.search(c.text) or _NAMES_VALUES.search(c.text) for c in row)
        below_header = len(heading) > 1 and len(heading[-2]) == len(data[0]) > 1
        below_header = below_header and bool(_NAMES_VALUES.search(heading[-2][-1].text))
        is_missing = row[-1].text == "-" or (not row[-1].text and len(row[0].text) <= longest)
        is_mistyped = row[-1].value is None and row[-1].is_like_a_number
        if not named and (
            below_header or (len(row) == len(data[0]) and (is_mistyped or is_missing))
        ):
            raise no_number(row[-1])
    first, gaps = data[0], [b[0].line - a[0].line for a, b in itertools.pairwise(data)]
    stands_apart = len(gaps) > 1 and gaps[0] > max(gaps[1:])
    if stands_apart and not heading and first[0].value is None and len(first[0].text) > longest + 1:
        raise Unreadable(f"line {first[0].line} may be a title or a letter; add a header below it")


def _columns(data: Grid, header: list[Cell]) -> tuple[Grid, list[str]]:
    """The columns and their names, without a row index and without empty ones at the edges."""
    width = max(max(i + 1 for i, cell in enumerate(row) if cell.text) for row in data)
    for row in data:
        if len(row) < width:
            raise Unreadable(f"line {row[0].line} has {len(row)} cells, and other lines {width}")
    columns, names = [[row[i] for row in data] for i in range(width)], [c.text for c in header]
    if len(names) == len(data[0]) > width and names[width]:
        raise no_number(data[0][width])
    if len(names) == width - 1 > 1 and _is_counting(columns[0]):  # R names no index
        if len(data) == 1:
            raise Unreadable(f"line {data[0][0].line} may start with a row number; remove it")
        names.insert(0, "")
    names = names[:width] if len(names) == len(data[0]) else []
    while not any(cell.text for cell in columns[0]) and not (names and names[0]):
        columns, names = columns[1:], names[1:]
    return columns, names


def _without_total(labels: Sequence[str], series: Grid) -> Grid:
    values = [cell.value or 0 for cell in series[0]]
    for at in (-1, 0) if labels and len(values) > 2 else ():
        is_sum = abs(sum(values) - 2 * values[at]) * 10**6 <= values[at]
        is_named = _NAMES_TOTAL.fullmatch(labels[at])
        if is_sum and (is_named or (at and labels[at] in ("", "All"))):
            return [cells[:-1] if at else cells[1:] for cells in series]
        if is_named:
            raise Unreadable(f"the total on line {series[0][at].line} is not the sum of the values")
    return series


def _numeric(columns: Grid) -> list[int]:
    """Which columns are numbers. The others must be labels."""
    numeric = [i for i, column in enumerate(columns) if all(c.value is not None for c in column)]
    for i, column in enumerate(columns):
        strays = [cell for cell in column if cell.value is None]
        labels = [cell for cell in _words(column) if not cell.is_like_a_number]
        is_last = i == len(columns) - 1
        if strays and is_last and (not numeric or 2 * len(labels) <= len(column)):
            raise no_number(strays[0])
        if strays and all(cell.is_numeric for cell in column):
            raise no_number(strays[0])
        if all(re.search(r"\s0$", cell.text) for cell in column):
            raise Unreadable("the labels end in 0, as if a decimal comma had been cut")
    return numeric


def _down(columns: Grid, names: list[str]) -> Grid:
    """The values, if each row is a letter."""
    numeric = _numeric(columns)
    texts = [column for i, column in enumerate(columns) if i not in numeric]
    chosen = [i for i in numeric if names and _NAMES_VALUES.search(names[i])]
    if not chosen and len(numeric) > 1 and numeric[0] == 0:
        first, second = columns[0], columns[numeric[1]]
        total = sum(cell.value or 0 for cell in first)
        is_pmf = abs(total - 1) * 10**6 <= 1 and any(0 < (cell.value or 0) < 1 for cell in first)
        is_indexed = len(numeric) > 2 and names[:1] == [""]
        chosen = numeric[:1] if is_pmf and _is_rising(second) else numeric[1 + is_indexed :]
        if chosen[0] and _is_counting(second) and not _is_counting(first):
            raise Unreadable("either of two columns may be the labels; call the other one count")
    chosen = chosen or numeric
    labels = [i for i in numeric if i not in chosen]
    if labels and not texts and not any(_is_rising(columns[i]) for i in labels):
        raise Unreadable(
            "it has several columns of numbers, and no rising labels among them; "
            "sort the rows by letter, or keep only the values"
        )
    return _without_total([c.text for c in texts[0]] if texts else [], [columns[i] for i in chosen])


def _along(row: list[Cell], names: list[str]) -> Grid:
    """The values of a single row, which may have a label or a row number in front."""
    is_label = row[0].value is None and not row[0].is_like_a_number
    is_label = is_label and row[0].text != "-" and bool(row[0].text or not names)
    skip = is_label or (names[:1] == [""] and _is_counting(row[:1]))
    for cell in row[skip:]:
        if cell.value is None:
            raise no_number(cell)
    return _without_total(names[skip:], [row[skip:]])


def _labels_are_on_top(rows: Grid, columns: Grid) -> bool:
    if len(rows) != 2 or len(columns) < 2 or not _is_rising(rows[0]):
        return False
    if len(columns) > 2:
        return len(_steps(rows[0])) == 1
    across, down = _is_counting(rows[0]), _is_counting(columns[0])
    if across == down and rows != columns:
        raise Unreadable("the labels may be its first row or its first column; add a header")
    return across and not down


def find_values(grid: Grid) -> Sheet:
    heading = list(itertools.takewhile(lambda row: _is_heading(row, grid[-1]), grid))
    if not (data := grid[len(heading) :]):
        raise Unreadable("it has no numbers")
    _check_first_row(heading, data)
    columns, names = _columns(data, heading[-1] if heading else [])
    rows = [list(row) for row in zip(*columns)]
    has_header, doubt = len(names) > 1 and any(names[1:]), None
    if len(rows) == 1:
        series, first = _along(rows[0], names), data[0][0]
        if first.value is None and not names and (first.has_a_number or not first.text):
            doubt = first
    elif not has_header and _labels_are_on_top(rows, columns):
        series = _along(rows[1], [])
    else:
        series = _down(columns, names)
        above = heading[-1][-1] if heading else None
        if (
            above
            and above.value is None
            and above.has_a_number
            and above.line + 1 == data[0][0].line
        ):
            doubt = None if _NAMES_TABLE.search(above.text) else above
    return Sheet(series, has_header, len(columns) > 1 and _is_counting(columns[0]), doubt)
