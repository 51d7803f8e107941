"""Choosing the column of values, in a table in which each row is a letter."""

import itertools
import re
from collections.abc import Callable

from ..._support.showing import show
from ...errors import ILDError
from . import names
from .cells import Table, number
from .comments import COMMENT
from .vectors import Vector

_MOST_COMPARED = 8  # columns, each with each


def _is_named(column: Vector) -> bool:
    return column.is_called(names.PERHAPS_VALUES if column.are_proportions else names.VALUES)


class _Columns(list[Vector]):
    """A table's columns, each known by its position from 0."""

    def __init__(self, columns: list[Vector]) -> None:
        super().__init__(columns)
        self.numeric = [i for i, column in enumerate(self) if column.is_numeric]
        self.has_text = len(self.numeric) < len(self)
        # pandas and R leave their column of row numbers with no name.
        has_index = self[0].is_numeric and not self[0].name.strip() and len(self.numeric) > 1
        del self.numeric[: has_index and all(column.name for column in self[1:])]

    def _labels(self) -> list[int]:
        """Labels rise, and stand before the values. So do both edges of a bin."""
        numeric, is_pair = self.numeric, len(self.numeric) == 2
        first, second = self[numeric[0]], self[numeric[1]]
        if is_pair and numeric[0] == 0 and second.is_counting and not first.is_counting:
            return []
        if self.has_text and not first.is_even:
            return [0] if numeric[0] == 0 and not first.agrees_with(self[numeric[-1]]) else []
        meet = second.is_rising and first.values[1:] == second.values[:-1]
        are_edges = not is_pair and (meet or (second.is_even and len(second) > 2))
        return numeric[: 1 + are_edges] if first.is_rising or (is_pair and numeric[0] > 0) else []

    def _is_source(self, at: int) -> bool:
        """Whether another column has its percentages or running sums, as labels' may by chance."""
        column, compared = self[at], self.numeric[:_MOST_COMPARED]
        is_sorted = at == compared[0] and (column.is_rising or len(column) < 3)
        may_be_labels = (is_sorted and not self.has_text) or (column.is_even and self[0].is_numeric)
        is_named = column.is_called(names.VALUES)
        if at not in compared or (not is_named and (may_be_labels or at in self._labels()[1:])):
            return False
        others = [
            self[i] for i in compared if i > at or (i < at and is_named and column.are_counts)
        ]
        sums = list(itertools.accumulate(column.values))
        return any(len(sums) > 2 and other.values == sums for other in others) or any(
            other.is_near_whole and column.agrees_with(other) for other in others
        )

    def candidates(self, cumulative: bool) -> list[int]:
        """The columns that may hold the values. Each sign in turn keeps those that have it."""
        if len(left := self.numeric) < 2:
            return left
        labels = self._labels()

        def is_plainly_labels(i: int) -> bool:
            column, last = self[i], self[left[-1]]
            is_sorted = column.is_rising and not (last.is_rising or self.has_text)
            is_n = (
                column.name.lower() == "n" and column.is_even and not last.is_called(names.LABELS)
            )
            return i == left[0] and (
                is_sorted or (len(column) > 2 and (column.is_counting or is_n))
            )

        of_running_sums: list[Callable[[int], bool]] = [
            lambda i: self[i].never_falls,
            lambda i: self[i].is_called(names.RUNNING_SUMS),
            lambda i: self[i].values[-1] == 1,
        ]
        signs: list[Callable[[int], bool]] = [
            lambda i: min(self[i].values) >= 0,
            *(of_running_sums if cumulative else [self._is_source]),
            lambda i: _is_named(self[i]),
            lambda i: not is_plainly_labels(i),
            lambda i: self[i].are_proportions,
            lambda i: self[i].is_called(names.PERHAPS_VALUES),
            lambda i: i not in labels,
        ]
        for sign in signs:
            left = list(filter(sign, left)) or left
        return left[:1] if len(left) == 2 and self[left[0]].agrees_with(self[left[1]]) else left

    def rivals(self, at: int) -> list[int]:
        """Those that the user may have meant, unless its name or sum vouches for the chosen one."""
        chosen, others = self[at], [i for i in self.numeric if i != at]
        if chosen.are_proportions:  # they may be the rounded proportions of an earlier column
            return [i for i in others if i < at and chosen.agrees_with(self[i])]
        may_be_labels = chosen.is_rising and at < self.numeric[-1]
        if names.VALUES.fullmatch(chosen.name) or (_is_named(chosen) and not may_be_labels):
            return []
        return [
            i
            for i in others
            if i > at or self[i].is_called(names.PERHAPS_VALUES) or not self[i].is_even
        ]

    def check_for_damage(self, table: Table, at: int) -> None:
        """A column of values with a typing error in it must not pass for labels."""
        chosen = self[at]
        is_sure = chosen.is_numeric and _is_named(chosen) and not chosen.is_even
        for i, column in reversed(list(enumerate(self))):
            strays = [cell for cell in column if cell.value is None]
            if not strays or not (column.name or any(cell.text.strip() for cell in column)):
                continue
            is_in_place = i == len(self) - 1 or (i > at and chosen.is_even) or not self.numeric
            is_spoiled = is_in_place and 2 * sum(cell.is_word for cell in strays) <= len(column)
            is_named = names.VALUES.fullmatch(column.name) and len(strays) < len(column)
            other_mark = ".,".replace(strays[0].point, "")
            has_other_mark = all(number(cell.text, other_mark) is not None for cell in strays)
            if has_other_mark or (not is_sure and (is_named or is_spoiled)):
                may_be_labels = self.numeric and all(c.text and c.value is None for c in column)
                advice = f", or pass --column {at + 1}" if may_be_labels else ""
                raise table.no_number(strays[0], f"; correct it{advice}")
            may_be_values = i > at or chosen.is_even or column.is_called(names.PERHAPS_VALUES)
            if may_be_values and not is_sure and 2 * len(strays) <= len(column):
                what = f"column {i + 1}, with {show(strays[0].text)} among its numbers,"
                table.doubts.warn(what, "labels", f"--column {i + 1}")


def named_from_above(table: Table, columns: list[Vector], is_needed: bool = False) -> list[Vector]:
    """The columns, named by the nearest title or comment above them that has a word for each.

    A line that reads like a title counts only if it `is_needed`, as nothing else would decide.
    """
    skipped = [*table.titles, *(row for row in table.comments if row.line < table.rows[0].line)]
    for row in sorted(skipped, key=lambda row: -row.line):
        text = row.text.lstrip("# \t")
        is_phrase = names.PHRASE.fullmatch(text)
        is_padded = not row.cells[-1].text  # as a spreadsheet saves a title
        is_title = is_padded or names.TITLE.search(text) or (is_phrase and table.header)
        is_plain = not is_phrase and (names.VALUES.search(text) or not COMMENT.match(row.text))
        may_name = is_needed or (not is_title and (is_plain or names.LABELS.search(text)))
        for words in ([cell.text.lstrip("# ") for cell in row.cells], re.split(r"[\s,;|]+", text)):
            is_named = may_name and any(map(names.PERHAPS_VALUES.search, words))
            if len(words) == len(columns) and (is_named or table.choices.column in words):
                return list(map(Vector, columns, words))
    return columns


def _has_labels_for_values(columns: list[Vector]) -> bool:
    """Whether the names call a column the values although it has words in it.

    Then they are no names. "# Letter counts" above "50,e" has a word for each column by chance.
    """
    named = [column for column in columns if names.VALUES.fullmatch(column.name)]
    return any(cell.is_word for column in named for cell in column)


def column_of_values(table: Table, series: list[Vector]) -> tuple[int, Vector]:
    """The column that the rules choose, after its position from 0."""
    columns = _Columns(series)
    by_shape = columns.candidates(table.choices.cumulative)
    is_settled = len(by_shape) == 1 and columns[by_shape[0]].are_proportions
    if is_settled or any(column.is_called(names.PERHAPS_VALUES) for column in columns):
        return _chosen(table, columns, by_shape)
    is_needed = len(by_shape) == 2 and not table.header and columns[by_shape[1]].is_rising
    named = named_from_above(table, series, is_needed)
    try:
        return _chosen(table, _Columns(named), by_shape)
    except ILDError:
        if not _has_labels_for_values(named):
            raise
    at, values = _chosen(table, columns, by_shape)
    for i, column in enumerate(named):
        strays = [cell for cell in column if cell.value is None]
        if column.is_called(names.VALUES) and 0 < 2 * len(strays) <= len(column):
            what = f"column {i + 1}, with {show(strays[0].text)} among its numbers,"
            table.doubts.warn(what, "labels", f"--column {i + 1}")
    return at, values


def _chosen(table: Table, columns: _Columns, by_shape: list[int]) -> tuple[int, Vector]:
    """The choice under these columns' names. `by_shape` are the candidates without any."""
    found = columns.candidates(table.choices.cumulative)
    at = found[-1] if found else len(columns) - 1
    if len(found) > 1:
        rows = [{"row": 2}] if len(table.rows) == 2 < len(columns) and not table.header else []
        answers = rows + [{"column": i + 1} for i in reversed(found)]
        table.doubts.ask("several series of numbers may be the values", *answers)
        return at, columns[at]
    columns.check_for_damage(table, at)
    if found and (rivals := [i for i in by_shape if i != at] or columns.rivals(at)):
        table.doubts.warn(f"column {at + 1}", "the values", f"--column {rivals[-1] + 1}")
    return at, columns[at]
