"""Choosing the column of values, in a table in which each row is a letter."""

import itertools
import re
from collections.abc import Sequence

from .cells import Cell, Table, is_counting, is_even, is_numeric, is_rising, number, steps
from .shares import are_counts, are_proportional, are_shares, are_shares_of

_VALUES = re.compile(
    r"(?<![a-z])(counts?|prob[a-z]*|proportions?|shares?|percent[a-z]*|pmf|anzahl|anteil)(?![a-z])",
    re.IGNORECASE,
)
# These may also name labels: a frequency in hertz, a weight in kilograms, a length n.
_PERHAPS_VALUES = re.compile(r"(?<![a-z])(freq[a-z]*|weights?)(?![a-z])|^[pqn%]$", re.IGNORECASE)


def names_values(name: str) -> bool:
    """Whether a column's name plainly says that it holds values."""
    return bool(_VALUES.search(name))


def _is_signed(cells: Sequence[Cell]) -> bool:
    return any((cell.value or 0) < 0 for cell in cells)


def _is_running_sum(cells: Sequence[Cell], of: Sequence[Cell]) -> bool:
    sums = itertools.accumulate(cell.value or 0 for cell in of)
    return len(cells) > 2 and all(cell.value == total for cell, total in zip(cells, sums))


class Columns:
    """A table's columns and their names. Each is known by its position, from 0."""

    def __init__(self, table: Table, columns: list[list[Cell]], names: list[Cell]) -> None:
        self.table, self.columns = table, columns
        self.names = [name.text for name in names] or [""] * len(columns)
        self.numeric = [i for i, column in enumerate(columns) if is_numeric(column)]
        is_unnamed = not self.names[0] and all(self.names[1:])
        self.has_index = is_unnamed and len(self.numeric) > 1 and self.numeric[0] == 0

    def is_named(self, i: int) -> bool:
        return names_values(self.names[i])

    def _are_shares(self, i: int) -> bool:
        return are_shares(self.table, self.columns[i])

    def _agree(self, chosen: list[int]) -> bool:
        """Whether all these columns say the same, such as counts and their percentages."""
        first, *others = (self.columns[i] for i in chosen)
        return all(
            are_shares_of(self.table, other, first) or are_shares_of(self.table, first, other)
            for other in others
        )

    def _named(self, candidates: list[int]) -> list[int]:
        """Those with the name of values, less the ones among them that are labels after all."""
        plainly = [i for i in candidates if self.is_named(i)]
        named = [i for i in candidates if i in plainly or _PERHAPS_VALUES.search(self.names[i])]
        if len(named) < 2 or self._agree(named):
            return named
        named = plainly or named
        first = self.columns[named[0]]
        is_label = is_even(first) or (
            not plainly and is_rising(first) and self._are_shares(named[-1])
        )
        return named[1:] if is_label and len(named) > 1 else named

    def _name_decides(self, i: int, candidates: list[int]) -> bool:
        """False if the numbers speak against the name."""
        column, others = self.columns[i], [j for j in candidates if j != i]
        if self._are_shares(i):
            return True
        if any(self._are_shares(j) and not self._agree([i, j]) for j in others):
            return self.is_named(i) and (i == candidates[-1] or not is_rising(column))
        if i == candidates[-1]:
            is_disorderly = any(not is_rising(self.columns[j]) for j in others)
            return self.is_named(i) or not (is_even(column) and is_disorderly)
        if self.is_named(i):
            is_bare = bool(_VALUES.fullmatch(self.names[i]))  # "word count" may be a label
            return not is_rising(column) or (is_bare and not is_even(column))
        last = self.columns[candidates[-1]]
        are_levels = is_even(last) and (len(self.names[i]) > 1 or last[0].value == 0)
        return are_levels and not is_rising(column)

    def _by_shape(self, candidates: list[int]) -> list[int]:
        """Labels rise, and stand before the values."""
        first, second = (self.columns[i] for i in candidates[:2])
        is_pair = len(candidates) == 2
        if self._are_shares(candidates[0]):
            is_plain = not is_rising(first) or (is_counting(second) and not is_even(first))
            return candidates[:1] if is_plain and is_pair else candidates
        if is_pair and not is_counting(first) and (is_counting(second) or _is_signed(second)):
            return candidates
        has_other_labels = len(self.numeric) < len(self.columns)
        if is_even(first) or _is_signed(first) or (is_rising(first) and not has_other_labels):
            are_edges = is_rising(second) and all(
                start.value == end.value for start, end in zip(first[1:], second)
            )
            is_label = are_edges or (len(second) > 2 and is_even(second) and len(steps(first)) == 1)
            return candidates[2 if is_label and not is_pair else 1 :]
        if is_pair and self._are_shares(candidates[1]) and not is_rising(second):
            return candidates if self._agree(candidates) else candidates[1:]
        return candidates

    def _rivals(self, chosen: int, agreeing: list[int]) -> list[int]:
        """Rounded shares and their counts give different weights. Only counts that come first,
        and cannot be labels, are taken over the others without asking."""
        column = self.columns[chosen]
        if chosen == 0 and not self.is_named(0) and are_counts(column):
            rivals = agreeing
        else:
            rivals = [
                i
                for i in self.numeric
                if (i < chosen or are_counts(self.columns[i]))
                and not (i == 0 and is_even(self.columns[0]))
                and are_shares_of(self.table, column, self.columns[i])
            ]
        return [i for i in rivals if not are_proportional(column, self.columns[i])]

    def candidates(self) -> list[int]:
        """The columns that may hold the values: one, if the rules decide."""
        left = self.numeric[self.has_index :]
        if len(left) > 1 and is_counting(self.columns[left[0]]) and not self.is_named(left[0]):
            named = self._named(left)
            if left[0] in named and (len(named) > 1 or self._are_shares(left[-1])):
                left = left[1:]  # a rank or a letter called n
        pairs = [(a, b) for a, b in itertools.pairwise(left) if a or self.is_named(a)]
        sums = {b for a, b in pairs if _is_running_sum(self.columns[b], self.columns[a])}
        left = [i for i in left if i not in sums or not (self.is_named(i - 1) or i > left[1])]
        if len(left) > 1:
            named = self._named(left)
            if len(named) != 1 or self._name_decides(named[0], left):
                left = named or self._by_shape(left)
        if self.table.may_be_counted and 0 not in left:
            return [0, *left]
        if not left or not self._agree(left):
            return left
        return sorted([left[0], *self._rivals(left[0], left[1:])])

    def _is_damaged(self, i: int, chosen: int | None) -> bool:
        column = self.columns[i]
        strays = [cell for cell in column if cell.value is None]
        words = sum(cell.is_word for cell in strays)
        other_mark = "." if self.table.point == "," else ","
        if all(number(cell.text, other_mark) is not None for cell in strays):
            return True
        if not any(cell.text for cell in column):
            return bool(self.names[i]) and not (chosen is not None and self.is_named(chosen))
        if chosen is None:
            return 2 * words <= len(column)
        if self.is_named(chosen) and not is_even(self.columns[chosen]):
            return False
        if i > chosen:
            return 2 * words <= len(column) or (self.is_named(i) and words < len(column))
        looks_wrong = self.is_named(i) or is_counting(self.columns[chosen])
        return looks_wrong and not words and len(strays) < len(column)

    def check_for_damage(self, chosen: int | None) -> None:
        """A column of values with a typing error in it must not pass for labels."""
        mixed = [i for i in reversed(range(len(self.columns))) if i not in self.numeric]
        damaged = [i for i in mixed if self._is_damaged(i, chosen)]
        if damaged or chosen is None:
            stray = next(c for c in self.columns[(damaged or mixed)[0]] if c.value is None)
            way_out = "" if chosen is None else f", or pass --column {chosen + 1}"
            raise self.table.no_number(stray, f"; correct it{way_out}")
