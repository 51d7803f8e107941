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

# No more bytes than these are read for the line of a point, and for the grid in the first line.
_LONGEST_LINE = 1 << 20
_LONGEST_GRID = 1 << 28

_SIGNS_OF_DAMAGE = (ValueError, KeyError, TypeError, RecursionError)
"""What reading a line raises if it is not the JSON that it should be."""


class SweepPoint(NamedTuple):
    """One point of a sweep. With the target it fixes a result, whichever grid it is part of."""

    method: str
    n: int
    bits: int


Result: TypeAlias = Interval | str
"""A divergence, or the reason why there is none."""


def _text(end: mpfr) -> str:
    """The end of an interval as exact text: 0x<mantissa>p<exponent>, or "inf"."""
    if end == 0:
        return "0x0p0"
    if gmpy2.is_infinite(end):
        return "inf"
    mantissa, exponent = end.as_mantissa_exp()
    return f"{int(mantissa):#x}p{exponent}"


def _compact(fields: dict[str, Any]) -> bytes:
    return json.dumps(fields, separators=(",", ":")).encode()


def _line(point: SweepPoint, result: Result) -> bytes:
    """The line of a point. Its last field is the checksum of the others."""
    fields = plain(point._asdict())
    with gmpy2.context():
        if isinstance(result, str):
            fields["error"] = result
        else:
            fields.update(lo=_text(result.lo), hi=_text(result.hi))
    checksum = zlib.crc32(_compact(fields))
    return _compact({**fields, "crc": checksum}) + b"\n"


def _parse(line: bytes) -> tuple[SweepPoint, Result]:
    """The inverse of `_line`."""
    fields = dict(json.loads(line))
    if fields.pop("crc") != zlib.crc32(_compact(fields)):
        raise ValueError("its checksum is wrong")
    point = SweepPoint(fields["method"], int(fields["n"]), int(fields["bits"]))
    if "error" in fields:
        return point, fields["error"]
    with gmpy2.context():
        lo = mpfr(fields["lo"], PRECISION, base=16)
        hi = mpfr(fields["hi"], PRECISION, base=16)
        return point, Interval(lo, hi)


def _is_cut_short(line: bytes, longest: int) -> bool:
    """Whether the file ends within this line, of which up to `longest` bytes were asked for."""
    return not line.endswith(b"\n") and len(line) < longest


class Checkpoint:
    """The file of a sweep's finished points.

    Its first line names the target and the first grid, and each further line is a point. Any
    sweep of that target may add its points. Lines are only ever added at the end.
    """

    def __init__(self, file: BinaryIO, target: BaseTarget, grid: dict[str, Any]) -> None:
        """`file` is open to read and to append."""
        self.file = file
        self.field = target.field
        of_target = plain({target.field: target})
        self.header = _compact({"format": FORMAT, "sweep": of_target | plain(grid)})
        self.stem = _compact({"format": FORMAT, "sweep": of_target}).removesuffix(b"}}")
        """The header up to the end of the target, which all sweeps of this target share."""

    def resume(self) -> Iterator[tuple[SweepPoint, Result]]:
        """The points so far, from the oldest. A last line that was cut short is dropped."""
        self._read_or_write_header()
        lines = iter(lambda: self.file.readline(_LONGEST_LINE), b"")
        for number, line in enumerate(lines, start=2):
            if _is_cut_short(line, _LONGEST_LINE):
                self.file.truncate(self.file.tell() - len(line))
            elif line.strip():
                try:
                    yield _parse(line)
                except _SIGNS_OF_DAMAGE:
                    raise ILDError(
                        f"line {number} of the checkpoint {self.file.name} is damaged; "
                        "delete that line, and its point will be computed again"
                    ) from None

    def add(self, point: SweepPoint, result: Result) -> None:
        """Store a finished point."""
        self._append(_line(point, result))

    def _append(self, line: bytes) -> None:
        """Add a line, and wait until it is on the disk."""
        self.file.write(line)
        self.file.flush()
        os.fsync(self.file.fileno())

    def _read_or_write_header(self) -> None:
        """Check the first line. Write it if the file is new, or if that line was never finished."""
        self.file.seek(0)
        first = self.file.readline(len(self.stem))
        begins_like_ours = self.stem.startswith(first)
        # Only a header of this target is worth reading to the end of a long grid.
        longest = len(self.header) + (_LONGEST_GRID if begins_like_ours else _LONGEST_LINE)
        if not first.endswith(b"\n"):
            first += self.file.readline(longest)
        has_points = b'"crc"' in first  # as in a file that has lost its line ends
        if begins_like_ours and _is_cut_short(first, longest) and not has_points:
            self.file.truncate(0)
            self._append(self.header + b"\n")
            return
        flaw = self._flaw_of(first)
        if flaw is not None:
            raise ILDError(f"the checkpoint {self.file.name} {flaw}; choose another file")

    def _flaw_of(self, first: bytes) -> str | None:
        """Why a file with this first line is no checkpoint of this target, or None if it is one."""
        try:
            theirs = json.loads(first)
            if theirs["format"] != FORMAT:
                return f"has format {show(theirs['format'])}, and this release reads {FORMAT}"
            their_target = dict(theirs["sweep"]).get(self.field)
        except _SIGNS_OF_DAMAGE:
            return "is not the file of a sweep"
        if their_target != json.loads(self.header)["sweep"][self.field]:
            return "belongs to another sweep, with other weights"
        if not first.startswith(self.stem):
            return "has been rewritten in another layout"
        return None
