"""The doubts about where a table's data start.

The first row that has the data's shape may be a title or a header with a number in it. The row
above it may be a letter whose value is spoiled. `at` numbers a row.
"""

from . import names
from .cells import Cell
from .shape import Shape, has_heading_word
from .vectors import Vector

_YEARS = range(1900, 2100)
_MOST_TITLES = 20  # lines that are tested for being one, each against all the data


def is_title(shape: Shape, at: int) -> bool:
    """Whether a row that fits is a sentence that is set apart, or a line above the real header."""
    table, row = shape.table, shape.rows[at]
    label = row.cells[0]
    if row is shape.last or not label.is_word or at > _MOST_TITLES:
        return False

    above_data = shape.first_fit(at + 1) - 1
    header = shape.rows[above_data]
    labels = shape.below(above_data)
    has_header_below = header is not row and header.cells[-1].is_word
    if not has_header_below:
        is_sentence = label.form == "phrase" and table.is_prose(row)
        return is_sentence and row.is_set_apart and label.stands_out_from(labels)

    signs = [
        has_heading_word(table, row),
        has_heading_word(table, header),
        label.stands_out_from(labels),
        header.cells[0].stands_out_from(labels),
    ]
    return row.is_set_apart or signs.count(True) >= 2


def is_heading(shape: Shape, at: int) -> bool:
    """Whether a row that fits, and has no header above it, is a heading all the same.

    If there is any doubt, it gets a warning, whichever it is taken for.
    """
    table, row = shape.table, shape.rows[at]
    label, labels = row.cells[0], shape.below(at)
    words = _words_above_numbers(shape, at)
    if not labels or not (words or shape.value_of(row).is_number):
        return False
    if len(words) > 1 or _has_empty_corner(shape, at):
        return True

    if row.is_numbered:  # pandas' header for columns without names, or else the letter 0
        verdict = not label.text or not labels[-1].is_number
    else:
        weighed = _weigh_signs_of_heading(shape, at)
        if weighed is None:
            return False
        verdict = weighed
    if verdict:
        table.doubts.warn(table.place(row), "a heading", "--no-header")
    else:
        table.doubts.warn(table.place(row), "a letter", "--header")
    return verdict


def _words_above_numbers(shape: Shape, at: int) -> list[Cell]:
    """A row's words that have nothing but numbers below them."""
    cells = shape.rows[at].cells
    return [cells[i] for i in shape.numeric if cells[i].is_word and shape.below(at, i).is_numeric]


def _has_empty_corner(shape: Shape, at: int) -> bool:
    """Whether a row begins with an empty cell because it is a header above row names."""
    row, labels = shape.rows[at], shape.below(at)
    if row.cells[0].text:
        return False
    if row.is_numbered and labels.is_counting:
        return True
    return shape.width > 2 and (len(labels) == 1 or bool(_words_above_numbers(shape, at)))


def _weigh_signs_of_heading(shape: Shape, at: int) -> bool | None:
    """Whether two signs agree that a row is a heading. None if there is no sign at all."""
    table, row = shape.table, shape.rows[at]
    label, labels = row.cells[0], shape.below(at)
    value, values = shape.value_of(row), shape.below(at, shape.numeric[-1])

    is_named = has_heading_word(table, row)
    has_words = bool(_words_above_numbers(shape, at))
    has_pandas_zero = label.is_word and value.text == "0"  # as in the header "letter,0"
    is_odd = has_words or has_pandas_zero or row.is_set_apart
    stands_out = not label.is_number and label.stands_out_from(labels)
    if not (is_named or is_odd or stands_out):
        return None
    if len(labels) == 1 and not has_words:  # a single letter would be left
        return False

    is_sentence = label.form == "phrase" and (row.is_set_apart or table.is_prose(row))
    is_unlike_labels = stands_out and (label.form == "name" or is_sentence)
    if is_named and (is_odd or is_unlike_labels or value.value in _YEARS):
        return True
    if is_unlike_labels and row.is_set_apart:
        return True
    # One character above just two numbers may well be a letter like them.
    is_telling = len(label.text) + len(labels) > 3
    if has_pandas_zero and labels.is_numeric and is_telling:
        return True
    return values.are_proportions and not Vector([value, *values]).are_proportions


class RowAbove:
    """The row just above the data. A first letter whose value is spoiled looks like a heading."""

    def __init__(self, shape: Shape, at: int) -> None:
        self._shape, self._at = shape, at
        self._row = shape.rows[at]
        self._label, self._labels = self._row.cells[0], shape.below(at)
        self._is_cut = len(self._row.cells) < shape.width
        self._value = Cell("", None, self._row.line) if self._is_cut else shape.value_of(self._row)

        self._is_below_header = shape.is_header(at - 1) and not shape.rows[at - 1].is_set_apart
        starts_with_numbers = shape.width > 1 and shape.numeric[0] == 0
        is_text_above_numbers = starts_with_numbers and not self._label.text[-1:].isdigit()
        has_dash = shape.width > 1 and self._label.text == "-"
        has_unit = has_dash or any(names.UNIT.match(cell.text) for cell in self._row.cells)
        self._has_units = self._is_below_header and (is_text_above_numbers or has_unit)

        has_label = shape.numeric[-1] > 0 and not is_text_above_numbers
        self._has_usual_label = has_label and not self._label.stands_out_from(self._labels)

    def check(self) -> None:
        """Refuse the row if it is a letter with no number, and warn if it may be one."""
        table, line = self._shape.table, self._row.line
        if self._row.is_set_apart or len(self._labels) < 2:
            return
        if self._has_units and self._value.is_word:
            return

        starts_the_alphabet = self._label.text + self._labels[0].text in ("ab", "AB")
        if self._is_letter() or starts_the_alphabet:
            advice = "; correct it"
            if not (self._has_usual_label and self._is_below_header):
                advice += f", or pass --skip-rows {line} if it is a heading"
            raise table.no_number(self._value, advice)

        could_be_header = bool(self._value.text) or self._shape.is_header(self._at)
        is_out_of_place = self._is_below_header or not could_be_header
        if self._has_units or (self._has_usual_label and is_out_of_place):
            table.doubts.warnings.append(
                f"line {line} is read as a heading; if it is a letter, give it a value"
            )

    def _is_letter(self) -> bool:
        value = self._value
        if self._has_units:
            return False
        if self._is_below_name_of_values():
            is_second_name = names.PERHAPS_VALUES.search(value.text) or not self._has_usual_label
            return not (value.is_word and is_second_name)
        if has_heading_word(self._shape.table, self._row):
            return False
        if value.text:
            return value.is_spoiled or self._is_remark()
        # A spreadsheet pads its titles with empty cells, but a title is longer than a label.
        is_short = any(
            len(self._label.text) <= len(other.text) and self._label.form == other.form
            for other in self._labels
        )
        return self._has_usual_label and is_short and not self._is_cut

    def _is_below_name_of_values(self) -> bool:
        """Whether a header that ends in a name such as "count" stands right above the row."""
        if not self._is_below_header:
            return False
        header = self._shape.rows[self._at - 1]
        is_title = names.PHRASE.fullmatch(header.text)
        return bool(names.PERHAPS_VALUES.search(header.cells[-1].text)) and not is_title

    def _is_remark(self) -> bool:
        """Whether the row is like "about 7", above a single column of counts."""
        text = self._value.text
        is_worded = self._value.ends_in_a_number and not text[0].isupper()
        return self._shape.width == 1 and is_worded and not self._labels.are_proportions
