"""Lines that start with "#": comments, unless they are rows like "#news,3"."""

import re

from .cells import SPREADSHEET_ERROR, Row, Table
from .vectors import Vector

COMMENT = re.compile(rf" *(?!{SPREADSHEET_ERROR})#(?![,;|\t])")


def _like_the_data(hashed: list[Row], data: list[Row]) -> list[Row]:
    """Those that have their numbers where the data have, or a gap there amid the data."""
    model = (data or hashed)[-1].cells
    shaped = [row.cells for row in data if len(row.cells) == len(model)] or [model]
    columns = list(map(Vector, zip(*(shaped[1:] or shaped))))  # the first row may be a header
    numeric = [i for i, column in enumerate(columns) if i and column.is_numeric]
    amid = range(data[0].line, data[-1].line) if data else ()
    return [
        row
        for row in hashed
        if numeric
        and len(row.cells) == len(model)
        and all(
            row.cells[i].value is not None or (row.line in amid and not row.cells[i].text)
            for i in numeric
        )
    ]


def _are_comments(rows: list[Row], data: list[Row], others: list[Row]) -> bool:
    """The sum of proportions tells. Otherwise it takes one that stands, or is written, as no row is."""
    without, including = (Vector(row.cells[-1] for row in part) for part in (data, data + rows))
    if (including.are_proportions or without.are_proportions) and including.total != without.total:
        return not including.are_proportions or including.miss > without.miss
    first, label = (data or rows)[0].line, rows[0].cells[0].text
    above = [row for row in others if row.line < first and len(row.cells) == len(rows[0].cells)]
    forms = [row.cells[0].form for row in data if not row.is_numbered]
    is_unlike = len(forms) > 1 and set(forms) <= {"symbol", "name"}
    return (
        (rows[0].line <= first if label == "#" else is_unlike)
        or any(row.cells[0].text.startswith("# ") for row in rows)
        or any(rows[0].line < row.line for row in above)
        or (rows[0].is_set_apart and rows[0].line < first)
        or (len(data) > 1 and data[0].is_set_apart and first < rows[0].line < data[1].line)
        or sum(not row.is_set_apart for row in above) > 1  # a program writes one header
    )


def without_comments(table: Table) -> Table:
    """A line that could be a row gets a warning, whichever it is taken for."""
    if not (hashed := [row for row in table.rows if COMMENT.match(row.text)]):
        return table
    others = [row for row in table.rows if not COMMENT.match(row.text)]
    data = [row for row in others if any(cell.value is not None for cell in row.cells)]
    letters = [] if table.choices.comments else _like_the_data(hashed, data)
    if letters and table.choices.comments is None:
        if _are_comments(letters, data, others):
            table.doubts.warn(table.place(letters[0]), "a comment", "--no-comments")
            letters = [
                r for r in letters if r.cells[0].text == "#" and data and r.line > data[0].line
            ]
        if letters:
            table.doubts.warn(table.place(letters[0]), "a letter", "--comments")
    kept = {row.line for row in others + letters}
    rows = [row for row in table.rows if row.line in kept]
    return table._replace(rows=rows, comments=[row for row in hashed if row.line not in kept])
