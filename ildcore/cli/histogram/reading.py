"""The reading of one table: its values, checked, and what speaks for it."""

from collections.abc import Sequence
from typing import NamedTuple

from ..._support.floats import ratio
from ..._support.showing import show
from ...errors import ILDError, LimitError
from ...limits import MAX_LETTERS
from ...targets.iid import Target
from .cells import Cell, Row, Table
from .choices import Choices
from .direction import find_values
from .heading import check_titles, without_heading
from .totals import without_total
from .vectors import Vector, differences

_MOST_LINES_SHOWN = 5
_LARGEST_SUM_AS_FLOAT = 10**9


class Support(NamedTuple):
    """What speaks for a delimiter and a decimal mark, the weightiest first."""

    is_framed: bool  # scaled values, with a header of several names or a total that adds up
    is_exact: bool  # proportions that add up with no allowance for rounding
    is_scaled: bool  # counts or proportions; any other values need --normalize
    is_decided: bool  # the rules leave no question open
    is_numbered: bool  # labels that count the rows

    def is_level_with(self, other: "Support") -> bool:
        """Whether the two differ at most in the lightest sign."""
        return self._replace(is_numbered=other.is_numbered) == other


def _check_values(table: Table, values: Vector) -> None:
    """Refuse values that cannot be a histogram."""
    if len(values) > MAX_LETTERS + 1:  # one may be a total
        raise LimitError(f"it has more than {MAX_LETTERS:,} letters; use a smaller alphabet")
    for cell in values:
        if cell.value is None:
            raise table.no_number(cell)
        if cell.value < 0:
            raise ILDError(f"{table.place(cell)} has the negative value {show(cell.text)}")
    if len(values) < 2:
        raise ILDError("it has a single value; give one for each letter")
    if not values.total:
        raise ILDError("its values are all zero; some letter must have a positive probability")


def _check_separators(table: Table, values: Vector) -> None:
    """Refuse a thousands separator that may as well be a decimal mark.

    1.200 beside 800 is 1200 only where the decimal comma is the custom: between semicolons.
    """
    has_decimal_comma = values[0].point == ","
    separator = "." if has_decimal_comma else ","
    separators = [cell.text.count(separator) for cell in values]
    is_customary = has_decimal_comma == (table.delimiter == ";")
    if max(separators) == 1 and min(separators) == 0 and not is_customary:
        cell = values[separators.index(1)]
        raise ILDError(
            f"{show(cell.text)} on {table.place(cell)} may have a decimal mark or a thousands "
            "separator; pass --decimal point or --decimal comma"
        )


def _of_running_sums(sums: Vector) -> Vector:
    """The same cells, each with its own letter's value."""
    values = differences(sums.values)
    return Vector(cell._replace(value=value) for cell, value in zip(sums, values))


class Reading:
    """A table read as a target. Its choices are those `given` by the user, and those on trial."""

    is_usable: bool
    """Whether the values are counts or proportions, or the user has allowed any weights."""
    is_near: bool
    """Whether they look like proportions, perhaps with a wrong digit or a lost row."""

    def __init__(self, table: Table, given: Choices) -> None:
        self.choices, self.doubts = table.choices, table.doubts
        self.warnings = table.doubts.warnings
        table = without_heading(table)
        found = find_values(table)
        _check_values(table, found.values)
        values, total = without_total(table, found)
        _check_values(table, values)
        if given.decimal is None:
            _check_separators(table, values)
        if given.cumulative:
            values = _of_running_sums(values)
        elif values.look_cumulative:
            self.warnings.append("the values never fall; if they are cumulative, pass --cumulative")
        # A letter that was taken for a title would be missed in the sum of exact proportions.
        if not values.are_exact_proportions and found.where != "row 2":
            check_titles(table)

        self._table, self._found, self._values, self._total = table, found, values, total
        self.target = Target(values.values, normalize=True)
        self.support = self._support()
        self.is_usable = self.support.is_scaled or given.normalize
        self.is_near = not values.are_counts and (values.is_near_whole or max(values.values) < 1)

    def _has_several_names(self) -> bool:
        """Whether the header, or else a last title as wide as the data, names several columns."""
        table = self._table
        if table.header:
            row = table.header
        elif table.titles and table.titles[-1].width == len(table.rows[0].cells):
            row = table.titles[-1]
        else:
            return False
        return row.width > 1 and not table.is_sentence(row)

    def _support(self) -> Support:
        values = self._values
        is_scaled = values.are_proportions or values.are_counts
        has_found_total = bool(self._total) and not self.choices.total
        rows = [row for row in self._table.rows if row.cells[-1] not in self._total]
        labels = Vector(row.cells[0] for row in rows)
        return Support(
            is_framed=is_scaled and (self._has_several_names() or has_found_total),
            is_exact=values.are_exact_proportions,
            is_scaled=is_scaled,
            is_decided=not self.doubts.question,
            is_numbered=len(labels) > 1 and labels != values and labels.is_counting,
        )

    def _sum(self) -> str:
        """The sum of the values, for a message."""
        total = self._values.total
        if total > _LARGEST_SUM_AS_FLOAT:
            return show(int(total))
        return f"{ratio(total.numerator, total.denominator):.9g}"

    def no_scale(self) -> ILDError:
        """The error for values that are neither counts nor proportions."""
        advice = "give whole counts, or pass --normalize to take the values as weights"
        if self._values.look_cumulative and not self.choices.cumulative:
            advice = "the values never fall, so if they are running sums, pass --cumulative"
        return ILDError(f"it sums to {self._sum()}, which is neither 1 nor 100; {advice}")

    def _places(self, rows: Sequence[Row | Cell]) -> str:
        """Where these stand, such as "lines 1, 2"."""
        numbers = [str(row.line) for row in rows[:_MOST_LINES_SHOWN]]
        if len(rows) > _MOST_LINES_SHOWN:
            numbers.append("...")
        unit = self._table.unit if len(rows) == 1 else f"{self._table.unit}s"
        return f"{unit} {', '.join(numbers)}"

    def _skipped(self) -> str:
        table = self._table
        has_header_line = table.header and table.header.line  # JSON's names stand on no line
        parts: dict[str, Sequence[Row | Cell]] = {
            "titles": table.titles,
            "the header": [table.header] if table.header and has_header_line else [],
            "comments": table.comments,
            "the total": self._total,
        }
        skipped = [f"{what} ({self._places(rows)})" for what, rows in parts.items() if rows]
        if self.choices.skip_rows:
            skipped.insert(0, f"the first {self.choices.skip_rows} row(s)")
        return ", ".join(skipped) or "nothing"

    @property
    def report(self) -> str:
        """What was read, and what was skipped."""
        values, found = self._values, self._found
        what = "rows" if found.is_column else "values"
        where = found.where
        if found.values.name:
            where += f" ({show(found.values.name)})"
        text = f"read {len(values):,} {what} from {where}, {self._table.source}"
        text += f"; skipped {self._skipped()}"
        if values.are_proportions and not values.are_exact_proportions:
            text += f"; the rounded proportions sum to {self._sum()}, and were scaled"
        return text
