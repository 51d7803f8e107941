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


class Support(NamedTuple):
    """What speaks for a delimiter and a decimal mark, the weightiest first."""

    is_framed: bool  # counts or proportions, with a header of several names or a total that adds up
    is_exact: bool  # proportions that add up with no allowance for rounding
    is_scaled: bool  # counts or proportions; any other values need --normalize
    is_decided: bool  # the rules leave no question open
    is_numbered: bool  # labels that count the rows


def _check_values(table: Table, values: Vector) -> None:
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
    """1.200 beside 800 is 1200 only where the decimal comma is the custom: between semicolons."""
    is_comma = values[0].point == ","
    marks = [cell.text.count("." if is_comma else ",") for cell in values]
    if max(marks) == 1 and min(marks) == 0 and is_comma != (table.delimiter == ";"):
        cell = values[marks.index(1)]
        raise ILDError(
            f"{show(cell.text)} on {table.place(cell)} may have a decimal mark or a thousands "
            "separator; pass --decimal point or --decimal comma"
        )


class Reading:
    """The table's choices are those that the user has `given`, and the ones being tried."""

    def __init__(self, table: Table, given: Choices) -> None:
        self.choices, self.doubts = table.choices, table.doubts
        self.warnings = table.doubts.warnings
        self._table = table = without_heading(table)
        self._found = found = find_values(table)
        _check_values(table, found.values)
        values, self._total = without_total(table, found)
        _check_values(table, values)
        if given.decimal is None:
            _check_separators(table, values)
        if given.cumulative:
            values = Vector(c._replace(value=v) for c, v in zip(values, differences(values.values)))
        elif values.look_cumulative:
            self.warnings.append("the values never fall; if they are cumulative, pass --cumulative")
        if not (
            values.are_exact_proportions or found.where == "row 2"
        ):  # a lost proportion would show in the sum
            check_titles(table)
        self._values, self.target = values, Target(values.values, normalize=True)
        self.support = self._support()
        self.is_usable = self.support.is_scaled or given.normalize
        # Whether they look like proportions, perhaps with a wrong digit or a lost row.
        self.is_near = not values.are_counts and (values.is_near_whole or max(values.values) < 1)

    def _support(self) -> Support:
        table, values, rows = self._table, self._values, self._table.rows
        is_scaled = values.are_proportions or values.are_counts
        titles = [row for row in table.titles[-1:] if row.width == len(rows[0].cells)]
        above = [table.header] if table.header else titles
        has_header = any(row.width > 1 and not table.is_sentence(row) for row in above)
        is_framed = is_scaled and (has_header or bool(self._total and not self.choices.total))
        first = Vector(row.cells[0] for row in rows if row.cells[-1] not in self._total)
        is_numbered = len(first) > 1 and first != values and first.is_counting
        is_decided = not self.doubts.question
        return Support(is_framed, values.are_exact_proportions, is_scaled, is_decided, is_numbered)

    def _sum(self) -> str:
        total = self._values.total
        return show(int(total)) if total > 10**9 else f"{ratio(*total.as_integer_ratio()):.9g}"

    def no_scale(self) -> ILDError:
        """The error for values that are neither counts nor proportions."""
        advice = "give whole counts, or pass --normalize to take the values as weights"
        if self._values.look_cumulative and not self.choices.cumulative:
            advice = "the values never fall, so if they are running sums, pass --cumulative"
        return ILDError(f"it sums to {self._sum()}, which is neither 1 nor 100; {advice}")

    @property
    def report(self) -> str:
        """What was read, and what was skipped."""
        table, values, (named, _, where) = self._table, self._values, self._found
        parts: dict[str, Sequence[Row | Cell]] = {
            "titles": table.titles,
            "the header": [table.header] if table.header and table.header.line else [],
            "comments": table.comments,
            "the total": self._total,
        }
        skipped = [f"the first {self.choices.skip_rows} row(s)"] if self.choices.skip_rows else []
        for what, rows in parts.items():
            lines = ", ".join(str(row.line) for row in rows[:5]) + ", ..." * (len(rows) > 5)
            skipped += [f"{what} ({table.unit}{'s' * (len(rows) > 1)} {lines})"] if rows else []
        what = "rows" if where.startswith("column") else "values"
        where += f" ({show(named.name)})" if named.name else ""
        text = f"read {len(values):,} {what} from {where}, {table.source}; "
        text += f"skipped {', '.join(skipped) or 'nothing'}"
        if values.are_proportions and not values.are_exact_proportions:
            text += f"; the rounded proportions sum to {self._sum()}, and were scaled"
        return text
