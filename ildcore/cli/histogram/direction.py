"""Finding the values: down which column, or along which row, they lie."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._support.showing import show
from ...errors import ILDError
from . import names
from .cells import Cell, Table
from .columns import column_of_values, named_from_above
from .vectors import Vector


class Found(NamedTuple):
    values: Vector
    labels: list[Vector]  # the other columns, or rows, that are not all numbers
    where: str  # for the report, such as "column 2"


def _index(choice: int | str, known: Sequence[str], what: str) -> int:
    """From 0, for a name or a number from 1. A number too large may be a name, such as a year."""
    if isinstance(choice, int) and 1 <= choice <= len(known):
        return choice - 1
    found = [i for i, name in enumerate(known) if name == str(choice)]
    found = found or [i for i, name in enumerate(known) if name.lower() == str(choice).lower()]
    if len(found) > 1:
        raise ILDError(f"the name {show(choice)} stands twice; give a number instead")
    if not found:
        shown = ", ".join(show(name) for name in known[:8] if name)
        advice = f"give a number from 1 to {len(known)}" + f", or a name: {shown}" * bool(shown)
        raise ILDError(f"it has no {what} {show(choice)}; {advice}")
    return found[0]


def _along(table: Table, heads: list[Cell], at: int) -> Found:
    """The values of a row, which may have a label or a row number in front."""
    cells, header = table.rows[at].cells, table.header
    labels = heads if header else table.rows[0].cells if at else []
    first, skip = cells[0], cells[0].is_word
    if header and (first.value in (0, 1) or len(table.rows) > 1):
        if len(header.cells) < len(cells) and not skip and table.choices.header is None:
            question = f"{table.place(first)} may start with a row number"
            table.doubts.ask(question, {"header": True}, {"skip_rows": header.line})
        skip = skip or not heads[0].text
    values = Vector(cells[skip:], first.text * skip)
    if skip and not labels and first.ends_in_a_number and not values.are_proportions:
        raise table.no_number(first)
    where = f"row {at + 1}" if len(table.rows) > 1 else "one row"
    return Found(values, [Vector(labels[skip:])] if labels else [], where)


def _row_of_values(table: Table, columns: list[Vector]) -> int | None:
    """Of two rows with no header, the one that has the values. None if each row is a letter."""
    first, is_titled = columns[0], all(cell.is_word for cell in columns[0])
    top, bottom = (Vector(row.cells[is_titled:]) for row in table.rows)
    for at, row in ((1, bottom), (0, top)):
        if len(row) > 1 and row.are_proportions and max(row.values) < 1:
            return at
    has_percentages = is_titled and columns[-1].total == 100
    has_proportions = has_percentages or any(column.are_proportions for column in columns)
    if len(top) < 2 or (len(columns) <= 3 and has_proportions):
        return None
    if len(columns) > 2 or not (top.is_rising and bottom.is_numeric):
        is_named = names.LABELS.search(first[0].text) or names.PERHAPS_VALUES.search(first[1].text)
        if bottom.is_numeric and (top.is_even or (is_titled and is_named)):
            return 1
        if len(top) > 2 and top.is_numeric and bottom.is_numeric:
            table.doubts.warn("each row", "a letter", "--row 2")
        return None
    is_across = top.is_counting and not first.is_counting and top[1].value != bottom[0].value
    labels, flag = ("row 1", "--column 2") if is_across else ("column 1", "--row 2")
    table.doubts.warn(labels, "labels", flag)
    return 1 if is_across else None


def find_values(table: Table) -> Found:
    choices, header, length = table.choices, table.header, len(table.rows[0].cells)
    heads, blank = header.cells if header else [], [Cell("", None)]
    heads = (blank * (len(heads) < length) + heads + blank * length)[:length]  # one short in R
    is_title = header and table.is_sentence(header) and names.TITLE.search(header.text)
    known = ["" if is_title and not choices.column else head.text for head in heads]
    columns = list(map(Vector, zip(*(row.cells for row in table.rows)), known))
    is_bare = len(table.rows) == 2 and not header and choices.header is None
    if choices.row is not None:
        return _along(table, heads, _index(choices.row, [cell.text for cell in columns[0]], "row"))
    if choices.column is not None:
        columns = columns if header else named_from_above(table, columns)
        values = columns[at := _index(choices.column, [c.name for c in columns], "column")]
    elif table.column is not None:
        values = columns[at := table.column]
    elif len(table.rows) == 1:
        return _along(table, heads, 0)
    elif is_bare and (row := _row_of_values(table, columns)) is not None:
        return _along(table, heads, row)
    else:
        at, values = column_of_values(table, columns)
    return Found(values, [c for c in columns if not c.is_numeric], f"column {at + 1}")
