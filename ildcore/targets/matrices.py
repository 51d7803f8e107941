"""From a transition matrix to its automaton: a start state, and a state for each last letter."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support.arrays import EXACT_IN_DOUBLE, Indices
from .._support.warning import warn
from ..errors import ILDError, LimitError
from .automaton import Automaton, Weights, as_weights, check_edge_count, offsets_of
from .iid import Pmf, weights_of
from .labels import letters_of_start
from .long_run import closed_classes, stationary
from .margins import rough_entries
from .tables import Row, Table, table_of

_START_BITS = 50  # the default start has the stationary law in units of 2**-50
_NEAR_ONE = 0.02  # how far from 1 the sum of rounded probabilities may be
_CLEARLY_NEARER = 10  # times nearer to 1 than the rows' sums, those of the columns suggest a slip
_TRANSPOSED = (
    "the columns of transitions sum to 1, and its rows do not; row a must be the pmf of the letter "
    "after a, so transpose the matrix"
)


class _Edges(NamedTuple):
    """The positive entries of a matrix, row by row and from left to right."""

    tails: Indices
    heads: Indices
    weights: Weights


def of_matrix(transitions: Any, start: Pmf | None, normalize: bool) -> Automaton:
    """The automaton in which state 0 is the start, and state a + 1 comes after the letter a."""
    table = table_of(transitions)
    size = len(table.rows)
    edges = _edges_of(table.rows, normalize)
    if start is None:
        first_weights = _stationary_start(edges, size)
    else:
        first_weights = _given_start(start, table, normalize)

    tails = np.concatenate([np.zeros(size, np.int32), edges.tails + 1])
    letters = np.concatenate([np.arange(size, dtype=np.int32), edges.heads])
    weights = np.concatenate([first_weights, edges.weights])
    del table, edges  # the automaton needs their memory
    return Automaton(
        size, tails, letters, weights, letters + 1, lambda state: f"row {state - 1} of transitions"
    )


def _edges_of(rows: list[Row], normalize: bool) -> _Edges:
    """Read the rows, and point out a matrix that seems to be transposed."""
    _check_rough_edge_count(rows)
    try:
        edges = _read_rows(rows, normalize)
    except ILDError as error:
        if not isinstance(error, LimitError) and _seems_transposed(rows):
            raise ILDError(_TRANSPOSED) from None
        raise
    if normalize and _seems_transposed(rows):
        warn(f"{_TRANSPOSED}, unless its rows are meant as weights")
    return edges


def _check_rough_edge_count(rows: list[Row]) -> None:
    """Refuse too many edges before the slow, exact reading. This count is never too high."""
    count = len(rows)  # the start has an edge for each letter
    for row in rows:
        entries = rough_entries(row.pmf)
        if entries is not None:
            count += int(np.count_nonzero(entries))
            check_edge_count(count)


def _seems_transposed(rows: list[Row]) -> bool:
    """Whether the columns are pmfs, and the rows are not."""
    column_sums = np.zeros(len(rows))
    row_error = 0.0
    for row in rows:
        entries = rough_entries(row.pmf)
        letters = np.arange(len(rows)) if row.letters is None else np.asarray(row.letters, int)
        if entries is None or len(entries) != len(letters) or (entries < 0).any():
            return False
        column_sums[letters] += entries
        row_error = max(row_error, abs(entries.sum() - 1))
    column_error = abs(column_sums - 1).max()
    rounding_error = len(rows) * np.finfo(np.float32).eps
    is_nearer = _CLEARLY_NEARER * column_error + rounding_error < row_error
    return bool(column_error <= _NEAR_ONE and is_nearer)


def _read_rows(rows: list[Row], normalize: bool) -> _Edges:
    size = len(rows)
    heads: list[Indices] = []
    weights: list[Weights] = []
    count = size  # the start has an edge for each letter
    for a, row in enumerate(rows):
        if row.is_of_array:
            letters, row_weights = _read_array_row(row, a, normalize)
        else:
            letters, row_weights = _read_listed_row(row, a, size, normalize)
        positive = np.flatnonzero(row_weights)
        heads.append(letters[positive].astype(np.int32))
        weights.append(row_weights[positive])
        count += len(positive)
        check_edge_count(count)
    tails = np.repeat(np.arange(size, dtype=np.int32), [len(own) for own in heads])
    return _Edges(tails, np.concatenate(heads), np.concatenate(weights))


def _read_array_row(row: Row, a: int, normalize: bool) -> tuple[NDArray[Any], Weights]:
    """Rising letters and their weights. The letters that are left out have the weight zero."""
    entries = row.pmf
    if row.letters is not None:
        letters = np.asarray(row.letters)
    else:
        is_numeric = entries.dtype.kind in "biuf"
        letters = np.flatnonzero(entries) if is_numeric else np.arange(len(entries))
        entries = entries[letters]

    if not len(entries) or (entries.dtype.kind in "biu" and entries.min() >= 0):
        return letters, as_weights(entries)
    if entries.dtype.kind == "f" and _are_counts(entries):
        counts = entries.astype(np.int64)
        return letters, as_weights(counts // np.gcd.reduce(counts))
    by_letter = dict(zip(letters.tolist(), entries))  # so that an error names the letter
    return letters, as_weights(weights_of(by_letter, normalize, f"transitions[{a}]"))


def _are_counts(floats: NDArray[Any]) -> bool:
    """Whether all are positive whole numbers, and short enough to be their shortest decimals."""
    is_in_range = float(floats.min()) > 0 and float(floats.max()) < EXACT_IN_DOUBLE
    return is_in_range and bool((floats == np.floor(floats)).all())


def _read_listed_row(row: Row, a: int, size: int, normalize: bool) -> tuple[NDArray[Any], Weights]:
    """Rising letters and their weights. The letters that are left out have the weight zero."""
    if isinstance(row.pmf, Mapping) and not row.pmf:
        return np.arange(0), as_weights([])
    weights = as_weights(weights_of(row.pmf, normalize, f"transitions[{a}]"))
    if row.letters is not None:
        order = np.argsort(row.letters)
        return np.asarray(row.letters)[order], weights[order]
    if len(weights) != size:
        raise ILDError(
            f"row {a} of transitions has {len(weights):,} entries, and there are {size:,} rows; "
            "the matrix must be square"
        )
    return np.arange(size), weights


def _given_start(start: Pmf, table: Table, normalize: bool) -> Weights:
    """The weight of each first letter."""
    size = len(table.rows)
    weights = as_weights(weights_of(start, normalize, "start"))
    if not weights.any():
        raise ILDError("start is all zeros; some letter must have a positive probability")
    letters = letters_of_start(start, table.namings, size)
    if letters is not None:
        by_letter = np.zeros(size, weights.dtype)
        by_letter[letters] = weights
        return by_letter
    if len(weights) != size:
        raise ILDError(f"start has {len(weights):,} entries; give one for each of {size:,} letters")
    return weights


def _stationary_start(edges: _Edges, size: int) -> Weights:
    """The weight of each first letter under the stationary law, which must be unique."""
    tails, heads, weights = edges
    class_of = closed_classes(tails, heads, size)
    degrees = np.diff(offsets_of(tails, size))
    has_edges = degrees > 0  # a row of zeros is a closed class too, but not one to start in
    closed = np.unique(class_of[has_edges & (class_of >= 0)])
    if len(closed) == 0:  # any start reaches a row of zeros, which the automaton will name
        return as_weights(np.ones(size, int))
    if len(closed) > 1:
        raise ILDError(
            f"the stationary law is not unique, as the letters {closed[0]} and {closed[1]} never "
            "lead to each other; give start, the pmf of the first letter"
        )

    is_inside = class_of == closed[0]
    if has_edges[~is_inside].any():
        if degrees[is_inside].max() == 1:
            warn(
                f"the chain ends in a loop through the letter {closed[0]} that it never leaves, "
                "and by default it starts there, so it has only fixed letters; give start, the "
                "pmf of the first letter"
            )
        own = is_inside[tails]
        tails, heads, weights = tails[own], heads[own], weights[own]
    try:
        states, law = stationary(tails, heads, weights)
    except LimitError as error:
        raise LimitError(f"{error}; give start, the pmf of the first letter") from None
    start = np.zeros(size, np.int64)
    start[states] = np.maximum(np.rint(law * 2.0**_START_BITS), 1)
    return as_weights(start)
