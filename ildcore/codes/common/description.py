"""The JSON form of a code, field by field. docs/format.md fixes it."""

import json
import re
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq, mpz

from ..._support.format import FORMAT
from ..._support.showing import show
from ...errors import ILDError, LimitError
from ...limits import MAX_JSON_BYTES
from ...targets import edge_lists
from ...targets.base import BaseTarget
from ...targets.markov import MarkovTarget, target_of_automaton

_INTEGER = re.compile(r"-?[0-9]+")
_SHORT = 1 << 53  # integers from here on are written as strings, which every parser keeps whole
_LONGEST_NUMBER = 100  # characters of an integer that is read although it is no string


def size_fields(K: int) -> dict[str, Any]:
    """The field that holds the size: "bits" for a power of two, and else "K"."""
    if K.bit_count() == 1:
        return {"bits": K.bit_length() - 1}
    return {"K": K}


def plain(value: Any) -> Any:
    """A description in JSON's own types, without the fields that are None."""
    if isinstance(value, dict):
        return {key: plain(entry) for key, entry in value.items() if entry is not None}
    if isinstance(value, BaseTarget):
        return plain(value.stored)
    if isinstance(value, np.ndarray):  # of a Markov target; int64 entries are short
        return plain(value.tolist()) if value.dtype == object else value.tolist()
    if isinstance(value, list | tuple):
        return [plain(entry) for entry in value]
    if isinstance(value, mpq):
        return f"{value.numerator}/{value.denominator}"
    if isinstance(value, bool | str):
        return value
    return int(value) if abs(value) < _SHORT else mpz(value).digits()


def write(description: dict[str, Any]) -> str:
    """The canonical text of a description."""
    return json.dumps(plain({"format": FORMAT, **description}), separators=(",", ":"))


def read_integer(value: Any) -> int:
    """Read a JSON integer, or a string of digits."""
    if type(value) is int:  # which a bool is not
        return value
    if isinstance(value, str) and _INTEGER.fullmatch(value):
        return int(mpz(value))
    raise TypeError("an integer")


def of_type(kind: type, name: str) -> Callable[[Any], Any]:
    """A reader that takes values of this type as they are. `name` is for its error."""

    def check(value: Any) -> Any:
        if not isinstance(value, kind):
            raise TypeError(name)
        return value

    return check


def read_integers(value: Any) -> list[int]:
    """Read a list of what `read_integer` reads."""
    try:
        if not isinstance(value, list):
            raise TypeError
        return [read_integer(entry) for entry in value]
    except TypeError:
        raise TypeError("a list of integers") from None


def chain(value: Any) -> MarkovTarget:
    """Read a Markov target, from the size of its alphabet and the columns of its edges."""
    try:
        if not isinstance(value, dict) or value.keys() != {"alphabet", *edge_lists.COLUMNS}:
            raise TypeError
        alphabet = read_integer(value["alphabet"])
        columns = [read_integers(value[name]) for name in edge_lists.COLUMNS]
        return target_of_automaton(edge_lists.of_columns(alphabet, columns))
    except TypeError:
        raise TypeError(
            'an object with the integer "alphabet", and the lists of integers "degrees", '
            '"letters", "weights" and "next"'
        ) from None


class Field(NamedTuple):
    """How to read one field of a description."""

    read: Callable[[Any], Any]
    """Turns the JSON value into an argument, or raises a TypeError that says what it wants."""
    required: bool = False
    argument: str | None = None
    """The constructor's name for it, where that is another."""


Schema: TypeAlias = dict[str, Field]

SIZE: Schema = {
    "n": Field(read_integer, required=True),
    "bits": Field(read_integer),
    "K": Field(read_integer),
}
STANDARD: Schema = {"weights": Field(read_integers, required=True, argument="pmf"), **SIZE}
ANY_TARGET: Schema = {
    "weights": Field(read_integers, argument="target"),
    "chain": Field(chain, argument="target"),
}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """The fields of a JSON object. Left to itself, `json` keeps the last of two equal keys."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        raise ValueError("a field is given twice")
    return fields


def _short_integer(text: str) -> int:
    """A JSON integer. A long one is refused, as `int` takes quadratic time for it."""
    if len(text) > _LONGEST_NUMBER:
        raise ValueError("a long integer must be written as a string")
    return int(text)


def read(text: str | bytes) -> dict[str, Any]:
    """The fields of a description, but for its format version."""
    if not isinstance(text, str | bytes | bytearray):
        raise TypeError(f"text must be str or bytes, not {type(text).__name__}")
    if len(text) > MAX_JSON_BYTES:
        raise LimitError(f"the description is longer than the limit of {MAX_JSON_BYTES:,} bytes")
    if isinstance(text, str):
        text = text.removeprefix("\ufeff")  # a byte order mark, which `json` drops only from bytes
    try:
        fields = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_short_integer)
    except (ValueError, RecursionError) as error:
        raise ILDError(f"the description is not valid JSON: {error}") from None
    if not isinstance(fields, dict) or "format" not in fields:
        raise ILDError('the JSON describes no code: it has no "format" field')
    version = fields.pop("format")
    if type(version) is not int:
        raise ILDError(f'"format" in the description must be an integer, such as {FORMAT}')
    if version != FORMAT:
        raise ILDError(
            f"the description has format {show(version)}, and this release reads format {FORMAT}; "
            "upgrade ildcore"
        )
    return fields


def arguments(fields: dict[str, Any], schema: Schema) -> dict[str, Any]:
    """Check the fields, and give them the names that a constructor takes."""
    for one, other in (("bits", "K"), ("weights", "chain")):
        has_exactly_one = len(fields.keys() & {one, other}) == 1
        if other in schema and not has_exactly_one:
            raise ILDError(f'the description must have one of "{one}" and "{other}"')
    required = {key for key in schema if schema[key].required}
    missing = required - fields.keys()
    if missing:
        raise ILDError(f'the description lacks the field "{min(missing)}"')
    unknown = fields.keys() - schema.keys()
    if unknown:
        raise ILDError(f"the description has the unknown field {show(min(unknown))}")
    result = {}
    for key, value in fields.items():
        field = schema[key]
        try:
            result[field.argument or key] = field.read(value)
        except TypeError as expected:
            raise ILDError(f'"{key}" in the description must be {expected}') from None
    return result
