"""Reading a histogram however it was saved, or saying why that cannot be done safely.

The file is read under each delimiter and decimal mark that it could have. The best-supported
readings must agree.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from .._values import show
from ..errors import ILDError, LimitError
from ..limits import MAX_LETTERS
from ..target import Target
from .cells import NOTHING, SPACES, Cell, lines_of, number, split
from .sheet import Grid, Unreadable, find_values, no_number

_NAMES = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "bars",
    ",": "commas",
    ", ": "commas",
    SPACES: "spaces",
}


class NearMiss(Unreadable):
    """Values whose sum is so close to 1 or 100 that they must be rounded probabilities."""


class Reading(NamedTuple):
    is_pmf: bool
    has_header: bool
    is_numbered: bool
    target: Target
    how: str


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
    percent, total = any(cell.text.endswith("%") for cell in cells), sum(values)
    is_pmf = percent or any(value.denominator > 1 for value in values)
    scale = 100 if not percent and 98 < total < 102 else 1
    try:
        return is_pmf, Target([value / scale if is_pmf else int(value) for value in values])
    except LimitError:
        raise
    except ILDError as error:
        raise (NearMiss if abs(total / scale - 1) * 50 < 1 else Unreadable)(str(error)) from None


def _are_shares_of(cells: Sequence[Cell], target: Target) -> bool:
    """To within half a percent, as in a column of rounded percentages."""
    values = [cell.value or 0 for cell in cells]
    total = sum(values)
    return total > 0 and all(
        abs(value / total - mpq(q)) * 200 <= 1 for value, q in zip(values, target.probabilities)
    )


def _read(grid: Grid, delimiter: str, point: str) -> Reading:
    (first, *others), has_header, is_numbered, doubt = find_values(grid)
    is_pmf, target = _target(first, point, delimiter)
    if not all(_are_shares_of(cells, target) for cells in others):
        raise Unreadable("it has several series of numbers that differ; keep one, with its labels")
    if doubt and not is_pmf:  # a lost probability shows in the sum, but a lost count does not
        raise no_number(doubt)
    how = f"cells between {_NAMES[delimiter]}" if delimiter else "one number a line"
    return Reading(is_pmf, has_header, is_numbered, target, f"{how} ({target})")


def _grids(lines: list[tuple[int, str]]) -> Iterator[tuple[Grid, str, str]]:
    """A tab, semicolon or bar in the last rows is the delimiter. Commas and spaces may not be."""
    last = [line.strip() for _, line in lines[-2:] if any(map(str.isdigit, line))] or [""]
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
    readings, failures, near_miss = [], [], None
    for grid, delimiter, point in _grids(lines_of(data)):
        try:
            readings.append(_read(grid, delimiter, point))
        except NearMiss as failure:
            near_miss = str(failure)
        except Unreadable as failure:
            cells = [cell for row in grid for cell in row]
            misfits = sum(cell.value is None and cell.is_like_a_number for cell in cells)
            hopeless = all(cell.value is None for cell in cells)
            failures.append(((hopeless, misfits, delimiter == point), str(failure)))
    if near_miss and not any(r.is_pmf or r.has_header or r.is_numbered for r in readings):
        raise ILDError(near_miss)
    if not readings:
        raise ILDError(min(failures, key=lambda failure: failure[0])[1])
    best = max((reading.is_pmf, reading.has_header) for reading in readings)
    rivals = {r.target: r.how for r in readings if (r.is_pmf, r.has_header) == best}
    if len(rivals) > 1:
        raise ILDError(
            f"it is ambiguous: it may be {' or '.join(rivals.values())}; "
            "put semicolons between cells, and no separators inside numbers"
        )
    return next(iter(rivals))
