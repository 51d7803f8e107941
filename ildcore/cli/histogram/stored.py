"""Tables from JSON and from NumPy's .npy, in which cells and headers are beyond doubt."""

import io
import itertools
import json
import math
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._support.showing import show
from ...errors import ILDError
from .cells import Cell, Row, Table, check_size, number
from .choices import Choices, Doubts

NPY_MAGIC = b"\x93NUMPY"

_MARKDOWN_FENCE = re.compile(r"```\w*\s(.*)```", re.DOTALL)
_START_OF_OBJECT = re.compile(r"""^[ \[]*\{\s*(["']).*\1 *:""", re.MULTILINE)
_GLANCE_CHARACTERS = 1000  # in which that is looked for


class _Object(list[tuple[str, Any]]):
    """A JSON object's members in their order. A dict would lose those whose name is repeated."""


def _row(entries: Sequence[Any], place: int, epsilon: float) -> Row:
    if any(isinstance(entry, list) for entry in entries):
        raise ILDError(f"entry {place} is nested too deeply; save only the counts")
    texts = [entry.strip() if isinstance(entry, str) else json.dumps(entry) for entry in entries]
    if not any(texts):
        raise ILDError(f"entry {place} is empty; give it a number")
    return Row([Cell(text, number(text), place, epsilon=epsilon) for text in texts])


def _table(
    entries: Sequence[Sequence[Any]], names: Sequence[str], choices: Choices, epsilon: float = 0.0
) -> Table:
    """The table with a row for each list of entries, and with the names as its header."""
    check_size(rows=len(entries), cells=sum(map(len, entries)))
    rows = [_row(own, place, epsilon) for place, own in enumerate(entries, 1)]
    rows = rows[choices.skip_rows :]

    has_header: bool | None = any(name.strip() for name in names)
    if has_header:
        rows.insert(0, Row([Cell(name.strip(), None) for name in names]))
    elif not names and any(len(own) != 1 for own in entries):
        has_header = None  # the first of several lists may be one
    return Table(rows, "JSON", choices, Doubts(), has_header=has_header, unit="entry")


def _records(records: Sequence[_Object]) -> tuple[list[list[Any]], list[str]]:
    """Objects that have the same members, as rows of their values, and the members' names."""
    names = [name for name, _ in records[0]]
    members = [dict(record) for record in records]
    for member, record in zip(members, records):
        if len(member) != len(record) or member.keys() != set(names):
            raise ILDError("its objects do not all have the same members; save only the counts")
    return [[member[name] for name in names] for member in members], names


def _object_rows(members: _Object, column: int | str | None) -> tuple[list[list[Any]], list[str]]:
    """The rows of an object, and the names of their columns.

    Members that are numbers are letters. Members that are lists or objects are columns.
    """
    names = [name for name, _ in members]
    values = [value for _, value in members]
    for name, following in itertools.pairwise(sorted(names)):
        if name == following:
            raise ILDError(f"it has the member {show(name)} twice; keep one, or add them up")
    if not any(isinstance(value, list) for value in values):
        return [list(member) for member in members], []

    if isinstance(column, str) and column in names:
        values = [values[names.index(column)]]
        names = [column]
    if all(isinstance(value, _Object) for value in values):
        columns, labels = _records(values)
        rows = [list(row) for row in zip(*columns)]
        if len(rows) == 1:
            return rows, names
        return [[label, *row] for label, row in zip(labels, rows)], ["", *names]
    are_lists = all(type(value) is list for value in values)
    if are_lists and len(set(map(len, values))) == 1:
        return [list(row) for row in zip(*values)], names
    raise ILDError("its members are of different shapes; name the histogram with --column NAME")


def _parsed(text: str) -> list[Any] | None:
    """The list or `_Object` in a text, or None if it is not meant as JSON."""
    if fenced := _MARKDOWN_FENCE.fullmatch(text.strip()):
        text = fenced[1]
    has_object = _START_OF_OBJECT.search(text[:_GLANCE_CHARACTERS])
    if not has_object and not text.lstrip().startswith(("{", "[")):
        return None
    try:
        # Numbers stay text, so that they keep their digits.
        value: list[Any] = json.loads(
            text, object_pairs_hook=_Object, parse_int=str, parse_float=str, parse_constant=str
        )
    except RecursionError:
        raise ILDError("it is nested too deeply; save only the counts") from None
    except json.JSONDecodeError as error:
        if has_object:
            raise ILDError(f"it is not valid JSON: {error}") from None
        return None
    return value


def json_table(text: str, choices: Choices) -> Table | None:
    """The table in a JSON object or list, or None if the text is neither."""
    value = _parsed(text)
    if value is None:
        return None
    check_size(rows=len(value))
    names: list[str] = []
    if isinstance(value, _Object):
        rows, names = _object_rows(value, choices.column)
    elif value and all(isinstance(entry, _Object) for entry in value):
        rows, names = _records(value)
    else:
        rows = [entry if type(entry) is list else [entry] for entry in value]
    table = _table(rows, names, choices)
    is_flat_object = isinstance(value, _Object) and not names
    return table._replace(has_header=False, column=1) if is_flat_object else table


def _array(data: bytes) -> Any:
    """The array in a .npy file.

    Its header is checked against the file's length, as NumPy would allocate what it claims.
    """
    file, npy = io.BytesIO(data), np.lib.format
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Python's parser warns of some damaged headers
            is_version_1 = npy.read_magic(file) == (1, 0)
            read_header = npy.read_array_header_1_0 if is_version_1 else npy.read_array_header_2_0
            shape, is_fortran, dtype = read_header(file)
    except Exception:  # NumPy lets through whatever parsing the header raises
        raise ILDError("its .npy header is damaged; save the array again") from None

    if dtype.names:  # each field of a structured array is a column
        fields, dimensions = [dtype[name] for name in dtype.names], [1]
    else:
        fields, dimensions = [dtype], [1, 2]
    has_numbers_or_text = all(field.kind in "iufUS" for field in fields)
    if not has_numbers_or_text or len(shape) not in dimensions:
        raise ILDError(
            f"it holds {len(shape)} dimensions of {show(dtype)}; save a flat array of numbers"
        )
    size = math.prod(shape) * dtype.itemsize
    if min(shape) < 1 or size == 0 or size != len(data) - file.tell():
        raise ILDError("it is empty, or not as long as its .npy header says; save it again")
    check_size(rows=shape[0], cells=math.prod(shape) * len(fields))
    flat = np.frombuffer(data, dtype, offset=file.tell())
    return flat.reshape(shape, order="F" if is_fortran else "C")


def _text(entry: Any) -> str:
    """An array's entry as the text of a cell."""
    if isinstance(entry, np.floating) and abs(float(entry)) < 2**64 and float(entry).is_integer():
        return str(int(entry))  # the shortest decimal of a float32 count may be another number
    return entry.decode("latin-1") if isinstance(entry, bytes) else str(entry)


def npy_table(data: bytes, choices: Choices) -> Table:
    """The table in a .npy file."""
    array = _array(data)
    names = array.dtype.names or ()
    columns = [array[name] for name in names] or list(array.reshape(len(array), -1).T)
    floats = {column.dtype for column in columns if column.dtype.kind == "f"}
    epsilon = max((float(np.finfo(dtype).eps) for dtype in floats), default=0.0)
    try:
        rows = [list(map(_text, row)) for row in zip(*columns)]
    except (ValueError, SystemError):  # what NumPy raises for a code point beyond Unicode
        raise ILDError("its labels are damaged; save the array again") from None
    return _table(rows, names, choices, epsilon)._replace(source="a NumPy array")
