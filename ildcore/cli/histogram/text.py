"""From the bytes of a text file to a table of cells."""

import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import ILDError
from ...limits import MAX_LETTERS
from ..text import encoding_of
from .cells import Cell, Row, Table, check_size, number
from .choices import DECIMAL_MARKS, DELIMITERS, NOTHING, SPACES, Choices, Doubts
from .comments import COMMENT, without_comments
from .vectors import Vector

_BINARY_FILES = (b"PK\3\4", b"\x1f\x8b", b"\xd0\xcf\x11")  # zip and xlsx, gzip, xls
_PLAIN = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\x1a"), ""),
    **dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), " "),
    **{0xFEE0 + code: chr(code) for code in range(33, 127)},  # the full-width forms
    0x2212: "-",
    0x2019: "'",
}
# Excel's hint at the delimiter, Markdown's fences and rules, and the foot of a pandas Series.
_DECORATION = re.compile(r'"?sep=."?|```\w*|[+|: ]*[-=]{3}[-=+|: ]*|(Name: .*)?dtype: [a-zA-Z]+\d*')
_COUNTED = re.compile(r"( *\d+)(?: (.*))?")
_QUOTED = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')


class Line(NamedTuple):
    number: int  # from 1
    text: str


def decoded(data: bytes) -> str:
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Every legacy code page spells numbers alike, and the labels do not matter.
        text = data.decode("cp1252", "replace") if encoding == "utf-8" else "\0"
    if "\0" in text or data.startswith(_BINARY_FILES):
        raise ILDError(
            "it is not a text file, or has a NUL byte; save the histogram as CSV, JSON or .npy"
        )
    return text.removeprefix("\ufeff")


def lines_of(text: str, skip_rows: int | None) -> list[Line]:
    """Those below the skipped ones, with one for a run of empty ones. A list loses its brackets."""
    text = text.translate(_PLAIN).replace("\r\n", "\n").replace("\r", "\n")
    text = "\n".join(text.split("\n")[skip_rows:]).rstrip()
    if listed := re.fullmatch(r"\s*(?:\w+ *= *)?\[([^][]*)\];?", text):
        text = re.sub(r",\s+", ", ", listed[1])
    pairs = enumerate(itertools.pairwise(["top", *text.split("\n")]), 1 + (skip_rows or 0))
    kept = (Line(at, line) for at, (above, line) in pairs if (above + line).strip(" \t,;"))
    lines = list(itertools.islice(kept, 4 * MAX_LETTERS + 1))  # more than will pass the check
    rows = sum(not (_is_empty(line) or line.startswith("# ")) for _, line in lines)
    check_size(rows=rows, cells=2 * len(lines))
    if any(";" in line.rstrip("; ") for _, line in lines):
        return lines
    return [Line(at, line.rstrip("; ")) for at, line in lines]


def _is_empty(text: str) -> bool:
    return not text.strip(' \t,;"') or bool(_DECORATION.fullmatch(text.strip()))


def _tidy(text: str) -> str:
    """Without a comment after a number, or a space before a percent sign."""
    text = re.sub(r"(?<=\d) +%", "%", text) if "%" in text else text
    return re.sub(r'(?<=[\d%]) +# +[^\d\s][^"]*$', "", text) if "#" in text else text


def _split(text: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        parts = _QUOTED.findall(text)
    elif len(delimiter) != 1 or '"' not in text:
        parts = text.split(delimiter) if delimiter else [text]
    else:
        try:
            rows = csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True)
            return [part.strip() for part in next(rows)]
        except csv.Error:  # a lone quotation mark, which may well be a label
            parts = text.split(delimiter)
    stripped = (part.strip() for part in parts)
    return [p[1:-1].strip() if len(p) > 1 and p[0] == p[-1] == '"' else p for p in stripped]


def _joined(lines: list[Line], delimiter: str) -> list[Line]:
    """Lines that a quoted cell spans become one, if the whole file is quoted as CSV should be."""
    if len(delimiter) != 1 or not any(line.text.count('"') % 2 for line in lines):
        return lines
    texts = [f"{line.text}\n" for line in lines]
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        ends = [reader.line_num for _ in reader]
    except csv.Error:
        return lines
    return [Line(lines[a].number, "".join(texts[a:b])[:-1]) for a, b in zip([0, *ends], ends)]


def _last_texts(lines: list[Line], delimiter: str) -> list[str]:
    """The last row that holds digits, and the one above if it does. Comments are a last resort."""
    texts = [line.text for line in _joined(lines, delimiter) if not _is_empty(line.text)]
    for candidates in ([text for text in texts if not COMMENT.match(text)], texts):
        while candidates and not re.search(r"\d", candidates[-1]):
            candidates.pop()
        if candidates:
            return [_tidy(text) for text in candidates[-2:] if re.search(r"\d", text)]
    return [""]


def _delimiters(lines: list[Line]) -> list[str]:
    """A semicolon, bar or tab in the last rows is the delimiter. Commas and spaces may not be."""
    for name in ("semicolon", "bar", "tab"):
        texts = _last_texts(lines, mark := DELIMITERS[name])
        if all(len(_split(text, mark)) > 1 for text in texts) and any(
            mark in text.strip() for text in texts
        ):
            return [name]
    names = []
    for name in ("comma", "comma-space", "space"):
        text = _last_texts(lines, DELIMITERS[name])[-1].strip()
        if len(_split(text, DELIMITERS[name])) > 1:
            names.append(name)
            if name == "comma-space" and not text.startswith(", "):
                break
    return [*names, "none"]


def syntaxes(lines: list[Line], given: Choices) -> Iterator[Choices]:
    """The choices, with each delimiter, decimal mark and use of quotes that the text could have."""
    for name in [given.delimiter] if given.delimiter else _delimiters(lines):
        quotes = [given.quotes]
        if given.quotes is None and len(_joined(lines, DELIMITERS[name])) < len(lines):
            quotes = [False, True]
        # Unless it is quoted, a comma that parts the cells is no decimal mark.
        mark = r'"[^"]*,\d|\.\d{3}' if name == "comma" else r",\d|\.\d{3}"
        marks = ["point", "comma"] if any(re.search(mark, t) for _, t in lines) else ["point"]
        for quoted, decimal in itertools.product(
            quotes, [given.decimal] if given.decimal else marks
        ):
            yield given._replace(delimiter=name, decimal=decimal, quotes=quoted)


def uniq_table(lines: list[Line], choices: Choices) -> Table | None:
    """The output of `uniq -c`: a count padded to 7 places (4 on BSD), a space, and any label."""
    lines = [line for line in lines if line.text.strip()]
    found = [(at, m[1], m[2] or "") for at, text in lines if (m := _COUNTED.fullmatch(text))]
    widths = {len(count) for _, count, _ in found if count[0] == " "}
    is_padded = widths in ({7}, {4}) and all(len(count) >= min(widths) for _, count, _ in found)
    if not (is_padded and 2 <= len(found) == len(lines) and choices.column in (None, 1)):
        return None
    rows = [Row([Cell(t.strip(), number(t.strip()), at) for t in texts]) for at, *texts in found]
    table = Table(rows, "the output of uniq -c", choices, Doubts(), has_header=False, column=0)
    words = [re.split(r"[\s,;|]+", row.cells[1].text) for row in rows]
    if len(set(map(len, words))) > 1 or all(None in map(number, column) for column in zip(*words)):
        return table
    # The labels hold a column of numbers, so this may be any table that is aligned on the right.
    counts = Vector(row.cells[0] for row in rows)
    if widths == {4} or not all(re.match(r"[-+.\w]", label) for *_, label in found):
        return None
    if counts.is_rising and not choices.column:
        table.doubts.warn("column 1", "the counts", "--column 2")
        is_aligned = len(words[0]) > 1 or all(len(a) == len(b) for _, a, b in found)
        return None if is_aligned or not counts[0].value else table
    return table


def _rows(lines: list[Line], delimiter: str, point: str) -> list[Row]:
    rows: list[Row] = []
    size = 0
    for (at, text), below in zip(lines, [*lines[1:], lines[-1]]):
        if text == '""' and rows and [c.value is not None for c in rows[-1].cells] == [True]:
            raise ILDError(f"line {at} has an empty value; give it a number")
        if not _is_empty(text) and any(texts := _split(_tidy(text), delimiter)):
            check_size(cells=(size := size + len(texts)))
            if not texts[0] and re.match('" | .[^ ]', text):
                texts[0] = " "  # a letter like any other, where an empty label would mark a header
            cells = [Cell(part, number(part, point), at, point) for part in texts]
            rows.append(Row(cells, text, _is_empty(below.text)))
    if len(rows) > 2 and all(row.is_set_apart for row in rows[:-1]):
        return [row._replace(is_set_apart=False) for row in rows]
    return rows


def text_table(lines: list[Line], choices: Choices) -> Table:
    """The cells under the delimiter and decimal mark of `choices`."""
    delimiter, point = DELIMITERS[choices.delimiter or ""], DECIMAL_MARKS[choices.decimal or ""]
    rows = _rows(_joined(lines, delimiter) if choices.quotes else lines, delimiter, point)
    source = "one value a line" if delimiter == NOTHING else f"delimiter {choices.delimiter}"
    source += ", decimal comma" if point == "," else ""
    return without_comments(Table(rows, source, choices, Doubts(), delimiter))
