"""Choosing the column of values, in a table in which each row is a letter."""

import re

from ..._support.showing import show
from ...errors import ILDError
from . import names
from .cells import Row, Table, number
from .comments import COMMENT
from .signs import Columns, is_named_as_values
from .vectors import Vector


def _reads_like_names(table: Table, row: Row, text: str) -> bool:
    """Whether a skipped line looks like names of columns, and not like a title or a remark."""
    is_phrase = names.PHRASE.fullmatch(text)
    is_padded = not row.cells[-1].text  # as a spreadsheet saves a title
    if is_padded or names.TITLE.search(text) or (is_phrase and table.header):
        return False
    if names.LABELS.search(text):
        return True
    is_remark = COMMENT.match(row.text) and not names.VALUES.search(text)
    return not is_phrase and not is_remark


def named_from_above(table: Table, columns: list[Vector], is_needed: bool = False) -> list[Vector]:
    """The columns, named by the nearest title or comment above them that has a word for each.

    A line that reads like a title counts only if it `is_needed`, as nothing else would decide.
    """
    comments_above = [row for row in table.comments if row.line < table.rows[0].line]
    nearest_first = sorted([*table.titles, *comments_above], key=lambda row: -row.line)
    for row in nearest_first:
        text = row.text.lstrip("# \t")
        may_name = is_needed or _reads_like_names(table, row, text)
        by_cells = [cell.text.lstrip("# ") for cell in row.cells]
        by_any_delimiter = re.split(r"[\s,;|]+", text)
        for words in (by_cells, by_any_delimiter):
            names_values = may_name and any(map(names.PERHAPS_VALUES.search, words))
            if len(words) == len(columns) and (names_values or table.choices.column in words):
                return [Vector(column, word) for column, word in zip(columns, words)]
    return columns


def _is_half_numbers(column: Vector) -> bool:
    return 2 * len(column.strays) <= len(column)


def _warn_of_strays(table: Table, column: Vector, at: int) -> None:
    what = f"column {at + 1}, with {show(column.strays[0].text)} among its numbers,"
    table.doubts.warn(what, "labels", f"--column {at + 1}")


def _has_other_decimal_mark(column: Vector) -> bool:
    """Whether all the cells that are no numbers would be numbers under the other decimal mark."""
    strays = column.strays
    other_mark = "," if strays[0].point == "." else "."
    return all(number(cell.text, other_mark) is not None for cell in strays)


def _looks_like_damaged_values(columns: Columns, at: int, chosen: int) -> bool:
    """Whether a column with some text in it has the name of the values, or their usual place."""
    column = columns[at]
    strays = column.strays
    if names.VALUES.fullmatch(column.name) and len(strays) < len(column):
        return True
    is_last = at == len(columns) - 1
    follows_levels = at > chosen and columns[chosen].is_even
    is_in_place = is_last or follows_levels or not columns.numeric
    words = [cell for cell in strays if cell.is_word]
    return is_in_place and 2 * len(words) <= len(column)


def _check_for_damage(table: Table, columns: Columns, chosen: int) -> None:
    """Refuse a column of values with a typing error in it, which would pass for labels."""
    values = columns[chosen]
    is_sure = values.is_numeric and is_named_as_values(values) and not values.is_even
    for at, column in reversed(list(enumerate(columns))):
        is_blank = not column.name and not any(cell.text.strip() for cell in column)
        if column.is_numeric or is_blank:
            continue
        is_damaged = not is_sure and _looks_like_damaged_values(columns, at, chosen)
        if is_damaged or _has_other_decimal_mark(column):
            advice = "; correct it"
            is_all_text = all(cell.text and not cell.is_number for cell in column)
            if columns.numeric and is_all_text:
                advice += f", or pass --column {chosen + 1}"
            raise table.no_number(column.strays[0], advice)
        may_be_values = at > chosen or values.is_even or column.is_called(names.PERHAPS_VALUES)
        if may_be_values and not is_sure and _is_half_numbers(column):
            _warn_of_strays(table, column, at)


def _ask_for_column(table: Table, columns: Columns, candidates: list[int]) -> None:
    answers = [{"column": at + 1} for at in reversed(candidates)]
    may_lie_across = len(table.rows) == 2 and len(columns) > 2 and not table.header
    if may_lie_across:
        answers.insert(0, {"row": 2})
    table.doubts.ask("several series of numbers may be the values", *answers)


def _chosen(table: Table, columns: Columns, by_shape: list[int]) -> tuple[int, Vector]:
    """The choice under these columns' names. `by_shape` are the candidates without any."""
    candidates = columns.candidates(table.choices.cumulative)
    at = candidates[-1] if candidates else len(columns) - 1
    if len(candidates) > 1:
        _ask_for_column(table, columns, candidates)
        return at, columns[at]
    _check_for_damage(table, columns, at)
    if candidates:
        rivals = [i for i in by_shape if i != at] or columns.rivals(at)
        if rivals:
            table.doubts.warn(f"column {at + 1}", "the values", f"--column {rivals[-1] + 1}")
    return at, columns[at]


def _has_labels_for_values(columns: list[Vector]) -> bool:
    """Whether the names call a column the values although it has words in it.

    Then they are no names. "# Letter counts" above "50,e" has a word for each column by chance.
    """
    named = [column for column in columns if names.VALUES.fullmatch(column.name)]
    return any(cell.is_word for column in named for cell in column)


def column_of_values(table: Table, vectors: list[Vector]) -> tuple[int, Vector]:
    """The position from 0 of the column that the rules choose, and that column."""
    columns = Columns(vectors)
    by_shape = columns.candidates(table.choices.cumulative)
    is_settled = len(by_shape) == 1 and columns[by_shape[0]].are_proportions
    if is_settled or any(column.is_called(names.PERHAPS_VALUES) for column in columns):
        return _chosen(table, columns, by_shape)

    # The header does not name the values, but a line above it may.
    is_needed = len(by_shape) == 2 and not table.header and columns[by_shape[1]].is_rising
    named = named_from_above(table, vectors, is_needed)
    try:
        return _chosen(table, Columns(named), by_shape)
    except ILDError:
        if not _has_labels_for_values(named):
            raise
    choice = _chosen(table, columns, by_shape)
    for at, column in enumerate(named):
        if column.is_called(names.VALUES) and column.strays and _is_half_numbers(column):
            _warn_of_strays(table, column, at)
    return choice
