"""Parting a table's rows of data from the titles and the header above them.

The last row shows the shape of the data: how many cells a row has, and which of them are numbers.
The data start at the first row of that shape. Two things can then be wrong: that row may be a
heading with a number in it, and the row above may be a letter whose value is spoiled.
"""

from ...errors import ILDError
from . import names
from .cells import Cell, Row, Table
from .vectors import Vector

_YEARS = range(1900, 2100)
_MOST_TITLES = 20  # lines that are tested for being one, each against all the data


def _has_heading_word(table: Table, row: Row) -> bool:
    """Such as "Table" or "letter", unless it is part of every label."""
    word = names.HEADING.search(" ".join(cell.text for cell in row.cells))
    return bool(word and word[0].lower() not in table.rows[-1].text.lower())


class _Shape:
    """The shape of the last row, and the tests of the other rows against it."""

    def __init__(self, table: Table) -> None:
        self.table, self.rows, self.last = table, table.rows, table.rows[-1]
        self.width = self.last.width
        full = [row.cells for row in self.rows if len(row.cells) >= self.width]
        numeric = [i for i, cell in enumerate(self.last.cells) if cell.value is not None]
        if not numeric:
            raise table.no_number(self.last.cells[-1], "; correct or remove it")
        # The last label may happen to be a number, which does not make its column one of numbers.
        found = [sum(cells[i].value is not None for cells in full) for i in numeric]
        most = max(found)
        self.numeric = [i for i, count in zip(numeric, found) if count >= most - 1]

    def below(self, at: int, column: int = 0) -> Vector:
        return Vector(row.cells[column] for row in self.rows[at + 1 :] if column < len(row.cells))

    def is_as_long(self, row: Row) -> bool:
        return len(row.cells) == len(self.last.cells) or row.width == self.width

    def fits(self, row: Row) -> bool:
        return self.is_as_long(row) and any(row.cells[i].value is not None for i in self.numeric)

    def next_fit(self, at: int) -> int:
        """The first row of the data's shape below a row that is not the last."""
        return next(i for i in range(at + 1, len(self.rows)) if self.fits(self.rows[i]))

    def is_header(self, at: int) -> bool:
        """For the row above the data, which may also be a title."""
        row = self.rows[at]
        if at < 0 or (row.is_set_apart and self.table.is_prose(row)):
            return False
        if self.is_as_long(row):
            is_across = at == len(self.rows) - 2 and row.width > 2  # the names are then labels
            return is_across or bool(row.cells[self.numeric[-1]].text)
        # R, and pandas when it prints, leave out the name of the column of row names.
        is_short = row.width == len(row.cells) == self.width - 1 and not row.is_set_apart
        is_indented = row.text.startswith(" ")
        has_names = row.width > 1 and (is_indented or all(c.value is None for c in row.cells))
        has_row_names = self.numeric[0] > 0 or self.below(at).is_counting
        return is_short and ((has_names and has_row_names) or (is_indented and row.is_numbered))

    def is_title(self, at: int) -> bool:
        """For a row that fits: a sentence that is set apart, or a line above the real header."""
        row, label = self.rows[at], self.rows[at].cells[0]
        if row is self.last or not label.is_word or at > _MOST_TITLES:
            return False
        end = self.next_fit(at) - 1
        header, labels = self.rows[end], self.below(end)
        if header is row or not header.cells[-1].is_word:
            is_sentence = label.form == "phrase" and self.table.is_prose(row)
            return is_sentence and row.is_set_apart and label.stands_out_from(labels)
        words = sum(_has_heading_word(self.table, other) for other in (row, header))
        unlike = sum(other.cells[0].stands_out_from(labels) for other in (row, header))
        return row.is_set_apart or words + unlike > 1

    def is_heading(self, at: int) -> bool:
        """For a row that fits, and has no header above it. A doubt gets a warning either way."""
        row, labels, values = self.rows[at], self.below(at), self.below(at, self.numeric[-1])
        label, value = row.cells[0], row.cells[self.numeric[-1]]
        words = [i for i in self.numeric if row.cells[i].is_word and self.below(at, i).is_numeric]
        if not labels or not (words or value.value is not None):
            return False
        is_wide = self.width > 2 and (words or len(labels) == 1)
        has_corner = not label.text and (is_wide or (row.is_numbered and labels.is_counting))
        if len(words) > 1 or has_corner:
            return True
        is_named, is_zero = _has_heading_word(self.table, row), label.is_word and value.text == "0"
        stands_out = label.value is None and label.stands_out_from(labels)
        is_sentence = label.form == "phrase" and (row.is_set_apart or self.table.is_prose(row))
        is_unlike = stands_out and (label.form == "name" or is_sentence)
        is_odd = bool(words) or is_zero or row.is_set_apart
        if row.is_numbered:
            is_heading = not label.text or labels[-1].value is None
        elif is_named or is_odd or stands_out:
            is_heading = (len(labels) > 1 or bool(words)) and (
                (is_named and (is_odd or is_unlike or value.value in _YEARS))
                or (is_unlike and row.is_set_apart)
                or (is_zero and labels.is_numeric and len(label.text) + len(labels) > 3)
                or (values.are_proportions and not Vector([value, *values]).are_proportions)
            )
        else:
            return False
        reading = ("a heading", "--no-header") if is_heading else ("a letter", "--header")
        self.table.doubts.warn(self.table.place(row), *reading)
        return is_heading

    def check_above(self, at: int) -> None:
        """A first letter whose value is spoiled looks like a header, or like a title."""
        row, above, labels = self.rows[at], self.rows[at - 1], self.below(at)
        label, is_cut = row.cells[0], len(row.cells) < self.width
        value = Cell("", None, row.line) if is_cut else row.cells[self.numeric[-1]]
        is_second = self.is_header(at - 1) and not above.is_set_apart
        is_above_numbers = self.width > 1 and self.numeric[0] == 0 and not label.text[-1:].isdigit()
        has_dash = label.text == "-" and self.width > 1
        has_unit = has_dash or any(names.UNIT.match(cell.text) for cell in row.cells)
        is_units = is_second and (is_above_numbers or has_unit)
        if row.is_set_apart or len(labels) < 2 or (is_units and value.is_word):
            return
        has_labels = self.numeric[-1] > 0 and not is_above_numbers
        is_like = has_labels and not label.stands_out_from(labels)
        is_below_count = is_second and names.PERHAPS_VALUES.search(above.cells[-1].text)
        if is_units:
            is_letter = False
        elif is_below_count and not names.PHRASE.fullmatch(above.text):
            is_name = names.PERHAPS_VALUES.search(value.text) or not is_like
            is_letter = not (value.is_word and is_name)
        elif _has_heading_word(self.table, row):
            is_letter = False
        elif value.text:  # "about 7" is no name of a single column
            is_remark = self.width == 1 and value.ends_in_a_number and not value.text[0].isupper()
            is_letter = value.is_spoiled or (is_remark and not labels.are_proportions)
        else:  # a spreadsheet pads its titles with empty cells
            is_short = any(len(label.text) <= len(c.text) and label.form == c.form for c in labels)
            is_letter = is_like and is_short and not is_cut
        if is_letter or label.text + labels[0].text in ("ab", "AB"):
            advice = f"; correct it, or pass --skip-rows {row.line} if it is a heading"
            raise self.table.no_number(value, "; correct it" if is_like and is_second else advice)
        if is_units or (is_like and (is_second or not (value.text or self.is_header(at)))):
            warning = f"line {row.line} is read as a heading; if it is a letter, give it a value"
            self.table.doubts.warnings.append(warning)

    def start_and_header(self) -> tuple[int, bool]:
        """Where the data start, and whether the row above is their header."""
        table, rows, choices = self.table, self.rows, self.table.choices
        if table.has_header is not None:
            return (1, True) if table.has_header or choices.header else (0, False)
        if isinstance(choices.column, str) or (choices.column or 0) > len(self.last.cells):
            for at, row in enumerate(rows[:-1]):
                texts = [cell.text.lower() for cell in row.cells]
                if row.width >= self.width - 1 and str(choices.column).lower() in texts:
                    return at + 1, True
        start = self.next_fit(-1)
        while self.is_title(start):
            start = self.next_fit(start)
        above, has_header = rows[start - 1], self.is_header(start - 1)
        if choices.header is False:
            if has_header and not above.is_set_apart:
                advice = f"; leave out --no-header, or add --skip-rows {above.line}"
                raise table.no_number(above.cells[-1], advice)
            return start, False
        is_open = not has_header or (above.is_set_apart and rows[start].is_numbered)
        if is_open and (choices.header or self.is_heading(start)):
            return start + 1, choices.header or self.is_header(start)
        if start and not choices.header:
            self.check_above(start - 1)
        return start, has_header


def without_heading(table: Table) -> Table:
    """The rows of data, all of one length, with the titles and the header set aside."""
    if not any(cell.value is not None for row in table.rows for cell in row.cells):
        raise ILDError("it has no numbers")
    start, has_header = _Shape(table).start_and_header()
    header, data = table.rows[start - 1] if has_header else None, table.rows[start:]
    if not data:
        raise ILDError("it has no numbers below its header")
    named = [header] if header and len(header.cells) == len(data[-1].cells) else []
    longest = max(data + named, key=lambda row: row.width)  # a named column may be empty
    length = longest.width
    if short := next((row for row in data if len(row.cells) < length), None):
        raise ILDError(
            f"{table.place(short)} has fewer cells than {table.place(longest)}; give each row a "
            "value, and quote any label that holds the delimiter"
        )
    rows = [row._replace(cells=row.cells[:length]) for row in data]
    return table._replace(rows=rows, header=header, titles=table.rows[: start - has_header])


def check_titles(table: Table) -> None:
    """A letter with a cell too many or too few looks like a title with a number in it."""
    titles = [row for row in table.titles if not _has_heading_word(table, row)]
    if table.header or not titles:
        return
    row, first = titles[-1], table.rows[0]
    is_like_data = row.cells[row.width - 1].ends_in_a_number or row.cells[0].value is not None
    is_list = len(table.rows) == 1 and Vector(first.cells).is_numeric and table.is_prose(row)
    is_lost = is_like_data and row.line + 1 == first.line and not (is_list and row.cells[0].is_word)
    valued = [row for row in titles if row.cells[row.width - 1].value is not None]
    if is_lost or len(valued) > 1:
        raise ILDError(
            f"{table.place([*valued, row][0])} has other cells than the rows below it; correct "
            f"it, or pass --skip-rows {table.titles[-1].line} if it is a title"
        )
