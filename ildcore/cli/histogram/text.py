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

_BINARY_FILES = (b"PK\3\4", b"\x1f\x8b", b"\xd0\xcf\x11")  # zip and xlsx, gzip, xls
_FULL_WIDTH_OFFSET = 0xFEE0  # from a printable character of ASCII to its full-width form
# What a word processor or an input method may have typed for plain characters.
_PLAIN = {
    **dict.fromkeys(map(ord, "\ufeff\u200b\x1a"), ""),
    **dict.fromkeys(map(ord, "\xa0\u2007\u2009\u202f\u3000"), " "),
    **{_FULL_WIDTH_OFFSET + code: chr(code) for code in range(ord("!"), ord("~") + 1)},
    ord("\N{MINUS SIGN}"): "-",
    ord("\N{RIGHT SINGLE QUOTATION MARK}"): "'",
}
_DECORATION = re.compile(
    r'"?sep=."?'  # Excel's hint at the delimiter
    r"|```\w*"  # a fence of Markdown
    r"|[+|: ]*[-=]{3}[-=+|: ]*"  # a rule
    r"|(Name: .*)?dtype: [a-zA-Z]+\d*"  # the foot of a pandas Series
)
_BRACKETED_LIST = re.compile(r"\s*(?:\w+ *= *)?\[([^][]*)\];?")  # as in "p = [5 3 2];"
_WORD_OR_QUOTATION = re.compile(r'"(?:[^"]|"")*"(?!\S)|\S+')
_SPACE_AS_LABEL = re.compile('" | .[^ ]')
_REMARK_AFTER_NUMBER = re.compile(r'(?<=[\d%]) +# +[^\d\s][^"]*$')
_DIGIT = re.compile(r"\d")
_MOST_LINES = 4 * MAX_LETTERS + 1  # more than will pass `check_size`


class Line(NamedTuple):
    number: int  # from 1
    text: str


def decoded(data: bytes) -> str:
    """The text of a file, in any encoding."""
    not_text = ILDError(
        "it is not a text file, or has a NUL byte; save the histogram as CSV, JSON or .npy"
    )
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise not_text from None
        # Every legacy code page spells numbers alike, and the labels do not matter.
        text = data.decode("cp1252", "replace")
    if "\0" in text or data.startswith(_BINARY_FILES):
        raise not_text
    return text.removeprefix("\ufeff")


def _numbered(text: str, first_number: int) -> Iterator[Line]:
    """The lines of a text, with only the first of each run of blank ones."""
    follows_blank = False
    for line_number, line in enumerate(text.split("\n"), first_number):
        is_blank = not line.strip(" \t,;")
        if not (is_blank and follows_blank):
            yield Line(line_number, line)
        follows_blank = is_blank


def lines_of(text: str, skip_rows: int | None) -> list[Line]:
    """The lines below the skipped ones, in plain characters. A list loses its brackets."""
    skipped = skip_rows or 0
    text = text.translate(_PLAIN).replace("\r\n", "\n").replace("\r", "\n")
    text = "\n".join(text.split("\n")[skipped:]).rstrip()
    if listed := _BRACKETED_LIST.fullmatch(text):
        text = re.sub(r",\s+", ", ", listed[1])

    lines = list(itertools.islice(_numbered(text, skipped + 1), _MOST_LINES))
    rows = [line for line in lines if not _is_empty(line.text) and not line.text.startswith("# ")]
    check_size(rows=len(rows), cells=2 * len(lines))
    # A semicolon that only ever ends a line is no delimiter.
    if any(";" in line.text.rstrip("; ") for line in lines):
        return lines
    return [Line(line.number, line.text.rstrip("; ")) for line in lines]


def _is_empty(text: str) -> bool:
    """Whether a line has only delimiters and quotation marks, or is a decoration."""
    return not text.strip(' \t,;"') or bool(_DECORATION.fullmatch(text.strip()))


def _tidy(text: str) -> str:
    """A line without a space before a percent sign, or a comment after a number."""
    if "%" in text:
        text = re.sub(r"(?<=\d) +%", "%", text)
    if "#" in text:
        text = _REMARK_AFTER_NUMBER.sub("", text)
    return text


def _unquoted(text: str) -> str:
    text = text.strip()
    is_quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].strip() if is_quoted else text


def _split(text: str, delimiter: str) -> list[str]:
    """The texts between a line's delimiters, without their quotes and the spaces around them."""
    if delimiter == SPACES:
        parts = _WORD_OR_QUOTATION.findall(text)
    elif delimiter == NOTHING:
        parts = [text]
    elif len(delimiter) > 1 or '"' not in text:
        parts = text.split(delimiter)
    else:
        try:
            rows = csv.reader([text], delimiter=delimiter, skipinitialspace=True, strict=True)
            return [part.strip() for part in next(rows)]
        except csv.Error:  # a lone quotation mark, which may well be a label
            parts = text.split(delimiter)
    return [_unquoted(part) for part in parts]


def _with_whole_quotes(lines: list[Line], delimiter: str) -> list[Line]:
    """The lines, with those joined that a quoted cell spans, if all is quoted as CSV should be."""
    has_open_quote = any(line.text.count('"') % 2 == 1 for line in lines)
    if len(delimiter) != 1 or not has_open_quote:
        return lines
    texts = [f"{line.text}\n" for line in lines]
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        stops = [reader.line_num for _ in reader]
    except csv.Error:
        return lines
    return [
        Line(lines[start].number, "".join(texts[start:stop]).removesuffix("\n"))
        for start, stop in itertools.pairwise([0, *stops])
    ]


def _last_texts(lines: list[Line], delimiter: str) -> list[str]:
    """The last row that holds digits, and the one above if it does. Comments are a last resort."""
    texts = [line.text for line in _with_whole_quotes(lines, delimiter) if not _is_empty(line.text)]
    uncommented = [text for text in texts if not COMMENT.match(text)]
    for candidates in (uncommented, texts):
        while candidates and not _DIGIT.search(candidates[-1]):
            candidates.pop()
        if candidates:
            return [_tidy(text) for text in candidates[-2:] if _DIGIT.search(text)]
    return [""]


def _delimiters(lines: list[Line]) -> list[str]:
    """The names of the delimiters to try.

    A semicolon, bar or tab in the last rows is the delimiter. Commas and spaces may not be.
    """
    for name in ("semicolon", "bar", "tab"):
        delimiter = DELIMITERS[name]
        texts = _last_texts(lines, delimiter)
        parts_all = all(len(_split(text, delimiter)) > 1 for text in texts)
        is_more_than_indentation = any(delimiter in text.strip() for text in texts)
        if parts_all and is_more_than_indentation:
            return [name]
    names = []
    for name in ("comma", "comma-space", "space"):
        last = _last_texts(lines, DELIMITERS[name])[-1].strip()
        if len(_split(last, DELIMITERS[name])) > 1:
            names.append(name)
            # The spaces follow commas, and so part nothing, unless a comma is the label.
            if name == "comma-space" and not last.startswith(", "):
                break
    return [*names, "none"]


def _decimal_marks(lines: list[Line], delimiter_name: str) -> list[str]:
    """The names of the decimal marks to try. The comma needs a sign, as in 0,5 or 1.200."""
    # Unless it is quoted, a comma that parts the cells is no decimal mark.
    comma = r'"[^"]*,\d' if delimiter_name == "comma" else r",\d"
    sign = re.compile(comma + r"|\.\d{3}")
    return ["point", "comma"] if any(sign.search(line.text) for line in lines) else ["point"]


def syntaxes(lines: list[Line], given: Choices) -> Iterator[Choices]:
    """The choices, with each delimiter, decimal mark and use of quotes that the text could have."""
    delimiters = [given.delimiter] if given.delimiter else _delimiters(lines)
    for name in delimiters:
        quotes = [given.quotes]
        if given.quotes is None and len(_with_whole_quotes(lines, DELIMITERS[name])) < len(lines):
            quotes = [False, True]
        marks = [given.decimal] if given.decimal else _decimal_marks(lines, name)
        for quoted, mark in itertools.product(quotes, marks):
            yield given._replace(delimiter=name, decimal=mark, quotes=quoted)


def _cells(text: str, delimiter: str) -> list[str]:
    """The texts of a line's cells, or none if it has nothing in it."""
    if _is_empty(text):
        return []
    texts = _split(_tidy(text), delimiter)
    if not any(texts):
        return []
    if not texts[0] and _SPACE_AS_LABEL.match(text):
        texts[0] = " "  # a letter like any other, where an empty label would mark a header
    return texts


def _rows(lines: list[Line], delimiter: str, point: str) -> list[Row]:
    rows: list[Row] = []
    cell_count = 0
    lines_below = [*lines[1:], lines[-1]]
    for line, below in zip(lines, lines_below):
        # A CSV file of one column has "" for a missing value.
        follows_lone_number = rows and [cell.is_number for cell in rows[-1].cells] == [True]
        if line.text == '""' and follows_lone_number:
            raise ILDError(f"line {line.number} has an empty value; give it a number")
        texts = _cells(line.text, delimiter)
        if texts:
            cell_count += len(texts)
            check_size(cells=cell_count)
            cells = [Cell(text, number(text, point), line.number, point) for text in texts]
            rows.append(Row(cells, line.text, is_set_apart=_is_empty(below.text)))
    is_double_spaced = len(rows) > 2 and all(row.is_set_apart for row in rows[:-1])
    if is_double_spaced:
        return [row._replace(is_set_apart=False) for row in rows]
    return rows


def text_table(lines: list[Line], choices: Choices) -> Table:
    """The cells under the delimiter and decimal mark of `choices`."""
    delimiter = DELIMITERS[choices.delimiter or ""]
    point = DECIMAL_MARKS[choices.decimal or ""]
    if choices.quotes:
        lines = _with_whole_quotes(lines, delimiter)
    source = "one value a line" if delimiter == NOTHING else f"delimiter {choices.delimiter}"
    if point == ",":
        source += ", decimal comma"
    table = Table(_rows(lines, delimiter, point), source, choices, Doubts(), delimiter)
    return without_comments(table)
