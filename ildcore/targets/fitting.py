"""From a sample to the automaton of its n-grams.

The states are the sample's strings of 0 to `order` letters. The shorter ones lead up to the first
context, and each string is followed by a letter as often as it is in the sample, read as a ring.
The sample is read in pieces, so the memory follows the number of edges.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._kernels.automata import graph, ngrams
from .._support.arrays import Indices, Letters, flat_whole_numbers, outside
from .._support.showing import show
from ..errors import ILDError, LimitError, OutOfMemoryError
from ..limits import MAX_FIT_WORK, MAX_LETTERS
from .automaton import Automaton, by_state_and_letter, check_edge_count, offsets_of

_PIECE_LETTERS = 1 << 18


class _Edges(NamedTuple):
    """An edge for each string of 1 to order + 1 letters. It leaves the string's parent.

    String 0 is the empty one, and edge e belongs to string e + 1. A string's parent lacks its last
    letter, and its suffix lacks its first.
    """

    parents: Indices
    letters: Indices
    counts: NDArray[np.int64]
    suffixes: Indices


def of_sample(letters: ArrayLike, order: int) -> tuple[Automaton, float]:
    """The automaton that is fitted to a sample, and its entropy rate."""
    try:
        sample = _checked(letters, order)
    except MemoryError:
        raise OutOfMemoryError(
            "there is no memory to read the sample; free some, or give it as an array of uint8 or "
            "uint16, which is not copied"
        ) from None
    try:
        return _fitted(sample, order)
    except MemoryError:
        raise OutOfMemoryError(
            f"there is no memory for the edges that this sample has at the order {order:,}; free "
            "some, or choose a lower order or a smaller alphabet"
        ) from None


def _checked(letters: ArrayLike, order: int) -> Letters:
    """The sample as a flat array of letters, in whatever dtype it has."""
    try:
        sample = flat_whole_numbers(letters, "letters")
    except TypeError as error:
        raise TypeError(f"{error}; Alphabet.to_letters turns symbols into letters") from None
    if len(sample) < max(order, 1):
        advice = "give a longer one, or a lower order" if len(sample) else "give a longer one"
        raise ILDError(
            f"the sample has {len(sample):,} letters, too few for the order {show(order)}; {advice}"
        )
    if len(sample) * (order + 1) > MAX_FIT_WORK:
        raise LimitError(
            f"the sample's length times (order + 1) is past the limit of {MAX_FIT_WORK:,}; give a "
            "shorter sample, or a lower order"
        )
    for first, piece in _pieces(sample):
        is_bad = outside(piece, MAX_LETTERS)
        if is_bad is not None:
            position = first + int(np.argmax(is_bad))
            letter = int(sample[position])
            refusal = ILDError if letter < 0 else LimitError
            raise refusal(
                f"letters[{position}] is {show(letter)}; letters run from 0 to {MAX_LETTERS - 1:,}"
            )
    return sample


def _pieces(sample: Letters) -> Iterator[tuple[int, Letters]]:
    """Each piece of the sample, after the position of its first letter."""
    for first in range(0, len(sample), _PIECE_LETTERS):
        yield first, sample[first : first + _PIECE_LETTERS]


def _fitted(sample: Letters, order: int) -> tuple[Automaton, float]:
    edges = _counted(sample, order)
    strings = np.arange(1, len(edges.parents) + 1, dtype=np.int32)
    is_state = np.zeros(1 + len(strings), bool)
    is_state[edges.parents] = True
    leaves_a_context = ~is_state[strings]  # its string is too long to be a state
    entropy = _entropy_rate(edges, leaves_a_context)
    heads = np.where(leaves_a_context, edges.suffixes, strings)
    alphabet_size = int(edges.letters.max()) + 1
    return Automaton(alphabet_size, edges.parents, edges.letters, edges.counts, heads), entropy


def _counted(sample: Letters, order: int) -> _Edges:
    """Count the strings that begin at each position. The last ones wrap around to the start."""
    trie = ngrams.Trie(order, check_edge_count)
    for part in (sample, sample[:order]):
        for _, piece in _pieces(part):
            trie.count(piece.astype(np.uint16))
    return _Edges(*trie.columns())


def _entropy_rate(edges: _Edges, leaves_a_context: NDArray[np.bool_]) -> float:
    """The mean surprisal of the sample's letters.

    That is the entropy rate, since a long walk takes each edge as often as the sample does. The
    terms are summed in the order of their strings, so that it is the same wherever the ring is cut.
    """
    in_order = _by_length_and_letters(edges)
    in_order = in_order[leaves_a_context[in_order]]
    contexts = edges.parents[in_order]
    counts = edges.counts[in_order]
    others = np.bincount(contexts, counts)[contexts] - counts
    nats = np.sum(counts * np.log1p(others / counts))
    return float(nats / np.log(2)) / int(counts.sum())


def _by_length_and_letters(edges: _Edges) -> NDArray[Any]:
    """The edges in the order of their strings: the shorter first, and then as in a dictionary."""
    rows = by_state_and_letter(edges.parents, edges.letters)
    offsets = offsets_of(edges.parents[rows], 1 + len(rows))
    strings = graph.breadth_first(offsets, rows + 1, 0)
    return strings[1:] - 1
