"""A finite automaton with integer weights, as sparse rows in one canonical order."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .._kernels.automata import graph
from .._support.arrays import Floats, Indices, Letters
from .._support.floats import log2
from .._support.frozen import Frozen, lazy
from ..errors import ILDError, LimitError
from ..limits import MAX_CHAIN_BITS, MAX_EDGES, MAX_LETTERS

Weights: TypeAlias = NDArray[Any]
"""Of int64 if all are so short that no state's sum can overflow, and else of Python integers."""

_SHORT = 1 << 46  # the sum of MAX_LETTERS weights below this is below 2^62
_RARE = 1e-300  # the inverse of a smaller probability may be too large for a float


def as_weights(values: Sequence[int] | NDArray[Any]) -> Weights:
    """Integers that are not negative, in the dtype of `Weights`. An array may be returned as is."""
    array = values if isinstance(values, np.ndarray) else np.array(values, object)
    is_short = array.max(initial=0) < _SHORT
    return array.astype(np.int64 if is_short else object, copy=False)


def check_edge_count(edges: int) -> None:
    """Refuse a target that has too many edges."""
    if edges > MAX_EDGES:
        raise LimitError(
            f"the target would have more than {MAX_EDGES:,} edges, which is the limit; use fewer "
            "states, a lower order or a smaller alphabet"
        )


def offsets_of(tails: NDArray[Any], states: int) -> Indices:
    """Where each state's edges begin and end, for edges that are sorted by the state they leave."""
    return np.searchsorted(tails, np.arange(states + 1, dtype=np.int32)).astype(np.int32)


def by_state_and_letter(tails: Indices, letters: Indices) -> Indices:
    """The edges, sorted by the state that they leave, and then by their letter."""
    keys = tails.astype(np.int64)
    keys *= MAX_LETTERS
    keys += letters
    return np.argsort(keys, kind="stable").astype(np.int32)


def has_fixed_route(offsets: Indices, heads: Indices) -> bool:
    """Whether all edges of each state lead to one next state, as in a cycle of pmfs.

    The position in a word then fixes the state, whatever the letters are.
    """
    first_heads = heads[offsets[:-1]]
    return np.array_equal(heads, np.repeat(first_heads, np.diff(offsets)))


class Automaton(Frozen):
    """The edges of state s are offsets[s] .. offsets[s + 1] - 1, by rising letter.

    Edge e has the letter letters[e] and the weight weights[e], and leads to the state heads[e].
    Each state has an edge, and its weights are positive and coprime. State 0 is the start, and the
    others are numbered in the order in which a breadth-first search meets them.
    """

    alphabet_size: int
    offsets: Indices
    letters: Indices
    weights: Weights
    heads: Indices

    def __init__(
        self,
        alphabet_size: int,
        tails: Sequence[int] | NDArray[Any],
        letters: Sequence[int] | NDArray[Any],
        weights: Sequence[int] | NDArray[Any],
        heads: Sequence[int] | NDArray[Any],
        name: Callable[[int], str] = "state {}".format,
    ) -> None:
        """From edges in any order, each from the state tails[e], and the start state 0.

        Edges of weight zero are dropped, and so are the states that cannot be reached. `name` says
        what an error should call a state.
        """
        check_edge_count(len(tails))
        if alphabet_size > MAX_LETTERS:
            raise LimitError(f"the letters run past {MAX_LETTERS - 1:,}; use a smaller alphabet")
        tails, letters, heads = (np.asarray(part, np.int32) for part in (tails, letters, heads))
        weights = as_weights(weights)

        edges = by_state_and_letter(tails, letters)
        _check_letters_differ(tails[edges], letters[edges], name)
        edges = edges[weights[edges] > 0]
        order, offsets, edges = _breadth_first(edges, tails, heads, name)
        new_numbers = np.empty(order.max() + 1, np.int32)
        new_numbers[order] = np.arange(len(order), dtype=np.int32)

        self._set(
            alphabet_size=int(alphabet_size),
            offsets=offsets,
            weights=_in_lowest_terms(weights[edges], offsets),
            letters=letters[edges],
            heads=new_numbers[heads[edges]],
        )
        for array in (self.offsets, self.letters, self.weights, self.heads):
            array.flags.writeable = False

    @property
    def states(self) -> int:
        """The number of states."""
        return len(self.offsets) - 1

    @lazy
    def degrees(self) -> Indices:
        """The number of edges of each state."""
        return np.diff(self.offsets)

    @lazy
    def branching(self) -> int:
        """The most edges of any state."""
        return int(self.degrees.max())

    @lazy
    def tails(self) -> Indices:
        """The state that each edge leaves."""
        return np.repeat(np.arange(self.states, dtype=np.int32), self.degrees)

    @lazy
    def totals(self) -> Weights:
        """The sum of each state's weights."""
        return np.asarray(np.add.reduceat(self.weights, self.offsets[:-1]))

    @lazy
    def probabilities(self) -> Floats:
        """Each edge's weight over its state's total. It is 0 if that is too small for a float."""
        return np.asarray(self.weights / self.totals[self.tails], float)

    @lazy
    def surprisals(self) -> Floats:
        """-log2 of each edge's probability, with all its digits also where that is near 1."""
        totals = self.totals[self.tails]
        is_rare = self.probabilities < _RARE
        odds_against = np.where(is_rare, 0, totals - self.weights) / self.weights
        result: Floats = np.log1p(np.asarray(odds_against, float))
        result /= np.log(2)
        rare_edges = zip(totals[is_rare], self.weights[is_rare])
        result[is_rare] = [log2(total) - log2(weight) for total, weight in rare_edges]
        return result

    @lazy
    def digest(self) -> bytes:
        """A hash of the edges. Equal automata, and no others, have equal digests."""
        digest = hashlib.sha256(f"{self.alphabet_size} {self.states}".encode())
        for array in (self.offsets, self.letters, self.heads):
            digest.update(array.tobytes())
        if self.weights.dtype == object:
            digest.update(" ".join(mpz(weight).digits(16) for weight in self.weights).encode())
        else:
            digest.update(self.weights.tobytes())
        return digest.digest()

    def path_of(self, letters: Letters) -> Indices:
        """The edges that spell these whole numbers, up to the first that has none."""
        if letters.dtype == np.float16:  # which cannot hold MAX_LETTERS
            letters = letters.astype(float)
        if letters.dtype.kind not in "biu":  # floats and Python integers may not fit in int64
            letters = np.clip(letters, -1, MAX_LETTERS)
        return graph.path_of(self.offsets, self.letters, self.heads, letters.astype(np.int64))

    def edge_frequencies(self, n: int) -> Floats:
        """For each edge, the mean fraction of the first n letters that take it."""
        visits = graph.mean_visits(self.offsets, self.heads, self.probabilities, n)
        return visits[self.tails] * self.probabilities


def _check_letters_differ(tails: Indices, letters: Indices, name: Callable[[int], str]) -> None:
    """Refuse a state that has a letter twice. The edges are sorted by state and letter."""
    is_repeated = (tails[:-1] == tails[1:]) & (letters[:-1] == letters[1:])
    if is_repeated.any():
        edge = np.argmax(is_repeated)
        raise ILDError(
            f"{name(tails[edge])} has the letter {letters[edge]} twice; a letter must lead to "
            "one next state, so add the weights up, or use two letters"
        )


def _breadth_first(
    edges: Indices, tails: Indices, heads: Indices, name: Callable[[int], str]
) -> tuple[Indices, Indices, Indices]:
    """Put the rows of `edges` in the order in which a search from the start meets their states.

    It returns those states, the offsets of their rows, and the edges of those rows. It refuses a
    state that is met and has no edge.
    """
    states = 1 + int(max(tails.max(initial=0), heads.max(initial=0)))
    old_offsets = offsets_of(tails[edges], states)
    order = graph.breadth_first(old_offsets, heads[edges], 0)
    degrees = np.diff(old_offsets)[order]
    if not degrees.all():
        raise ILDError(
            f"{name(order[np.argmin(degrees)])} can be reached, and has no edge of positive "
            "weight; give it a letter to go on with"
        )
    offsets = np.zeros(len(order) + 1, np.int32)
    offsets[1:] = np.cumsum(degrees)
    old_places = np.repeat(old_offsets[order] - offsets[:-1], degrees)  # how far each edge moves
    old_places += np.arange(offsets[-1], dtype=np.int32)
    return order, offsets, edges[old_places]


def _in_lowest_terms(weights: Weights, offsets: Indices) -> Weights:
    """Divide each state's weights by their common factor, in place. Refuse too many bits."""
    factors = np.gcd.reduceat(weights, offsets[:-1])
    weights //= np.repeat(factors, np.diff(offsets))
    weights = as_weights(weights)
    if weights.dtype == object and sum(map(int.bit_length, weights)) > MAX_CHAIN_BITS:
        raise LimitError(f"the weights need more than {MAX_CHAIN_BITS:,} bits; round them")
    return weights
