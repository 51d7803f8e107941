"""Automata from lists of edges: as callers give them, and as descriptions hold them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.integers import integer
from .._support.showing import show
from .._support.warning import warn
from ..errors import ILDError, LimitError
from ..limits import MAX_LETTERS, MAX_WEIGHT_BITS
from .automaton import Automaton, check_edge_count
from .iid import Pmf, weights_of
from .labels import SharedLabels, find_all, is_sorted, listed
from .margins import frame_without_margins

COLUMNS = ("degrees", "letters", "weights", "next")
_PARTS_OF_EDGE = ["state", "letter", "weight", "next_state"]


def _rows_of(table: Any) -> Any:
    """To iterate over a DataFrame would give its labels, and over a NumPy matrix, matrices."""
    if hasattr(table, "itertuples"):
        columns = (table.iloc[:, i].to_numpy() for i in range(table.shape[1]))
        return zip(*columns)  # each column keeps its own type
    return np.asarray(table) if isinstance(table, np.matrix) else table


def _parts(edge: Any, index: int) -> tuple[Hashable, int, Any, Hashable]:
    try:
        state, letter, weight, following = edge
        hash((state, following))
    except (TypeError, ValueError):
        raise TypeError(
            f"edge {index:,} is {show(edge)}; give (state, letter, weight, next_state), with "
            "hashable states"
        ) from None
    letter = int(letter) if isinstance(letter, np.integer) else letter
    weight = int(weight) if isinstance(weight, np.integer) else weight
    if type(letter) is not int or not 0 <= letter < MAX_LETTERS:
        name = f"the letter of edge {index:,}, in state {show(state)},"
        is_whole = isinstance(letter, float | np.floating) and float(letter).is_integer()
        if (letter := integer(int(letter) if is_whole else letter, name)) >= MAX_LETTERS:
            raise LimitError(f"{name} is {show(letter)}; letters run up to {MAX_LETTERS - 1:,}")
    return state, letter, weight, following


def of_edges(edges: Iterable[Any], start: Hashable) -> Automaton:
    if hasattr(edges, "iloc") and set(getattr(edges, "columns", ())) == set(_PARTS_OF_EDGE):
        frame: Any = edges
        edges = frame[_PARTS_OF_EDGE]
    numbers = {start: 0}
    tails, letters, weights, heads = [], [], [], []
    unread = set()  # the states with a weight that is no plain count
    for index, edge in enumerate(_rows_of(edges)):
        state, letter, weight, following = _parts(edge, index)
        check_edge_count(index + 1)
        tails.append(numbers.setdefault(state, len(numbers)))
        heads.append(numbers.setdefault(following, len(numbers)))
        letters.append(letter)
        weights.append(weight)
        if type(weight) is not int or not 0 <= weight < 1 << 64:
            unread.add(tails[-1])
    states, rows = list(numbers), defaultdict(list)
    for index, tail in enumerate(tails if unread else ()):
        if tail in unread:
            rows[tail].append(index)
    for tail, row in rows.items():  # if a letter is there twice, the automaton will say so
        given = {letters[index]: weights[index] for index in row}
        read = dict(zip(given, weights_of(given, True, f"state {show(states[tail])}: weight")))
        for index in row:
            weights[index] = read[letters[index]]
    size = max(letters, default=0) + 1
    return Automaton(size, tails, letters, weights, heads, lambda s: f"state {show(states[s])}")


def of_cycle(pmfs: Iterable[Pmf], normalize: bool) -> Automaton:
    """The automaton with a state for each pmf, which leads to that of the next."""
    if isinstance(pmfs, str | bytes | Mapping | Set) or not isinstance(pmfs, Iterable):
        raise TypeError(f"pmfs must be a sequence of pmfs, not {type(pmfs).__name__}")
    if hasattr(pmfs, "iloc") and hasattr(pmfs, "columns"):
        frame: Any = pmfs
        pmfs = frame.iloc[frame_without_margins(frame, frame.to_numpy(), "pmfs")]

    given = []
    rows = []
    edges = 0
    for i, pmf in enumerate(_rows_of(pmfs)):
        given.append(pmf)
        rows.append(weights_of(pmf, normalize, f"pmfs[{i}]"))
        edges += len(rows[-1])
        check_edge_count(edges)
    if not rows:
        raise ILDError("pmfs is empty; give a pmf for each position")

    sizes = [len(row) for row in rows]
    tails = np.repeat(np.arange(len(rows)), sizes)
    letters = np.concatenate(_letters_of_cycle(given, sizes))
    weights = [weight for row in rows for weight in row]
    heads = (tails + 1) % len(rows)
    return Automaton(letters.max() + 1, tails, letters, weights, heads, "pmfs[{}]".format)


def _letters_of_cycle(pmfs: Sequence[Pmf], sizes: Sequence[int]) -> list[NDArray[Any]]:
    """The letters of each pmf's entries. Labels become letters in the order of first appearance.

    A pmf without labels has the letters 0, 1, ..., and beside it these numbers name those letters.
    """
    shared = SharedLabels(pmfs, "pmfs")
    letters = shared.positions
    alphabet_size = max(len(shared.labels), *sizes)
    numbers = find_all(shared.labels, range(alphabet_size))
    if numbers is not None and None in shared.positions:
        letters = shared.letters(numbers)
    elif numbers is not None and not is_sorted(numbers):
        warn(
            f"the letters 0, 1, ... stand for the labels {listed(shared.labels)} of pmfs, which "
            "first appear in that order; if these are the letters themselves, give lists"
        )
    return [np.arange(size) if own is None else np.array(own) for own, size in zip(letters, sizes)]


def to_columns(chain: Automaton) -> dict[str, Any]:
    """The field `chain` of docs/format.md."""
    arrays = chain.degrees, chain.letters, chain.weights, chain.heads
    return {"alphabet": chain.alphabet_size, **dict(zip(COLUMNS, arrays))}


def of_columns(alphabet: int, columns: Sequence[Sequence[int]]) -> Automaton:
    """The inverse, for integers that have not been checked."""
    degrees, letters, weights, heads = columns
    if not len(letters) == len(weights) == len(heads) == sum(degrees):
        raise ILDError(
            '"letters", "weights" and "next" must have as many entries as "degrees" says'
        )
    stops = len(letters) + 1, min(alphabet, MAX_LETTERS), 1 << MAX_WEIGHT_BITS, len(degrees)
    for name, column, stop in zip(COLUMNS, columns, stops):
        if not column or min(column) < 0 or max(column) >= stop:
            raise ILDError(f'"{name}" must have entries, all from 0 to {show(stop - 1)}')
    return Automaton(alphabet, np.repeat(np.arange(len(degrees)), degrees), letters, weights, heads)
