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


def size_fields(K: int) -> dict[str, Any]:
    return {"K": K} if K & (K - 1) else {"bits": K.bit_length() - 1}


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
    return json.dumps(plain({"format": FORMAT, **description}), separators=(",", ":"))


def integer(value: Any) -> int:
    if type(value) is int:
        return value
    if isinstance(value, str) and _INTEGER.fullmatch(value):
        return int(mpz(value))
    raise TypeError("an integer")


def of_type(kind: type, name: str) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if not isinstance(value, kind):
            raise TypeError(name)
        return value

    return check


def integers(value: Any) -> list[int]:
    try:
        return [integer(entry) for entry in of_type(list, "")(value)]
    except TypeError:
        raise TypeError("a list of integers") from None


def chain(value: Any) -> MarkovTarget:
    try:
        if of_type(dict, "")(value).keys() != {"alphabet", *edge_lists.COLUMNS}:
            raise TypeError
        alphabet, columns = integer(value["alphabet"]), map(value.get, edge_lists.COLUMNS)
        return target_of_automaton(edge_lists.of_columns(alphabet, list(map(integers, columns))))
    except TypeError:
        raise TypeError(
            'an object with the integer "alphabet", and the lists of integers "degrees", '
            '"letters", "weights" and "next"'
        ) from None


class Field(NamedTuple):
    """`read` turns a JSON value into an argument, or raises a TypeError that says what it wants."""

    read: Callable[[Any], Any]
    required: bool = False
    argument: str | None = None
    """The constructor's name for it, where that is another."""


Schema: TypeAlias = dict[str, Field]

SIZE: Schema = {"n": Field(integer, required=True), "bits": Field(integer), "K": Field(integer)}
STANDARD: Schema = {"weights": Field(integers, required=True, argument="pmf"), **SIZE}
ANY_TARGET: Schema = {
    "weights": Field(integers, argument="target"),
    "chain": Field(chain, argument="target"),
}


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("a field is given twice")
    return fields


def _number(text: str) -> int:
    if len(text) > 100:
        raise ValueError("a long integer must be written as a string")
    return int(text)


def read(text: str | bytes) -> dict[str, Any]:
    """The fields of a description, but for its format version."""
    if not isinstance(text, str | bytes | bytearray):
        raise TypeError(f"text must be str or bytes, not {type(text).__name__}")
    if len(text) > MAX_JSON_BYTES:
        raise LimitError(f"the description is longer than the limit of {MAX_JSON_BYTES:,} bytes")
    try:
        text = text.removeprefix("\ufeff") if isinstance(text, str) else text
        fields = json.loads(text, object_pairs_hook=_without_repeats, parse_int=_number)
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
    """Checked fields, under the names that a constructor takes."""
    for one, other in (("bits", "K"), ("weights", "chain")):
        if other in schema and (one in fields) == (other in fields):
            raise ILDError(f'the description must have one of "{one}" and "{other}"')
    if missing := {key for key in schema if schema[key].required} - fields.keys():
        raise ILDError(f'the description lacks the field "{min(missing)}"')
    if unknown := fields.keys() - schema.keys():
        raise ILDError(f"the description has the unknown field {show(min(unknown))}")
    result = {}
    for key, value in fields.items():
        try:
            result[schema[key].argument or key] = schema[key].read(value)
        except TypeError as expected:
            raise ILDError(f'"{key}" in the description must be {expected}') from None
    return result
