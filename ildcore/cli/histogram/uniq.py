"""The output of `uniq -c`: on each line a padded count, a space, and any label."""

import re
from typing import NamedTuple

from .cells import Cell, Row, Table, number
from .choices import Choices, Doubts
from .text import Line
from .vectors import Vector

_COUNTED = re.compile(r"( *\d+)(?: (.*))?")
_GNU_WIDTH, _BSD_WIDTH = 7, 4  # to which a count is padded


class _Entry(NamedTuple):
    line: int
    padded_count: str
    label: str


def _entries(lines: list[Line]) -> list[_Entry]:
    """An entry for each line that is not blank, or none at all if some line has no count."""
    entries = []
    for line in lines:
        if match := _COUNTED.fullmatch(line.text):
            entries.append(_Entry(line.number, match[1], match[2] or ""))
        elif line.text.strip():
            return []
    return entries


def _width(entries: list[_Entry]) -> int | None:
    """The width to which all the counts are padded, if there is just one."""
    counts = [entry.padded_count for entry in entries]
    widths = {len(count) for count in counts if count.startswith(" ")}
    if len(widths) != 1:
        return None
    width = widths.pop()
    return width if all(len(count) >= width for count in counts) else None


def _row(entry: _Entry) -> Row:
    texts = [entry.padded_count.strip(), entry.label.strip()]
    return Row([Cell(text, number(text), entry.line) for text in texts])


def _have_column_of_numbers(words: list[list[str]]) -> bool:
    """Whether all the labels have equally many words, and a number in the same place."""
    if len(set(map(len, words))) > 1:
        return False
    return any(all(number(word) is not None for word in column) for column in zip(*words))


def table_of(lines: list[Line], choices: Choices) -> Table | None:
    """The counts and their labels, or None if the text is not from `uniq -c`."""
    entries = _entries(lines)
    width = _width(entries)
    if width not in (_GNU_WIDTH, _BSD_WIDTH) or len(entries) < 2 or choices.column not in (None, 1):
        return None
    rows = [_row(entry) for entry in entries]
    table = Table(rows, "the output of uniq -c", choices, Doubts(), has_header=False, column=0)
    words = [re.split(r"[\s,;|]+", row.cells[1].text) for row in rows]
    if not _have_column_of_numbers(words):
        return table

    # This may be any table of numbers that is aligned on the right.
    are_labels_unpadded = all(re.match(r"[-+.\w]", entry.label) for entry in entries)
    if width == _BSD_WIDTH or not are_labels_unpadded:
        return None
    counts = Vector(row.cells[0] for row in rows)
    if counts.is_rising and not choices.column:
        has_equal_columns = all(len(entry.padded_count) == len(entry.label) for entry in entries)
        if len(words[0]) > 1 or has_equal_columns or counts[0].value == 0:
            return None
        table.doubts.warn("column 1", "the counts", "--column 2")
    return table
