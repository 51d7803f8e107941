"""From the file of `--transitions` to its target: a table of text, JSON or a NumPy array."""

import io
import itertools
import warnings
from collections.abc import Iterator
from typing import Any

from numpy.lib import format as npy

from .._support.showing import show
from ..errors import ILDError
from ..limits import MAX_JSON_BYTES
from ..targets.markov import MarkovTarget
from ..targets.tables import table_of
from . import files, matrix_text, text
from .symbols import Symbols

_AS_CSV = "save the matrix alone as CSV"
# How the files of other formats begin, what they are, and what to do with them.
_OTHER_FORMATS = [
    (b"MATLAB", "a .mat file", f"{_AS_CSV}, with writematrix"),
    (b"\x89HDF", "an HDF5 file", _AS_CSV),
    (b"PK\3\4", "an .npz archive or a spreadsheet", f"{_AS_CSV}, or as .npy with numpy.save"),
    (b"\xd0\xcf\x11", "a spreadsheet", _AS_CSV),
    (b"\x1f\x8b", "compressed, as R's .rds and .RData are", f"unpack it, or {_AS_CSV}"),
    (b"PAR1", "a Parquet file", _AS_CSV),
    (b"\x80", "a pickle", f"{_AS_CSV}, or as .npy with numpy.save"),
    (b"%%MatrixMarket", "a Matrix Market file", f"{_AS_CSV}, with all its zeros"),
]


def _array(data: bytes) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return npy.read_array(io.BytesIO(data), allow_pickle=False)
    except Exception:  # NumPy evaluates the header as Python, and lets errors of any type through
        raise ILDError("the array is damaged, or holds objects; save it again as numbers") from None


def _json_object(members: list[tuple[str, Any]]) -> dict[str, Any]:
    """A JSON object as a dict, which would silently keep just the last of two equal keys."""
    result = {}
    for key, value in members:
        if key in result:
            raise ILDError(f"an object has the key {show(key)} twice")
        result[key] = value
    return result


def _of_json(content: str) -> Any:
    wanted = "it must be a JSON list of rows such as [[0.9, 0.1], [0.3, 0.7]]"
    matrix = text.json_value(content, wanted, object_pairs_hook=_json_object)
    if isinstance(matrix, dict):
        if not any(isinstance(row, list | dict) for row in matrix.values()):
            raise ILDError(f"{wanted}, or an object that gives each letter's label its row")
        if all(isinstance(row, list) for row in matrix.values()):
            matrix_text.check_field_names(list(matrix))
    elif matrix and isinstance(matrix[0], dict):
        matrix_text.check_field_names(list(matrix[0]))
    elif matrix and isinstance(matrix[0], list) and _is_edge(matrix[0]):
        raise ILDError(matrix_text.RECORDS_ARE_NOT_READ)
    return matrix


def _is_edge(row: list[Any]) -> bool:
    """Whether a row is two names and a weight. A number may be a string too, such as "1/3"."""
    return len(row) == 3 and all(isinstance(name, str) and name[:1].isalpha() for name in row[:2])


def _check_columns(matrix: matrix_text.Matrix) -> None:
    """Refuse a table that lacks a column for some row. Only in JSON is a missing key a zero."""
    columns = next(iter(matrix.values())) if isinstance(matrix, dict) else None
    if isinstance(columns, dict):
        for label in _labels(matrix):
            if label not in columns:
                raise ILDError(
                    f"it has a row {show(label)} and no such column; {matrix_text.SAVE_A_SQUARE}"
                )


def _matrix(pieces: Iterator[bytes]) -> Any:
    """The matrix in a file, in one of the forms that `MarkovTarget` takes."""
    start = next(pieces, b"")
    pieces = itertools.chain([start], pieces)
    if start.startswith(npy.MAGIC_PREFIX):
        return _array(b"".join(pieces))
    for opening, what, advice in _OTHER_FORMATS:
        if start.startswith(opening):
            raise ILDError(f"it is {what}, which is not read; {advice}")
    content = "".join(text.strictly_decoded(pieces))
    if content.lstrip().startswith(("[", "{")):
        return _of_json(content)
    matrix = matrix_text.matrix_of(content)
    _check_columns(matrix)
    return matrix


def _labels(matrix: Any) -> list[str]:
    """The label of each letter, or none if the matrix has none."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # `MarkovTarget` gives them
        namings = table_of(matrix).namings
    return [str(label) for label in namings[0]] if namings else []


def read(
    path: str, start: list[str] | None, normalize: bool
) -> tuple[MarkovTarget, Symbols | None]:
    """The target of a matrix, and its labels as symbols if it has any."""
    try:
        matrix = _matrix(files.pieces_within(path, MAX_JSON_BYTES))
        target = MarkovTarget(matrix, start=start, normalize=normalize)
    except TypeError as error:
        raise ILDError(str(error)) from None
    labels = _labels(matrix)
    return target, Symbols(labels) if labels else None
