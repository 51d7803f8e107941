"""What the user has said about a file, and the two ways in which reading it can stop."""

import shlex
from typing import Any, Literal, NamedTuple

from ...errors import ILDError

SPACES, NOTHING = " ", ""
DELIMITERS = {
    "comma": ",",
    "comma-space": ", ",
    "semicolon": ";",
    "tab": "\t",
    "bar": "|",
    "space": SPACES,  # any run of white space
    "none": NOTHING,  # a single column
}
DECIMAL_MARKS = {"point": ".", "comma": ","}


class Choices(NamedTuple):
    """Each field is the flag of that name. None leaves the matter to the rules."""

    delimiter: str | None = None  # a key of DELIMITERS
    decimal: str | None = None  # a key of DECIMAL_MARKS
    quotes: bool | None = None
    skip_rows: int | None = None
    comments: bool | None = None
    header: bool | None = None
    column: int | str | None = None  # a number counts from 1
    row: int | str | None = None
    total: Literal["first", "last", "none"] | None = None
    normalize: bool = False

    def but(self, **changes: Any) -> "Choices":
        return self._replace(**changes)

    def flags_beyond(self, given: "Choices") -> str:
        """What to add to a command line that has `given`."""
        flags = []
        for field, value, old in zip(self._fields, self, given):
            name = field.replace("_", "-")
            if isinstance(value, bool) and value != old:
                flags.append(f"--{name}" if value else f"--no-{name}")
            elif value != old:
                flags.append(f"--{name} {shlex.quote(str(value))}")
        return " ".join(flags)


class Unreadable(ILDError):
    """Why one way of reading the file fails."""


class Fork(Exception):
    """The rules leave a question open. Each answer is a change to the choices that settles it."""

    def __init__(self, question: str, *answers: dict[str, Any]) -> None:
        self.question, self.answers = question, answers
