"""The signs that tell a table's column of values from its other columns of numbers."""

import itertools
from collections.abc import Callable

from . import names
from .vectors import Vector

_MOST_COMPARED = 8  # columns, each with each


def is_named_as_values(column: Vector) -> bool:
    """Whether a column's name says that it holds values. For proportions a weaker name will do."""
    return column.is_called(names.PERHAPS_VALUES if column.are_proportions else names.VALUES)


class Columns(list[Vector]):
    """A table's columns, each known by its position from 0."""

    numeric: list[int]
    """The columns of numbers, without one that only numbers the rows."""

    def __init__(self, columns: list[Vector]) -> None:
        super().__init__(columns)
        self.numeric = [i for i, column in enumerate(self) if column.is_numeric]
        self._has_text = len(self.numeric) < len(self)
        # pandas and R leave their column of row numbers with no name.
        is_only_unnamed = not self[0].name.strip() and all(column.name for column in self[1:])
        if is_only_unnamed and self[0].is_numeric and len(self.numeric) > 1:
            del self.numeric[0]

    def candidates(self, cumulative: bool) -> list[int]:
        """The columns that may hold the values. Each sign in turn keeps those that have it."""
        left = self.numeric
        if len(left) < 2:
            return left
        labels = self._labels()

        signs: list[Callable[[int], bool]] = [lambda i: min(self[i].values) >= 0]
        if cumulative:
            signs += [
                lambda i: self[i].never_falls,
                lambda i: self[i].is_called(names.RUNNING_SUMS),
                lambda i: self[i].values[-1] == 1,
            ]
        else:
            signs.append(self._is_source)
        signs += [
            lambda i: is_named_as_values(self[i]),
            lambda i: not self._is_plainly_labels(i, left),
            lambda i: self[i].are_proportions,
            lambda i: self[i].is_called(names.PERHAPS_VALUES),
            lambda i: i not in labels,
        ]
        for sign in signs:
            left = list(filter(sign, left)) or left  # a sign that no column has decides nothing

        say_the_same = len(left) == 2 and self[left[0]].agrees_with(self[left[1]])
        return left[:1] if say_the_same else left

    def rivals(self, at: int) -> list[int]:
        """The other columns that the user may have meant, where the one `at` has been chosen."""
        chosen = self[at]
        others = [i for i in self.numeric if i != at]
        if chosen.are_proportions:  # they may be the rounded proportions of an earlier column
            return [i for i in others if i < at and chosen.agrees_with(self[i])]
        may_be_labels = chosen.is_rising and at < self.numeric[-1]
        has_plain_name = names.VALUES.fullmatch(chosen.name)  # "word count" may head labels
        if has_plain_name or (is_named_as_values(chosen) and not may_be_labels):
            return []
        return [
            i
            for i in others
            if i > at or self[i].is_called(names.PERHAPS_VALUES) or not self[i].is_even
        ]

    def _labels(self) -> list[int]:
        """The columns of numbers that look like labels: they rise, and stand before the values."""
        numeric = self.numeric
        first, second = self[numeric[0]], self[numeric[1]]
        is_pair = len(numeric) == 2
        starts_the_table = numeric[0] == 0

        if is_pair and starts_the_table and second.is_counting and not first.is_counting:
            return []
        if self._has_text and not first.is_even:
            is_like_last = first.agrees_with(self[numeric[-1]])
            return [0] if starts_the_table and not is_like_last else []
        if is_pair:
            return numeric[:1] if first.is_rising or not starts_the_table else []
        if not first.is_rising:
            return []
        bins_meet = second.is_rising and first.values[1:] == second.values[:-1]
        are_edges_of_bins = bins_meet or (second.is_even and len(second) > 2)
        return numeric[:2] if are_edges_of_bins else numeric[:1]

    def _is_plainly_labels(self, at: int, left: list[int]) -> bool:
        """Whether the first of the columns `left` holds ranks, or rises while the last does not."""
        if at != left[0]:
            return False
        column, last = self[at], self[left[-1]]
        if column.is_rising and not last.is_rising and not self._has_text:
            return True
        is_length = column.name.lower() == "n" and column.is_even
        are_lengths = is_length and not last.is_called(names.LABELS)
        return len(column) > 2 and (column.is_counting or are_lengths)

    def _is_source(self, at: int) -> bool:
        """Whether another column has this one's percentages or its running sums."""
        column, compared = self[at], self.numeric[:_MOST_COMPARED]
        if at not in compared:
            return False
        is_named = column.is_called(names.VALUES)
        if not is_named and self._may_be_labels(at):  # these may be such a source by chance
            return False

        others = [self[i] for i in compared if i > at]
        if is_named and column.are_counts:
            others += [self[i] for i in compared if i < at]
        sums = list(itertools.accumulate(column.values))
        if len(sums) > 2 and any(other.values == sums for other in others):
            return True
        return any(other.is_near_whole and column.agrees_with(other) for other in others)

    def _may_be_labels(self, at: int) -> bool:
        column = self[at]
        is_sorted = column.is_rising or len(column) < 3
        if at == self.numeric[0] and is_sorted and not self._has_text:
            return True
        is_upper_edge_of_bins = at in self._labels()[1:]
        return is_upper_edge_of_bins or (column.is_even and self[0].is_numeric)
