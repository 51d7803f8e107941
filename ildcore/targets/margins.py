"""The margins of a labelled table: a last row or column of totals, which is no letter."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._support.arrays import Floats
from .._support.showing import show
from .._support.warning import warn
from ..limits import MAX_LETTERS
from .labels import Labels, is_sorted

_NAMES = {"all", "sum", "total", "totals", "grand total"}
_ROUNDING = 0.01  # how far a printed total may be from the sum of its rounded parts
_FLOAT_ERROR = 1e-9  # the same for a total that only its sums give away


class Margins(NamedTuple):
    """Whether the last row, and the last column, is a margin."""

    row: bool = False
    column: bool = False


def rough_entries(pmf: Any) -> Floats | None:
    """The entries of a pmf as floats, or None if they are not plain numbers.

    These serve to recognize a table's layout. No weight is taken from them.
    """
    entries = list(pmf.values()) if isinstance(pmf, Mapping) else pmf
    is_short_sequence = isinstance(entries, Sequence) and len(entries) <= MAX_LETTERS + 1
    if not is_short_sequence and not hasattr(entries, "__array__"):
        return None
    if hasattr(entries, "dtype") and entries.dtype.kind == "c":
        return None
    try:
        with np.errstate(over="ignore"):
            floats = np.asarray(entries, float)
    except (TypeError, ValueError, OverflowError):
        return None
    largest = 1e300  # so that no sum of them overflows
    return floats if floats.ndim == 1 and (abs(floats) < largest).all() else None


def frame_without_margins(frame: Any, values: Any, name: str) -> tuple[slice, slice]:
    """The rows and the columns of a DataFrame that are no margins. `values` has its rows."""
    is_crosstab = frame.index.name is not None and frame.columns.name is not None
    margins = find_margins(list(frame.index), list(frame.columns), values, name, is_crosstab)
    return slice(-1 if margins.row else None), slice(-1 if margins.column else None)


def find_margins(
    rows: Labels, columns: Labels, pmfs: Sequence[Any], name: str, is_crosstab: bool = False
) -> Margins:
    """Find the margins of a table with these labels, and warn where one is in doubt.

    Sums alone prove nothing: the counts [[1, 1, 2], [1, 1, 2], [2, 2, 4]] are a chain of three
    letters too. So a margin must also have a usual name, or stand out in a crosstab. That is a
    DataFrame with two named axes, whose labels pandas has sorted before it adds the margins.
    """
    if len(rows) < 2 or len(columns) < 2:
        return Margins()
    last = rows[-1]
    stands_out = is_crosstab and isinstance(last, str) and _last_stands_out(rows)

    if isinstance(last, str) and isinstance(columns[-1], str) and last == columns[-1]:
        tolerance = _ROUNDING if _is_usual_name(last) else _FLOAT_ERROR
        has_sums = _last_column_is_sum(pmfs, tolerance) and _last_row_is_sum(pmfs, tolerance)
        if has_sums and (_is_usual_name(last) or stands_out):
            return Margins(row=True, column=True)
        if (has_sums and len(rows) > 2) or (stands_out and _is_usual_name(last)):
            _warn_of_doubt(last, name)
        return Margins()

    # A crosstab that is normalized by rows has only a last row, which is a mean and no sum.
    is_extra_row = last not in set(columns)
    is_square_without = set(rows[:-1]) == set(columns)
    has_row = is_extra_row and (_is_usual_name(last) or (stands_out and is_square_without))
    if is_extra_row and stands_out and not has_row and not is_sorted(rows):
        _warn_of_doubt(last, name)
    may_have_column = columns[-1] not in set(rows) and _is_usual_name(columns[-1])
    has_column = may_have_column and _last_column_is_sum(pmfs, _ROUNDING)
    return Margins(has_row, has_column)


def _is_usual_name(label: Hashable) -> bool:
    return isinstance(label, str) and label.strip().lower() in _NAMES


def _last_stands_out(labels: Labels) -> bool:
    """Whether the last label alone is out of order, or alone is longer than the others."""
    *others, last = labels
    if is_sorted(others) and not is_sorted(labels):
        return True
    lengths = {len(str(label)) for label in others}
    return len(others) > 1 and len(lengths) == 1 and len(str(last)) > max(lengths)


def _last_column_is_sum(pmfs: Sequence[Any], tolerance: float) -> bool:
    for entries in map(rough_entries, pmfs):
        if entries is None or abs(entries[:-1].sum() - entries[-1]) > tolerance * entries[-1]:
            return False
    return True


def _last_row_is_sum(pmfs: Sequence[Any], tolerance: float) -> bool:
    """Whether the last row is the sum of the others. All must be of plain numbers."""
    *rows, last = (np.asarray(rough_entries(pmf)) for pmf in pmfs)
    return bool(abs(sum(rows) - last).sum() <= tolerance * last.sum())


def _warn_of_doubt(label: Hashable, name: str) -> None:
    warn(
        f"{show(label)} in {name} looks like a margin of totals, and is read as part of the "
        "target; leave it out if it is a margin, or else give the numbers without their labels"
    )
