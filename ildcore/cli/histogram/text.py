"""From the bytes of a text file to a table of cells."""

import codecs
import csv
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple

from .cells import SPREADSHEET_ERROR, Cell, Row, Table, check_size, is_even, is_rising, number
from .choices import DECIMAL_MARKS, DELIMITERS, NOTHING, SPACES, Choices, Fork, Unreadable

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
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
_COMMENT = re.compile(rf" *(?!{SPREADSHEET_ERROR})#(?![,;|\t])")
_DIGIT = re.compile(r"\d")
_COUNTED = re.compile(r"( *\d+)(?: (.*))?")
_QUOTED = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')


class Line(NamedTuple):
    number: int  # from 1
    text: str


def decoded(data: bytes) -> str:
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and 10 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Every legacy code page spells numbers alike, and the labels do not matter.
        text = "\0" if encoding else data.decode("cp1252", "replace")
    if "\0" in text or data.startswith(_BINARY_FILES):
        raise Unreadable(
            "it is not a text file, or has a NUL byte; save the histogram as CSV, JSON or .npy"
        )
    return text.removeprefix("\ufeff")


def lines_of(text: str, skip_rows: int | None) -> list[Line]:
    """All the lines below the skipped ones. A list in brackets loses the brackets."""
    lines = re.split(r"\r\n|\r|\n", text.translate(_PLAIN))[skip_rows:]
    text = "\n".join(lines).rstrip()
    if listed := re.fullmatch(r"\s*(?:\w+ *= *)?\[([^][]*)\];?", text):
        text = re.sub(r",\s+", ", ", listed[1])
    lines = text.split("\n")
    if not any(";" in line.rstrip("; ") for line in lines):
        lines = [line.rstrip("; ") for line in lines]
    return [Line(*pair) for pair in enumerate(lines, 1 + (skip_rows or 0))]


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
    """The last two rows that hold digits, and if possible do not look like comments."""
    texts = [line.text for line in _joined(lines, delimiter) if not _is_empty(line.text)]
    for candidates in ([text for text in texts if not _COMMENT.match(text)], texts):
        while candidates and not _DIGIT.search(candidates[-1]):
            candidates.pop()
        if candidates:
            return [_tidy(text) for text in candidates[-2:] if _DIGIT.search(text)]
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
            quotes = [True, False]
        # Unless it is quoted, a comma that parts the cells is no decimal mark.
        mark = r'"[^"]*,\d|\.\d{3}' if name == "comma" else r",\d|\.\d{3}"
        marks = ["point", "comma"] if any(re.search(mark, t) for _, t in lines) else ["point"]
        for quoted, decimal in itertools.product(
            quotes, [given.decimal] if given.decimal else marks
        ):
            yield given.but(delimiter=name, decimal=decimal, quotes=quoted)


def _counted(lines: list[Line]) -> list[tuple[int, str, str]]:
    """Each line's number, count and label, if all are as `uniq -c` writes them.

    That is a count padded to 7 places (4 on BSD), a space, and any label or none.
    """
    lines = [line for line in lines if line.text.strip()]
    found = [(at, m[1], m[2] or "") for at, text in lines if (m := _COUNTED.fullmatch(text))]
    widths = {len(count) for _, count, _ in found if count[0] == " "}
    is_padded = widths in ({7}, {4}) and all(len(count) >= min(widths) for _, count, _ in found)
    return found if is_padded and 2 <= len(found) == len(lines) else []


def uniq_table(lines: list[Line]) -> Table | None:
    """None unless the lines are the output of `uniq -c`, and can hardly be anything else."""
    if not (counted := _counted(lines)):
        return None
    check_size(2 * len(counted))
    rows = [Row([Cell(t.strip(), number(t.strip()), at) for t in texts]) for at, *texts in counted]
    # If the labels hold a column of numbers, this may be any table that is aligned on the right.
    words = [re.split(r"[\s,;|]+", row.cells[1].text) for row in rows]
    has_numbers = len(set(map(len, words))) == 1 and any(
        all(number(word) is not None for word in column) for column in zip(*words)
    )
    is_plain = all(len(count) >= 7 and re.match(r"[-+.\w]", label) for _, count, label in counted)
    if has_numbers and (not is_plain or is_rising([row.cells[0] for row in rows])):
        return None
    return Table(rows, "the output of uniq -c", header=False, column=0)


def _may_be_counted(lines: list[Line], rows: list[Row]) -> bool:
    """Columns of one width, a count of zero, or even steps in 4 places mark an ordinary table."""
    counted = _counted(lines)
    if not counted or all(len(count) == len(label) for _, count, label in counted):
        return False
    counts = [row.cells[0] for row in rows]
    is_aligned = len({len(label) for *_, label in counted}) == 1
    is_wide = len(counted[0][1]) >= 7
    return all(c.value for c in counts) and (is_wide or not (is_aligned or is_even(counts)))


def _row(line: Line, delimiter: str, point: str, is_set_apart: bool = False) -> Row:
    texts = _split(_tidy(line.text), delimiter)
    check_size(len(texts))
    return Row([Cell(t, number(t, point), line.number) for t in texts], line.text, is_set_apart)


def _is_data(row: Row, data: list[Row], numeric: list[int], comments: bool | None) -> bool:
    """Whether a line that starts with "#" is a row: it must have the shape of the others."""
    model, label = (data or [row])[-1].cells, row.cells[0].text
    if comments or len(row.cells) == 1:
        return False
    values = [row.cells[i] for i in numeric if i < len(row.cells)] if data else row.cells[-1:]
    # pandas prints a header indented, and one cell short. Its first name may start with "#".
    is_printed_header = len(data) == 1 and row.text[0] == " " and len(row.cells) == len(model) - 1
    is_shaped = len(row.cells) == len(model) and values and not any(c.is_word for c in values)
    if not (is_shaped or is_printed_header):
        return False
    may_be_comment = (
        is_printed_header
        or label.startswith("# ")
        or (label == "#" and (not data or row.line < data[0].line or model[0].form != "symbol"))
        or (number(label[1:]) is not None and model[0].value is not None)
    )
    if may_be_comment and comments is None:
        question = f"line {row.line} may be a comment or a letter"
        raise Fork(question, {"comments": True}, {"comments": False})
    return True


def _rows(lines: list[Line], delimiter: str, point: str) -> list[Row]:
    rows: list[Row] = []
    cells = 0
    for line, below in zip(lines, [*lines[1:], lines[-1]]):
        if line.text == '""' and rows and [c.value is not None for c in rows[-1].cells] == [True]:
            raise Unreadable(f"line {line.number} has an empty value; give it a number")
        if not _is_empty(line.text):
            row = _row(line, delimiter, point, _is_empty(below.text))
            check_size(cells := cells + len(row.cells))
            rows += [row] if any(cell.text for cell in row.cells) else []
    if len(rows) > 2 and all(row.is_set_apart for row in rows[:-1]):
        return [row._replace(is_set_apart=False) for row in rows]
    return rows


def text_table(lines: list[Line], choices: Choices) -> Table:
    """The cells under the delimiter and decimal mark of `choices`, without the comments."""
    delimiter, point = DELIMITERS[choices.delimiter or ""], DECIMAL_MARKS[choices.decimal or ""]
    rows = _rows(_joined(lines, delimiter) if choices.quotes else lines, delimiter, point)
    data = [r for r in rows if not _COMMENT.match(r.text) and not all(c.is_word for c in r.cells)]
    shaped = [row.cells for row in data if len(row.cells) == len(data[-1].cells)]
    columns = list(zip(*(shaped[1:] or shaped)))  # the first row may be a header
    numeric = [i for i in range(1, len(columns)) if all(c.value is not None for c in columns[i])]
    kept, comments = [], []
    for row in rows:
        if not _COMMENT.match(row.text) or _is_data(row, data, numeric, choices.comments):
            kept.append(row)
        else:
            bare = _row(Line(row.line, row.text.lstrip("# \t")), delimiter, point)
            comments.append(bare if bare.cells else row)
    source = "one value a line" if delimiter == NOTHING else f"delimiter {choices.delimiter}"
    source += ", decimal comma" if point == "," else ""
    is_counted = delimiter == SPACES and _may_be_counted(lines, kept)
    return Table(
        kept, source, delimiter, point, may_be_counted=is_counted, comments=tuple(comments)
    )
