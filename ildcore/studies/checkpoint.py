"""The file to which a sweep adds its finished points. docs/format.md fixes the layout."""

import json
import os
import zlib
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple, TypeAlias

import gmpy2
from gmpy2 import mpfr

from .._support.format import FORMAT
from .._support.showing import show
from ..codes.common.description import plain
from ..errors import ILDError
from ..measures.interval import PRECISION, Interval
from ..targets.base import BaseTarget

_LONGEST_LINE = 1 << 20
_LONGEST_GRID = 1 << 28


class Point(NamedTuple):
    """With the target, this fixes a result, whichever grid it is part of."""

    method: str
    n: int
    bits: int


Result: TypeAlias = Interval | str
"""A divergence, or the reason why there is none."""


def _text(end: mpfr) -> str:
    """Exactly, as 0x<mantissa>p<exponent>."""
    if not end or gmpy2.is_infinite(end):
        return "inf" if end else "0x0p0"
    mantissa, exponent = end.as_mantissa_exp()
    return f"{int(mantissa):#x}p{exponent}"


def _compact(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode()


def _line(point: Point, result: Result) -> bytes:
    fields = plain(point._asdict())
    with gmpy2.context():
        if isinstance(result, str):
            fields["error"] = result
        else:
            fields.update(lo=_text(result.lo), hi=_text(result.hi))
    return _compact({**fields, "crc": zlib.crc32(_compact(fields))}) + b"\n"


def _parse(line: bytes) -> tuple[Point, Result]:
    fields = dict(json.loads(line))
    if fields.pop("crc") != zlib.crc32(_compact(fields)):
        raise ValueError("its checksum is wrong")
    point = Point(fields["method"], int(fields["n"]), int(fields["bits"]))
    if "error" in fields:
        return point, fields["error"]
    with gmpy2.context():
        return point, Interval(*(mpfr(fields[end], PRECISION, 16) for end in ("lo", "hi")))


class Checkpoint:
    """A line that names the target and the first grid, and then a line for each point.

    Any sweep of that target may add its points. Lines are only ever added at the end.
    """

    def __init__(self, file: BinaryIO, target: BaseTarget, grid: dict[str, Any]) -> None:
        """`file` is open to read and to append."""
        self.file, self.field, own = file, target.field, plain({target.field: target})
        self.header = _compact({"format": FORMAT, "sweep": own | plain(grid)})
        self.stem = _compact({"format": FORMAT, "sweep": own})[:-2]  # up to the end of the target

    def resume(self) -> Iterator[tuple[Point, Result]]:
        """The points so far, from the oldest. A last line that was cut short is dropped."""
        self.file.seek(0)
        first = self.file.readline(len(self.stem))
        is_ours = self.stem.startswith(first)
        longest = len(self.header) + (_LONGEST_GRID if is_ours else _LONGEST_LINE)
        if not first.endswith(b"\n"):
            first += self.file.readline(longest)
        is_cut = not first.endswith(b"\n") and len(first) < longest and b'"crc"' not in first
        if is_ours and is_cut:  # the file is new, or its first line was never finished
            self.file.truncate(0)
            self._append(self.header + b"\n")
            return
        self._check_header(first)
        for number, line in enumerate(iter(lambda: self.file.readline(_LONGEST_LINE), b""), 2):
            if not line.endswith(b"\n") and len(line) < _LONGEST_LINE:
                self.file.truncate(self.file.tell() - len(line))
            elif line.strip():
                try:
                    yield _parse(line)
                except (ValueError, KeyError, TypeError, RecursionError):
                    raise ILDError(
                        f"line {number} of the checkpoint {self.file.name} is damaged; "
                        "delete that line, and its point will be computed again"
                    ) from None

    def add(self, point: Point, result: Result) -> None:
        self._append(_line(point, result))

    def _append(self, line: bytes) -> None:
        self.file.write(line)
        self.file.flush()
        os.fsync(self.file.fileno())

    def _check_header(self, first: bytes) -> None:
        try:
            theirs = json.loads(first)
            if theirs["format"] != FORMAT:
                why = f"has format {show(theirs['format'])}, and this release reads {FORMAT}"
            elif (
                dict(theirs["sweep"]).get(self.field)
                != json.loads(self.header)["sweep"][self.field]
            ):
                why = "belongs to another sweep, with other weights"
            elif first.startswith(self.stem):
                return
            else:
                why = "has been rewritten in another layout"
        except (ValueError, KeyError, TypeError, RecursionError):
            why = "is not the file of a sweep"
        raise ILDError(f"the checkpoint {self.file.name} {why}; choose another file")
