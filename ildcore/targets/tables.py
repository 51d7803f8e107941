"""The forms in which callers hold a transition matrix, each brought to rows in the letters' order.

The rows give the order of the letters. Labelled columns are put in that order.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import check_unmasked, may_be_rounded
from .._support.integers import one_for_each_letter
from .._support.showing import show
from .._support.warning import warn
from ..errors import ILDError, LimitError
from ..limits import MAX_LETTERS
from .labels import (
    Labels,
    SharedLabels,
    find,
    find_all,
    is_default_index,
    is_series,
    is_sorted,
    is_tally,
    listed,
    share_a_label,
)
from .margins import find_margins, frame_without_margins


class Row(NamedTuple):
    """A row of a matrix, whose numbers have not been read yet."""

    pmf: Any
    letters: Sequence[int] | NDArray[Any] | None = None
    """The letter of each entry; the other letters have zeros. None stands for all, in order."""
    is_of_array: bool = False
    """Whether `pmf` is a row of a NumPy array, or the stored part of a sparse row."""


class Table(NamedTuple):
    """A square matrix."""

    rows: list[Row]
    namings: Sequence[Labels] = ()
    """The labels of the letters. The rows and the columns may each have their own."""


def table_of(transitions: Any) -> Table:
    if hasattr(transitions, "columns"):
        return _of_frame(transitions)
    if hasattr(transitions, "tocsr"):
        return _of_sparse(transitions)
    if hasattr(transitions, "__array__"):
        check_unmasked(transitions, "transitions")
        return _of_array(np.asarray(transitions))
    if isinstance(transitions, Mapping):
        return _of_mapping(transitions)
    return _of_list(transitions)


def _check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise ILDError(
            f"transitions has the shape {tuple(shape)}; it must be a square matrix, whose row a "
            "is the pmf of the letter after a"
        )
    if shape[0] > MAX_LETTERS:
        raise LimitError(f"transitions has more than {MAX_LETTERS:,} rows; use fewer letters")


def _of_array(array: NDArray[Any], namings: Sequence[Labels] = ()) -> Table:
    _check_square(array.shape)
    return Table([Row(entries, is_of_array=True) for entries in array], namings)


def _of_sparse(matrix: Any) -> Table:
    _check_square(matrix.shape)
    matrix = matrix.tocsr(copy=True)
    matrix.sum_duplicates()
    spans = map(slice, matrix.indptr, matrix.indptr[1:])
    return Table([Row(matrix.data[span], matrix.indices[span], is_of_array=True) for span in spans])


def _of_frame(frame: Any) -> Table:
    values = frame.to_numpy()
    if not hasattr(frame, "index"):  # a frame of polars has labels for its columns only
        return _of_array(values, [list(frame.columns)])
    if may_be_rounded(values) and any(dtype.kind in "iu" for dtype in frame.dtypes):
        values = frame.astype(object).to_numpy()

    kept_rows, kept_columns = frame_without_margins(frame, values, "transitions")
    values = values[kept_rows, kept_columns]
    index, columns = frame.index[kept_rows], frame.columns[kept_columns]
    _check_square(values.shape)

    order = _order_of_columns(index, columns)
    if order is not None and not is_sorted(order):
        values = values[:, order]
        columns = columns[order]
    labelled_axes = [axis for axis in (index, columns) if not is_default_index(axis)]
    return _of_array(values, [list(axis) for axis in labelled_axes if axis.is_unique])


def _order_of_columns(index: Any, header: Any) -> list[int] | None:
    """The column of each row's label, or None if the columns are taken in the order they have."""
    rows, columns = list(index), list(header)
    order = find_all(rows, columns) or find_all(_stripped(rows), _stripped(columns))
    if order is not None:
        has_text_header = all(isinstance(label, str) for label in columns)
        if is_default_index(index) and has_text_header and not is_sorted(order):
            warn(
                f"transitions has the columns {listed(columns)}, which are matched to the rows' "
                "numbers 0, 1, ...; give its .to_numpy() if the rows are in the columns' order"
            )
        return order

    # In a file, pandas' own numbering becomes text, which may then spell some labels by chance.
    has_numbered_axis = _is_numbering(index, 0) or _is_numbering(header, 0)
    is_chance = has_numbered_axis and set(rows).isdisjoint(columns)
    has_some_in_common = share_a_label(_stripped(rows), _stripped(columns))
    if index.is_unique and has_some_in_common and not is_chance:
        stray = rows[find(_stripped(rows), _stripped(columns)).index(None)]
        raise ILDError(
            f"transitions has a row {show(stray)} and no such column, though other labels are on "
            "both; reindex it so that both have the same, or give its .to_numpy() to ignore the "
            "labels"
        )

    is_numbered = any(_is_numbering(axis, first) for axis in (index, header) for first in (0, 1))
    if index.is_unique and not is_numbered and _ranking(rows) != _ranking(columns):
        warn(
            f"transitions has the rows {listed(rows)} and the columns {listed(columns)}, which "
            "are matched by position; give both the same labels, or give its .to_numpy()"
        )
    return None


def _stripped(labels: Labels) -> Labels:
    """The labels without the spaces that follow the commas of a file, if they stay distinct."""
    stripped = [label.strip() if isinstance(label, str) else label for label in labels]
    return stripped if len(set(stripped)) == len(set(labels)) else labels


def _is_numbering(axis: Any, first: int) -> bool:
    """Whether an axis of a DataFrame has no name, and just counts up from `first`."""
    numbers = range(first, first + len(axis))
    return axis.name is None and find(list(axis), numbers) == list(range(len(axis)))


def _ranking(labels: Labels) -> list[int]:
    """The labels' positions in alphabetical order: alike for "from a, ..." and "to A, ..."."""
    texts = [str(label).lower() for label in labels]
    return sorted(range(len(texts)), key=texts.__getitem__)


def _of_mapping(matrix: Mapping[Any, Any]) -> Table:
    """The table of a mapping from each letter's label to its row."""
    pmfs = one_for_each_letter(matrix.values(), "transitions", flat=False)
    if not any(map(_may_be_row, pmfs)):
        raise TypeError(
            "transitions must map each letter to its row, as {'a': {'a': 9, 'b': 1}, ...} does; "
            "MarkovTarget.from_edges takes a list of edges"
        )
    labels = list(matrix)
    margin_row, pmfs = _without_margins(labels, pmfs)
    if margin_row:
        labels.pop()
    _warn_of_shuffled_numbers(labels)
    return _of_labelled_rows(labels, pmfs, SharedLabels(pmfs, "transitions"))


def _warn_of_shuffled_numbers(labels: Labels) -> None:
    if set(labels) == set(range(len(labels))) and not is_sorted(labels):
        warn(
            f"the letters 0, 1, ... stand for the keys {listed(labels)} of transitions, in that "
            "order; sort it by its keys if these are the letters themselves"
        )


def _of_list(matrix: Any) -> Table:
    """The table of a sequence of rows. These have no labels, though their entries may."""
    pmfs = one_for_each_letter(matrix, "transitions", flat=False)
    if not any(map(_may_be_row, pmfs)):
        _check_square((len(pmfs),))
    if isinstance(pmfs[0], Mapping) and len(pmfs[0]) == len(pmfs):
        _, pmfs = _without_margins(list(pmfs[0]), pmfs)
    shared = SharedLabels(pmfs, "transitions")
    if not shared.labels:
        return Table([Row(pmf, letters) for pmf, letters in zip(pmfs, shared.positions)])

    if all(map(is_series, pmfs)):  # a row of a DataFrame has its label as its name
        names = [pmf.name for pmf in pmfs]
        if len(set(names)) == len(names) and find_all(shared.labels, names) is not None:
            return _of_labelled_rows(names, pmfs, shared)

    size = len(pmfs)
    numbers = find_all(shared.labels, range(size))
    if numbers is not None:
        if not is_sorted(numbers) and shared.positions.count(list(range(size))) == size:
            warn(
                f"the keys {listed(shared.labels)} of transitions' rows are taken for the numbers "
                "of the rows; if the rows are in that order too, give a mapping from key to row"
            )
        return Table([Row(pmf, letters) for pmf, letters in zip(pmfs, shared.letters(numbers))])

    _check_order_of_rows(pmfs, shared)
    return _of_labelled_rows(shared.labels, pmfs, shared)


def _check_order_of_rows(pmfs: Sequence[Any], shared: SharedLabels) -> None:
    """Check that the labels, in the order of their first appearance, can be those of the rows."""
    size = len(pmfs)
    advice = "give a mapping from each letter's label to its row"
    if len(shared.labels) != size:
        raise ILDError(
            f"transitions has {size:,} rows, and their entries have {len(shared.labels):,} "
            f"labels: {listed(shared.labels)}; the matrix must be square, so {advice}"
        )
    labelled = [positions for positions in shared.positions if positions is not None]
    all_agree = len(labelled[0]) == size and all(map(is_sorted, labelled))
    is_deliberate = all_agree and not any(map(is_tally, pmfs))
    if not is_deliberate and not is_sorted(shared.labels):
        warn(
            f"the rows of transitions are taken to be those of {listed(shared.labels)}, as these "
            f"labels first appear in that order; to be sure, {advice}"
        )


def _of_labelled_rows(labels: Labels, pmfs: Sequence[Any], shared: SharedLabels) -> Table:
    letter_of_label = find_all(shared.labels, labels)
    if letter_of_label is None:
        stray = shared.labels[find(shared.labels, labels).index(None)]
        raise ILDError(
            f"transitions has a column {show(stray)} and no such row; its rows are "
            f"{listed(labels)}, and each letter needs one"
        )
    rows = [Row(pmf, letters) for pmf, letters in zip(pmfs, shared.letters(letter_of_label))]
    return Table(rows, [labels])


def _may_be_row(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str)


def _without_margins(labels: Labels, pmfs: list[Any]) -> tuple[bool, list[Any]]:
    """Whether the last row was a margin, and the rows without the margins.

    Only a table of mappings that all have the same keys can have margins.
    """
    columns = list(pmfs[0]) if isinstance(pmfs[0], Mapping) else []
    if not all(isinstance(pmf, Mapping) and list(pmf) == columns for pmf in pmfs):
        return False, pmfs
    margins = find_margins(labels, columns, pmfs, "transitions")
    if margins.row:
        pmfs = pmfs[:-1]
    if margins.column:
        pmfs = [{label: pmf[label] for label in columns[:-1]} for pmf in pmfs]
    return margins.row, pmfs
