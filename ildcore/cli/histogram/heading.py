"""Parting a table's rows of data from the titles and the header above them.

The data start at the first row that has the shape of the last (`shape`), unless there are signs
that it is a heading with a number in it (`first_row`).
"""

from ...errors import ILDError
from . import first_row
from .cells import Row, Table
from .shape import Shape, has_heading_word
from .vectors import Vector


def _header_with_chosen_name(shape: Shape) -> int | None:
    """The row that has the name given as --column, if that is a name and some row has it."""
    column = shape.table.choices.column
    if column is None:
        return None
    is_name = isinstance(column, str) or column > len(shape.last.cells)  # such as a year
    if not is_name:
        return None
    for at, row in enumerate(shape.rows[:-1]):
        texts = [cell.text.lower() for cell in row.cells]
        if row.width >= shape.width - 1 and str(column).lower() in texts:
            return at
    return None


def _start_and_header(shape: Shape) -> tuple[int, bool]:
    """The row at which the data start, and whether the row above it is their header."""
    table, rows = shape.table, shape.rows
    header_flag = table.choices.header
    if table.has_header is not None:  # the file's format tells
        return (1, True) if table.has_header or header_flag else (0, False)
    named = _header_with_chosen_name(shape)
    if named is not None:
        return named + 1, True

    start = shape.first_fit(0)
    while first_row.is_title(shape, start):
        start = shape.first_fit(start + 1)
    has_header = shape.is_header(start - 1)
    has_adjacent_header = has_header and not rows[start - 1].is_set_apart

    if header_flag is False:
        if has_adjacent_header:
            header = rows[start - 1]
            advice = f"; leave out --no-header, or add --skip-rows {header.line}"
            raise table.no_number(header.cells[-1], advice)
        return start, False

    # A header that is set apart may be a title, above pandas' header "0,1".
    may_be_heading = not has_header or (not has_adjacent_header and rows[start].is_numbered)
    if may_be_heading and header_flag:
        return start + 1, True
    if may_be_heading and first_row.is_heading(shape, start):
        return start + 1, shape.is_header(start)
    if start > 0 and not header_flag:
        first_row.RowAbove(shape, start - 1).check()
    return start, has_header


def _of_one_length(table: Table, data: list[Row], header: Row | None) -> list[Row]:
    """The rows of data, without the columns at the end that are empty and have no name."""
    measured = list(data)
    if header and len(header.cells) == len(data[-1].cells):
        measured.append(header)
    longest = max(measured, key=lambda row: row.width)
    length = longest.width
    for row in data:
        if len(row.cells) < length:
            raise ILDError(
                f"{table.place(row)} has fewer cells than {table.place(longest)}; give each row a "
                "value, and quote any label that holds the delimiter"
            )
    return [row._replace(cells=row.cells[:length]) for row in data]


def without_heading(table: Table) -> Table:
    """The rows of data, all of one length, with the titles and the header set aside."""
    if not any(cell.is_number for row in table.rows for cell in row.cells):
        raise ILDError("it has no numbers")
    start, has_header = _start_and_header(Shape(table))
    titles, data = table.rows[:start], table.rows[start:]
    header = titles.pop() if has_header else None
    if not data:
        raise ILDError("it has no numbers below its header")
    return table._replace(rows=_of_one_length(table, data, header), header=header, titles=titles)


def _may_be_lost_letter(table: Table, title: Row) -> bool:
    """Whether a title stands right above the data, and begins or ends with a number."""
    first = table.rows[0]
    if title.line + 1 != first.line:
        return False
    is_single_row = len(table.rows) == 1 and Vector(first.cells).is_numeric
    if is_single_row and table.is_prose(title) and title.cells[0].is_word:
        return False
    return title.last_cell.ends_in_a_number or title.cells[0].is_number


def check_titles(table: Table) -> None:
    """Refuse a title that may be a letter with a cell too many or too few."""
    titles = [row for row in table.titles if not has_heading_word(table, row)]
    if table.header or not titles:
        return
    with_values = [row for row in titles if row.last_cell.is_number]
    if len(with_values) > 1 or _may_be_lost_letter(table, titles[-1]):
        suspect = with_values[0] if with_values else titles[-1]
        raise ILDError(
            f"{table.place(suspect)} has other cells than the rows below it; correct "
            f"it, or pass --skip-rows {table.titles[-1].line} if it is a title"
        )
