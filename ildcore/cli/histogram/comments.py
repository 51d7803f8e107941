"""Lines that start with "#": comments, unless they are rows like "#news,3".

Here such a line is "hashed", and the data are the other rows that have a number.
"""

import re

from .cells import SPREADSHEET_ERROR, Row, Table
from .vectors import Vector

COMMENT = re.compile(rf" *(?!{SPREADSHEET_ERROR})#(?![,;|\t])")


def _like_the_data(hashed: list[Row], data: list[Row]) -> list[Row]:
    """The hashed rows that have their numbers where the data have, or a gap there amid the data."""
    model = (data or hashed)[-1].cells
    as_long = [row.cells for row in data if len(row.cells) == len(model)] or [model]
    below_header = as_long[1:] or as_long  # the first row may be a header
    columns = [Vector(cells) for cells in zip(*below_header)]
    numeric = [i for i in range(1, len(columns)) if columns[i].is_numeric]
    if not numeric:
        return []
    lines_of_data = range(data[0].line, data[-1].line) if data else range(0)

    def has_values(row: Row) -> bool:
        cells = [row.cells[i] for i in numeric]
        if row.line in lines_of_data:
            return all(cell.is_number or not cell.text for cell in cells)
        return all(cell.is_number for cell in cells)

    return [row for row in hashed if len(row.cells) == len(model) and has_values(row)]


def _are_comments(doubtful: list[Row], data: list[Row], unhashed: list[Row]) -> bool:
    """Whether hashed rows that look like the data are comments all the same.

    The sum of proportions tells. Otherwise it takes one that is written, or stands, as no row does.
    """
    without = Vector(row.cells[-1] for row in data)
    including = Vector(row.cells[-1] for row in data + doubtful)
    has_proportions = including.are_proportions or without.are_proportions
    if has_proportions and including.total != without.total:
        return not including.are_proportions or including.miss > without.miss
    return _are_written_as_comments(doubtful, data) or _stand_as_comments(doubtful, data, unhashed)


def _are_written_as_comments(doubtful: list[Row], data: list[Row]) -> bool:
    """Whether one has a space after its "#", or the other labels are not words as "#news" is."""
    if any(row.cells[0].text.startswith("# ") for row in doubtful):
        return True
    first = doubtful[0]
    if first.cells[0].text == "#":  # among the data it is a character like any other
        return not data or first.line <= data[0].line
    forms = [row.cells[0].form for row in data if not row.is_numbered]
    return len(forms) > 1 and set(forms) <= {"symbol", "name"}


def _stand_as_comments(doubtful: list[Row], data: list[Row], unhashed: list[Row]) -> bool:
    """Whether the first of them stands above a header, or is parted from the data as a title is."""
    first = doubtful[0]
    start = (data or doubtful)[0].line
    headers = [row for row in unhashed if row.line < start and len(row.cells) == len(first.cells)]
    if any(first.line < header.line for header in headers):
        return True
    if first.is_set_apart and first.line < start:
        return True
    follows_title = len(data) > 1 and data[0].is_set_apart and start < first.line < data[1].line
    # A program writes one header, so a person wrote this file.
    has_several_headers = len([row for row in headers if not row.is_set_apart]) > 1
    return follows_title or has_several_headers


def _hashed_letters(table: Table, hashed: list[Row], unhashed: list[Row]) -> list[Row]:
    """The hashed rows that are letters. One that could be gets a warning, whichever it is."""
    if table.choices.comments:
        return []
    data = [row for row in unhashed if any(cell.is_number for cell in row.cells)]
    letters = _like_the_data(hashed, data)
    if not letters or table.choices.comments is False:
        return letters
    if _are_comments(letters, data, unhashed):
        table.doubts.warn(table.place(letters[0]), "a comment", "--no-comments")
        amid_data = [row for row in letters if data and row.line > data[0].line]
        letters = [row for row in amid_data if row.cells[0].text == "#"]
    if letters:
        table.doubts.warn(table.place(letters[0]), "a letter", "--comments")
    return letters


def without_comments(table: Table) -> Table:
    """The table with its comments set aside."""
    hashed = [row for row in table.rows if COMMENT.match(row.text)]
    if not hashed:
        return table
    unhashed = [row for row in table.rows if not COMMENT.match(row.text)]
    kept_lines = {row.line for row in unhashed + _hashed_letters(table, hashed, unhashed)}
    rows = [row for row in table.rows if row.line in kept_lines]
    comments = [row for row in hashed if row.line not in kept_lines]
    return table._replace(rows=rows, comments=comments)
