"""Whether a pandas Series holds symbols, or counts those of its index."""

from typing import Any

import numpy as np

from .warning import warn

_MOST_ROWS_A_SYMBOL = 100  # an index that is sparser than this is not taken for row numbers


def symbols_of_series(series: Any) -> Any:
    """The index of a pandas Series that counts symbols, and otherwise its values.

    From pandas 2 on, `value_counts` names its result "count" or "proportion", but a table's column
    may have such a name too. Before that, and from `groupby` or a dict, counts have no mark, and
    may look just like symbols with labels.
    """
    index = series.index
    if series.dtype.kind not in "iuf" or not (series >= 0).all() or not index.is_unique:
        return series
    is_named_as_counts = isinstance(series.name, str) and series.name in ("count", "proportion")
    has_unnamed_integers = index.name is None and index.dtype.kind == "i"
    has_range_index = has_unnamed_integers and hasattr(index, "step")

    if is_named_as_counts and not has_range_index:
        if not has_unnamed_integers or not _may_be_column(series):
            return index
        takes_values = _is_like_selection(series)
    else:
        # Row numbers rise, also after a selection, unless the rows were sorted by their values.
        is_in_order = index.is_monotonic_increasing or series.is_monotonic_increasing
        has_row_numbers = has_range_index or (has_unnamed_integers and is_in_order)
        if has_row_numbers and not is_named_as_counts:
            return series
        takes_values = series.is_unique

    warn(
        "this Series could hold symbols, or count those of its index; the symbols are taken from "
        f"its {'values' if takes_values else 'index'}. Pass its .index or its .values"
    )
    return series if takes_values else index


def _may_be_column(counts: Any) -> bool:
    """Whether what looks like the counts of some integers may be symbols with row numbers."""
    index = counts.index
    if counts.empty or not counts.is_unique or index.min() < 0:
        return False
    if index.is_monotonic_increasing and counts.is_monotonic_increasing:
        return True
    if counts.is_monotonic_decreasing and list(index) == list(range(len(index))):
        return False  # these are the counts of letters, as unmoved rows would have a RangeIndex
    return bool(index.max() < _MOST_ROWS_A_SYMBOL * len(index))


def _is_like_selection(column: Any) -> bool:
    """Whether a Series is more like some rows of a table than like the result of `value_counts`.

    That result falls, unless it was sorted again. The numbers of selected rows rise, and do so
    unevenly, since pandas gives evenly spaced rows a RangeIndex.
    """
    steps = np.diff(column.index)
    rises_unevenly = (steps > 0).all() and len(set(steps)) > 1
    return bool(rises_unevenly and not column.is_monotonic_decreasing)
