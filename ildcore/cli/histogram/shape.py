"""The shape of a table's data, which its last row shows: how many cells, and which are numbers."""

from . import names
from .cells import Cell, Row, Table
from .vectors import Vector


def has_heading_word(table: Table, row: Row) -> bool:
    """Whether a row has a word such as "Table" or "letter", and the last row does not have it."""
    word = names.HEADING.search(" ".join(cell.text for cell in row.cells))
    if not word:
        return False
    return word[0].lower() not in table.rows[-1].text.lower()


class Shape:
    """The shape of the last row, and the tests of other rows against it. `at` numbers a row."""

    width: int
    """The last row's cells, without the empty ones at its end."""
    numeric: list[int]
    """The positions of the columns of numbers."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rows = table.rows
        self.last = table.rows[-1]
        self.width = self.last.width
        self.numeric = self._numeric_columns()

    def _numeric_columns(self) -> list[int]:
        """The columns that end in a number, and have at most one fewer than the column with most.

        The last label may happen to be a number, which does not make its column one of numbers.
        """
        columns = [i for i, cell in enumerate(self.last.cells) if cell.is_number]
        if not columns:
            raise self.table.no_number(self.last.cells[-1], "; correct or remove it")
        full_rows = [row.cells for row in self.rows if len(row.cells) >= self.width]
        counts = [sum(cells[i].is_number for cells in full_rows) for i in columns]
        most = max(counts)
        return [i for i, count in zip(columns, counts) if count >= most - 1]

    def below(self, at: int, column: int = 0) -> Vector:
        """A column's cells below a row. By default they are the labels."""
        lower_rows = self.rows[at + 1 :]
        return Vector(row.cells[column] for row in lower_rows if column < len(row.cells))

    def value_of(self, row: Row) -> Cell:
        """A row's cell in the last column of numbers."""
        return row.cells[self.numeric[-1]]

    def _is_as_long(self, row: Row) -> bool:
        return len(row.cells) == len(self.last.cells) or row.width == self.width

    def _fits(self, row: Row) -> bool:
        """Whether a row is as long as the data, and has a number where they have one."""
        return self._is_as_long(row) and any(row.cells[i].is_number for i in self.numeric)

    def first_fit(self, start: int) -> int:
        """The first row from `start` on that has the shape of the data. The last row has it."""
        return next(at for at in range(start, len(self.rows)) if self._fits(self.rows[at]))

    def is_header(self, at: int) -> bool:
        """Whether the row above the data names their columns. Otherwise it is a title."""
        if at < 0:
            return False
        row = self.rows[at]
        if row.is_set_apart and self.table.is_prose(row):
            return False
        if not self._is_as_long(row):
            return self._is_header_without_corner(at)
        # Above a single row of values the names are labels, and one of those may be empty.
        is_above_single_row = at == len(self.rows) - 2 and row.width > 2
        return is_above_single_row or bool(self.value_of(row).text)

    def _is_header_without_corner(self, at: int) -> bool:
        """Whether a row names all columns but the first, as R writes and pandas prints a header."""
        row = self.rows[at]
        is_one_short = row.width == len(row.cells) == self.width - 1
        if not is_one_short or row.is_set_apart:
            return False
        is_indented = row.text.startswith(" ")
        if is_indented and row.is_numbered:
            return True
        has_no_number = not any(cell.is_number for cell in row.cells)
        has_names = row.width > 1 and (is_indented or has_no_number)
        has_row_names = self.numeric[0] > 0 or self.below(at).is_counting
        return has_names and has_row_names
