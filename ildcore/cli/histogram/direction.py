"""Finding the values: down which column, or along which row, they lie."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._support.showing import show
from ...errors import ILDError
from . import names
from .cells import Cell, Table
from .columns import column_of_values, named_from_above
from .vectors import Vector

_MOST_NAMES_SHOWN = 8
_TOP, _BOTTOM = 0, 1  # of a table with two rows


class Found(NamedTuple):
    """The values of a table, and what stands beside them."""

    values: Vector
    labels: list[Vector]  # the other columns, or rows, that are not all numbers
    where: str  # for the report, such as "column 2"

    @property
    def is_column(self) -> bool:
        return self.where.startswith("column")


def _index(choice: int | str, known: Sequence[str], what: str) -> int:
    """The position from 0 of the row or column that the user gave by name, or by number from 1.

    A number that is too large may be a name, such as a year.
    """
    if isinstance(choice, int) and 1 <= choice <= len(known):
        return choice - 1
    found = [i for i, name in enumerate(known) if name == str(choice)]
    if not found:
        found = [i for i, name in enumerate(known) if name.lower() == str(choice).lower()]
    if len(found) > 1:
        raise ILDError(f"the name {show(choice)} stands twice; give a number instead")
    if not found:
        advice = f"give a number from 1 to {len(known)}"
        shown = ", ".join(show(name) for name in known[:_MOST_NAMES_SHOWN] if name)
        if shown:
            advice += f", or a name: {shown}"
        raise ILDError(f"it has no {what} {show(choice)}; {advice}")
    return found[0]


def _heads(table: Table) -> list[Cell]:
    """The header's cell above each column, which is empty if there is none."""
    length = len(table.rows[0].cells)
    blank = Cell("", None)
    heads = list(table.header.cells) if table.header else []
    if len(heads) < length:  # R leaves out the first
        heads.insert(0, blank)
    return (heads + [blank] * length)[:length]


def _starts_with_name(table: Table, at: int) -> bool:
    """Whether a row of values has a label or a row number in front."""
    cells, header = table.rows[at].cells, table.header
    first = cells[0]
    if first.is_word:
        return True
    may_be_row_number = first.value in (0, 1) or len(table.rows) > 1
    if not header or not may_be_row_number:
        return False
    if len(header.cells) < len(cells) and table.choices.header is None:
        question = f"{table.place(first)} may start with a row number"
        table.doubts.ask(question, {"header": True}, {"skip_rows": header.line})
    return not _heads(table)[0].text


def _along(table: Table, at: int) -> Found:
    """The values of a row. Their labels are the header, or else the first row."""
    cells = table.rows[at].cells
    labels = []
    if table.header:
        labels = _heads(table)
    elif at > 0:
        labels = table.rows[0].cells

    if _starts_with_name(table, at):
        name, start = cells[0], 1
        values = Vector(cells[start:], name.text)
        if not labels and name.ends_in_a_number and not values.are_proportions:
            raise table.no_number(name)
    else:
        start = 0
        values = Vector(cells)
    where = f"row {at + 1}" if len(table.rows) > 1 else "one row"
    return Found(values, [Vector(labels[start:])] if labels else [], where)


def _row_of_values(table: Table, columns: list[Vector]) -> int | None:
    """Of two rows with no header, the one that has the values. None if each row is a letter."""
    first_column = columns[0]
    are_rows_named = all(cell.is_word for cell in first_column)
    start = 1 if are_rows_named else 0
    top, bottom = (Vector(row.cells[start:]) for row in table.rows)
    for at, row in ((_BOTTOM, bottom), (_TOP, top)):
        if len(row) > 1 and row.are_proportions and max(row.values) < 1:
            return at

    has_percentages = are_rows_named and columns[-1].total == 100
    has_proportions = has_percentages or any(column.are_proportions for column in columns)
    if len(top) < 2 or (len(columns) <= 3 and has_proportions):
        return None
    if len(columns) == 2 and top.is_rising and bottom.is_numeric:
        return _row_of_four_numbers(table, top, bottom, first_column)

    top_name, bottom_name = (cell.text for cell in first_column)
    names_tell = names.LABELS.search(top_name) or names.PERHAPS_VALUES.search(bottom_name)
    if bottom.is_numeric and (top.is_even or (are_rows_named and names_tell)):
        return _BOTTOM
    if len(top) > 2 and top.is_numeric and bottom.is_numeric:
        table.doubts.warn("each row", "a letter", "--row 2")
    return None


def _row_of_four_numbers(table: Table, top: Vector, bottom: Vector, left: Vector) -> int | None:
    """The same for two rows of two numbers. The labels are on top only if just those count."""
    is_symmetric = top[1].value == bottom[0].value
    if top.is_counting and not left.is_counting and not is_symmetric:
        table.doubts.warn("row 1", "labels", "--column 2")
        return _BOTTOM
    table.doubts.warn("column 1", "labels", "--row 2")
    return None


def _columns(table: Table) -> list[Vector]:
    """The columns, with the names that the header gives them, unless that reads like a title."""
    header = table.header
    is_title = header and table.is_sentence(header) and names.TITLE.search(header.text)
    has_names = not is_title or table.choices.column
    columns = zip(*(row.cells for row in table.rows))
    return [
        Vector(cells, head.text if has_names else "") for cells, head in zip(columns, _heads(table))
    ]


def _chosen_row(table: Table, columns: list[Vector]) -> int | None:
    """The row that has the values, or None if a column has them."""
    choices = table.choices
    if choices.row is not None:
        return _index(choices.row, [cell.text for cell in columns[0]], "row")
    if choices.column is not None or table.column is not None:
        return None
    if len(table.rows) == 1:
        return 0
    if len(table.rows) == 2 and not table.header and choices.header is None:
        return _row_of_values(table, columns)
    return None


def find_values(table: Table) -> Found:
    """The values of a table that has lost its heading."""
    columns = _columns(table)
    row = _chosen_row(table, columns)
    if row is not None:
        return _along(table, row)

    if table.choices.column is not None:
        if not table.header:
            columns = named_from_above(table, columns)
        at = _index(table.choices.column, [column.name for column in columns], "column")
        values = columns[at]
    elif table.column is not None:
        at, values = table.column, columns[table.column]
    else:
        at, values = column_of_values(table, columns)
    labels = [column for column in columns if not column.is_numeric]
    return Found(values, labels, f"column {at + 1}")
