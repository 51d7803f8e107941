"""What a check can find, and the report that collects it."""

import random
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from ..._support.progress import working
from ..._support.showing import show
from ...errors import ILDError, LimitError

Scope: TypeAlias = Literal["full", "sampled", "not run"]
Finding: TypeAlias = tuple[Scope, str]
Trial: TypeAlias = tuple[str, Callable[[], Finding]]


class Check(NamedTuple):
    """One line of a `Report`. `scope` says whether it is "full", "sampled" or "not run"."""

    name: str
    ok: bool
    scope: Scope
    detail: str


@dataclass(frozen=True, repr=False)
class Report:
    """What `verify` found. It prints as a line for each check, and is true if none failed.

    Parameters
    ----------
    code : str
        The `repr` of the code.
    checks : tuple of Check
        In the order in which they ran, up to the first failure.

    Attributes
    ----------
    ok : bool
        Whether no check failed.

    Examples
    --------
    >>> from ildcore import LLFCode, verify
    >>> report = verify(LLFCode([0.89, 0.11], 10, bits=3))
    >>> report.ok, report.checks[0].scope
    (True, 'full')
    """

    code: str
    checks: tuple[Check, ...]

    @property
    def ok(self) -> bool:
        return all(check.ok for check in self.checks)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        lines = [self.code]
        for name, ok, scope, detail in self.checks:
            verdict = "FAILED" if not ok else scope if scope == "not run" else f"ok, {scope}"
            lines.append(f"  {verdict:<12} {name}: {detail}")
        return "\n".join([*lines, "ok" if self.ok else "FAILED"])


class Failure(Exception):
    """A check does not hold."""


def expect(holds: object, otherwise: str) -> None:
    if not holds:
        raise Failure(otherwise)


def full(detail: str) -> Finding:
    return "full", detail


def sampled(detail: str) -> Finding:
    return "sampled", detail


def covered(tried: int, total: int, what: str) -> Finding:
    if tried == total:
        return full(f"all {total:,} {what}")
    return sampled(f"{tried:,} of {show(total)} {what}")


def sample(stop: int, count: int, always: Iterable[int] = ()) -> Sequence[int]:
    """All of 0 .. stop - 1 if `count` allows; else the ends, `always`, and some at random."""
    if stop <= count:
        return range(stop)
    draw = random.Random(0)
    chosen = {0, stop - 1, *always, *(draw.randrange(stop) for _ in range(count - 2))}
    return sorted(i for i in chosen if 0 <= i < stop)


def run(trials: Iterable[Trial]) -> tuple[Check, ...]:
    """Up to the first failure: the later checks would stand on what it found broken."""
    checks = []
    for name, trial in trials:
        try:
            with working(f"checking {name}"):
                checks.append(Check(name, True, *trial()))
        except LimitError as error:
            checks.append(Check(name, True, "not run", str(error).partition(";")[0]))
        except (Failure, ILDError) as error:
            return (*checks, Check(name, False, "sampled", str(error)))
    return tuple(checks)
