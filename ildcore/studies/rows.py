"""What a sweep returns, and how it is written as a table."""

import csv
import html
import re
from collections.abc import Iterable
from typing import Any, TextIO, TypedDict

from gmpy2 import mpfr

from ..measures.interval import decimal
from ..targets.base import BaseTarget
from ..targets.iid import Target, first_probabilities

__all__ = ["write_csv"]

_LETTERS_IN_CAPTION = 6
_DIGITS_IN_HTML = 4
_DIGITS_IN_CSV = 16

# A notebook shows a table of up to so many rows whole, and of a longer one only both ends.
_ROWS_SHOWN_WHOLE = 30
_ROWS_AT_EACH_END = 10


class SweepRow(TypedDict):
    """One point of a sweep. It has either `lo` and `hi`, in bits a block, or an `error`."""

    method: str
    n: int
    rate: float
    bits: int
    lo: mpfr | None
    hi: mpfr | None
    error: str | None


def caption(target: BaseTarget) -> str:
    """The target and its entropy, for the top of a table or a picture."""
    if isinstance(target, Target):
        shown = first_probabilities(target, _LETTERS_IN_CAPTION)
        if len(target) > _LETTERS_IN_CAPTION:
            shown.append(f"... of {len(target):,} letters")
        name = f"[{', '.join(shown)}]"
    else:
        name = f"of {target.summary}"
    return f"Target {name}, entropy H = {target.entropy:.4f} bits"


def _with_text_ends(row: SweepRow, digits: int) -> dict[str, Any]:
    """A copy of the row, with `lo` and `hi` rounded outwards to so many digits."""
    if row["error"]:
        return {**row}
    return {**row, "lo": decimal(row["lo"], "D", digits), "hi": decimal(row["hi"], "U", digits)}


def _html(tag: str, cells: Iterable[Any]) -> str:
    """A row of an HTML table, with each cell in that tag."""
    texts = (html.escape("" if cell is None else str(cell)) for cell in cells)
    tagged = "".join(f"<{tag}>{text}</{tag}>" for text in texts)
    return f"<tr>{tagged}</tr>"


class SweepRows(list[SweepRow]):
    """A list that a notebook shows as a table. It is pickled and copied as a plain list."""

    def __init__(self, rows: Iterable[SweepRow] = (), target: BaseTarget | None = None) -> None:
        super().__init__(rows)
        self._target = target
        self._own_rows = tuple(self)

    @property
    def target(self) -> BaseTarget | None:
        """The sweep's target, unless other rows have been added since."""
        has_only_own_rows = set(map(id, self)) <= set(map(id, self._own_rows))
        return self._target if has_only_own_rows else None

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)

    def _repr_html_(self) -> str:
        columns = list(SweepRow.__annotations__)

        def lines(rows: list[SweepRow]) -> list[str]:
            result = []
            for row in rows:
                shown = _with_text_ends(row, _DIGITS_IN_HTML)
                shown["rate"] = f"{row['rate']:.6g}"
                result.append(_html("td", (shown[column] for column in columns)))
            return result

        if len(self) > _ROWS_SHOWN_WHOLE:
            gap = _html("td", ["..."] * len(columns))
            body = [*lines(self[:_ROWS_AT_EACH_END]), gap, *lines(self[-_ROWS_AT_EACH_END:])]
        else:
            body = lines(self)
        size = "1 row" if len(self) == 1 else f"{len(self)} rows"
        title = f"{caption(self.target)}: {size}" if self.target else size
        return f"<table><caption>{title}</caption>{_html('th', columns)}{''.join(body)}</table>"


def write_csv(rows: Iterable[SweepRow], file: TextIO) -> None:
    """Write the rows of a sweep as a CSV table, under a line of headings.

    `lo` is rounded down and `hi` up, to 16 digits at any exponent. The decimal mark is a point
    under any locale. Read values below 1e-308 with `decimal.Decimal`, as `float` would give 0.
    A text that a spreadsheet would run as a formula, such as the method "=1+1", gets an apostrophe
    in front.

    Parameters
    ----------
    rows : iterable of dict
        Rows of `sweep`.
    file : text file
        Open for writing.

    Raises
    ------
    OSError
        If the file cannot be written.

    Examples
    --------
    >>> from ildcore import sweep, write_csv
    >>> import sys
    >>> write_csv(sweep([0.89, 0.11], [20], [0.3], ["limit"]), sys.stdout)
    method,n,rate,bits,lo,hi,error
    limit,20,0.3,6,8.168707555101487e-02,8.168707555101488e-02,
    """
    writer = csv.DictWriter(file, list(SweepRow.__annotations__), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        texts = {"method": _not_a_formula(row["method"]), "error": _not_a_formula(row["error"])}
        writer.writerow(_with_text_ends(row, _DIGITS_IN_CSV) | texts)


def _not_a_formula(text: str | None) -> str | None:
    """The text in a form that a spreadsheet does not run."""
    if not isinstance(text, str):
        return text
    text = re.sub("\r\n?", "\n", text)  # `csv` may not quote a return, which would start a new row
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
