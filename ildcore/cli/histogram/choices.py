"""What the user has said about a file, and what the reader has to say back."""

import shlex
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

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
    cumulative: bool = False

    def flags_beyond(self, given: "Choices") -> str:
        """What to add to a command line that has `given`."""
        flags = []
        for name, value, old in zip(self._fields, self, given):
            if value == old:
                continue
            flag = name.replace("_", "-")
            if value is True:
                flags.append(f"--{flag}")
            elif value is False:
                flags.append(f"--no-{flag}")
            else:
                flags.append(f"--{flag} {shlex.quote(str(value))}")
        return " ".join(flags)


@dataclass
class Doubts:
    """What the steps of a reading were unsure of.

    A step that takes the usual of two readings warns. One that finds neither usual asks.
    """

    warnings: list[str] = field(default_factory=list)
    question: str = ""
    answers: list[dict[str, Any]] = field(default_factory=list)  # each a change to the choices

    def warn(self, what: str, taken_for: str, flags: str) -> None:
        """Note the reading that was taken, and the flags for the other."""
        self.warnings.append(f"{what} is read as {taken_for}; if that is wrong, pass {flags}")

    def ask(self, question: str, *answers: dict[str, Any]) -> None:
        """Note a question that the user must answer. Only the first is kept."""
        if not self.question:
            self.question, self.answers = question, list(answers)
