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
"""What a check that holds returns: how much it covered, and a line on what it found."""
Trial: TypeAlias = tuple[str, Callable[[], Finding]]
"""A check that has yet to run, with its name."""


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
            if not ok:
                verdict = "FAILED"
            elif scope == "not run":
                verdict = scope
            else:
                verdict = f"ok, {scope}"
            lines.append(f"  {verdict:<12} {name}: {detail}")
        return "\n".join([*lines, "ok" if self.ok else "FAILED"])


class Failure(Exception):
    """A check does not hold."""


def expect(holds: object, otherwise: str) -> None:
    """Fail the running check with the text `otherwise`, unless the condition holds."""
    if not holds:
        raise Failure(otherwise)


def full(detail: str) -> Finding:
    return "full", detail


def sampled(detail: str) -> Finding:
    return "sampled", detail


def covered(tried: int, total: int, what: str) -> Finding:
    """The finding of a check that has tried so many of the `total` things called `what`."""
    if tried == total:
        return full(f"all {total:,} {what}")
    return sampled(f"{tried:,} of {show(total)} {what}")


def sample_indices(stop: int, count: int, always: Iterable[int] = ()) -> Sequence[int]:
    """All of 0 .. stop - 1 if `count` allows; else the ends, `always`, and some at random."""
    if stop <= count:
        return range(stop)
    draw = random.Random(0)
    ends = (0, stop - 1)
    at_random = [draw.randrange(stop) for _ in range(count - len(ends))]
    chosen = {*ends, *always, *at_random}
    return sorted(i for i in chosen if 0 <= i < stop)


def run_trials(trials: Iterable[Trial]) -> tuple[Check, ...]:
    """Run the trials up to the first failure. Later ones would stand on what it found broken."""
    checks = []
    for name, trial in trials:
        try:
            with working(f"checking {name}"):
                scope, detail = trial()
            checks.append(Check(name, True, scope, detail))
        except LimitError as error:
            reason, _, _advice = str(error).partition(";")
            checks.append(Check(name, True, "not run", reason))
        except (Failure, ILDError) as error:
            checks.append(Check(name, False, "sampled", str(error)))
            break
    return tuple(checks)
