"""Automata from lists of edges: as callers give them, and as descriptions hold them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._support.integers import integer
from .._support.showing import show
from .._support.warning import warn
from ..errors import ILDError, LimitError
from ..limits import MAX_LETTERS, MAX_WEIGHT_BITS
from . import constraints
from .automaton import Automaton, check_edge_count
from .iid import PLAIN_COUNTS_END, Pmf, weights_of
from .labels import SharedLabels, find_all, is_sorted, listed
from .margins import frame_without_margins

COLUMNS = ("degrees", "letters", "weights", "next")
_PARTS_OF_EDGE = ["state", "letter", "weight", "next_state"]
_PARTS_OF_CONSTRAINT = ["state", "letter", "next_state"]


def _rows_of(table: Any) -> Any:
    """The rows of a table, as an iterable.

    To iterate over a DataFrame itself would give its labels, and over a NumPy matrix, matrices.
    """
    if hasattr(table, "itertuples"):
        columns = (table.iloc[:, i].to_numpy() for i in range(table.shape[1]))
        return zip(*columns)  # each column keeps its own type
    return np.asarray(table) if isinstance(table, np.matrix) else table


def _checked_edges(
    edges: Iterable[Any], parts: list[str]
) -> Iterator[tuple[Hashable, int, Any, Hashable]]:
    """Each edge as `_parts` gives it. A DataFrame may name its columns as `parts` does."""
    if hasattr(edges, "iloc") and set(getattr(edges, "columns", ())) == set(parts):
        frame: Any = edges
        edges = frame[parts]
    for index, edge in enumerate(_rows_of(edges)):
        checked = _parts(edge, index, parts)
        check_edge_count(index + 1)
        yield checked


def _parts(edge: Any, index: int, parts: list[str]) -> tuple[Hashable, int, Any, Hashable]:
    """The state, letter, weight and next state of an edge. All but the weight are checked.

    An edge of a constraint gets the weight 1.
    """
    try:
        if parts is _PARTS_OF_EDGE:
            state, letter, weight, following = edge
        else:
            state, letter, following = edge
            weight = 1
        hash((state, following))
    except (TypeError, ValueError):
        raise TypeError(
            f"edge {index:,} is {show(edge)}; give ({', '.join(parts)}), with hashable states"
        ) from None
    if isinstance(letter, np.integer):
        letter = int(letter)
    if isinstance(weight, np.integer):
        weight = int(weight)
    if type(letter) is not int or not 0 <= letter < MAX_LETTERS:
        letter = _letter(letter, f"the letter of edge {index:,}, in state {show(state)},")
    return state, letter, weight, following


def _letter(value: Any, name: str) -> int:
    """A letter as an int. It may be a whole float, as it is in an array beside float weights."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    letter = integer(value, name)
    if letter >= MAX_LETTERS:
        raise LimitError(f"{name} is {show(letter)}; letters run up to {MAX_LETTERS - 1:,}")
    return letter


def _numbering_from(start: Any) -> dict[Hashable, int]:
    """The numbers of the states, before any edge has been read."""
    try:
        return {start: 0}
    except TypeError:
        raise TypeError(
            f"start is {show(start)}; a state must be hashable, as a tuple is"
        ) from None


def of_edges(edges: Iterable[Any], start: Hashable) -> Automaton:
    """The automaton of the edges (state, letter, weight, next_state), with states of any name."""
    number_of = _numbering_from(start)
    tails, letters, weights, heads = [], [], [], []
    unread = set()  # the states with a weight that is no plain count
    for state, letter, weight, following in _checked_edges(edges, _PARTS_OF_EDGE):
        tail = number_of.setdefault(state, len(number_of))
        head = number_of.setdefault(following, len(number_of))
        tails.append(tail)
        heads.append(head)
        letters.append(letter)
        weights.append(weight)
        if type(weight) is not int or not 0 <= weight < PLAIN_COUNTS_END:
            unread.add(tail)

    states = list(number_of)

    def name(number: int) -> str:
        return f"state {show(states[number])}"

    for tail, own_edges in _edges_by_state(tails, unread).items():
        # If a letter is there twice, the automaton will say so.
        given = {letters[edge]: weights[edge] for edge in own_edges}
        weight_of = dict(zip(given, weights_of(given, True, f"{name(tail)}: weight")))
        for edge in own_edges:
            weights[edge] = weight_of[letters[edge]]
    alphabet_size = max(letters, default=0) + 1
    return Automaton(alphabet_size, tails, letters, weights, heads, name)


def of_constraint(edges: Iterable[Any], start: Hashable) -> tuple[Automaton, float]:
    """The source of greatest entropy on the edges (state, letter, next_state), and that entropy.

    An edge that is given twice counts once.
    """
    number_of = _numbering_from(start)
    head_of: dict[tuple[int, int], int] = {}
    for state, letter, _, following in _checked_edges(edges, _PARTS_OF_CONSTRAINT):
        tail = number_of.setdefault(state, len(number_of))
        head = number_of.setdefault(following, len(number_of))
        if head_of.setdefault((tail, letter), head) != head:
            raise ILDError(
                f"in state {show(state)}, the letter {letter} leads to two states; a letter must "
                "lead to one, so make a state for each set of states that a word can lead to"
            )
    tails, letters = np.array(list(head_of), np.int32).reshape(-1, 2).T
    if 0 not in tails:
        raise ILDError(f"no edge leaves the start {show(start)}; give a state of the edges")
    heads = np.array(list(head_of.values()), np.int32)
    alphabet_size = int(letters.max()) + 1
    return constraints.of_greatest_entropy(alphabet_size, tails, letters, heads, show(start))


def _edges_by_state(tails: Sequence[int], states: Set[int]) -> dict[int, list[int]]:
    """The edges that leave each of these states."""
    edges = defaultdict(list)
    if states:
        for edge, tail in enumerate(tails):
            if tail in states:
                edges[tail].append(edge)
    return edges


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
    """The inverse of `to_columns`, for integers that have not been checked."""
    degrees, letters, weights, heads = columns
    if not len(letters) == len(weights) == len(heads) == sum(degrees):
        raise ILDError(
            '"letters", "weights" and "next" must have as many entries as "degrees" says'
        )
    largest = {
        "degrees": len(letters),
        "letters": min(alphabet, MAX_LETTERS) - 1,
        "weights": (1 << MAX_WEIGHT_BITS) - 1,
        "next": len(degrees) - 1,
    }
    for name, column in zip(COLUMNS, columns):
        if not column or min(column) < 0 or max(column) > largest[name]:
            raise ILDError(f'"{name}" must have entries, all from 0 to {show(largest[name])}')
    tails = np.repeat(np.arange(len(degrees)), degrees)
    return Automaton(alphabet, tails, letters, weights, heads)
