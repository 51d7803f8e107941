"""The source of greatest entropy on a constraint, which is a graph with a letter on each edge.

The number of walks of j letters grows like lambda^j, and log2 lambda is the capacity. A source
reaches it if each edge is weighted by the number of long walks that go on from its next state.

People rebuild their codes from the same call, so the results must stay the same, bit for bit.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.arithmetic.portable import exp2, log2
from .._kernels.automata import graph, walks
from .._support.arrays import Floats, Indices
from ..errors import ILDError
from .automaton import Automaton, Weights, offsets_of
from .growth import Growth, WalkCounts, ones
from .long_run import closed_classes, edges_by_component

_TIE = 2.0**-34  # bits a letter; components whose capacities are this close count as equal

# The counts of transient states take in the walks of so many letters, or as many as work allows.
_LOOKAHEAD = 1024
_LOOKAHEAD_EDGE_VISITS = 1 << 26

_WEIGHT_BITS = 34  # to which a count is rounded; that moves the entropy by less than 2^-32 bits
# A weight is raised if it is more halvings below its state's largest. Such edges are then taken so
# rarely that they cost under 2^-48 bits, even if each begins the longest way without a choice.
_MOST_HALVINGS = 96


def of_greatest_entropy(
    alphabet_size: int, tails: Indices, letters: Indices, heads: Indices, start_name: str
) -> tuple[Automaton, float]:
    """The source on these edges, and the capacity. The start is state 0."""
    is_endless = _distances_to(_is_on_a_cycle(tails, heads), tails, heads) >= 0
    if not is_endless[0]:
        raise ILDError(
            f"no walk from the start {start_name} goes on for ever; give edges that lead from it "
            "into a cycle"
        )
    # An automaton has its states in one order, whatever the edges' order and names were.
    allowed = Automaton(alphabet_size, tails, letters, is_endless[heads].astype(int), heads)

    # A walk that could stay in a component of less than the capacity would lower the entropy.
    capacities, counts = _capacities_and_counts(allowed)
    capacity = float(capacities.max())
    is_useful = _distances_to(capacities >= capacity - _TIE, allowed.tails, allowed.heads) >= 0

    kept = np.flatnonzero(is_useful[allowed.heads])
    new_numbers = np.cumsum(is_useful, dtype=np.int32) - np.int32(1)
    tails = new_numbers[allowed.tails[kept]]
    heads = new_numbers[allowed.heads[kept]]
    counts = _with_transient_counts(counts[is_useful], capacity, tails, heads)
    weights = _as_weights(counts[heads], offsets_of(tails, len(counts)))
    return Automaton(alphabet_size, tails, allowed.letters[kept], weights, heads), capacity


def _is_on_a_cycle(tails: Indices, heads: Indices) -> NDArray[np.bool_]:
    """For each state, whether a walk can come back to it."""
    states = 1 + int(max(tails.max(), heads.max()))
    labels = graph.components(*_rows(tails, heads, states))
    result = np.zeros(states, bool)
    result[tails[labels[tails] == labels[heads]]] = True
    return result


def _distances_to(is_goal: NDArray[np.bool_], tails: Indices, heads: Indices) -> Indices:
    """For each state, the fewest edges that lead from it to a goal. It is negative if none do.

    The search goes against the edges. It starts in a further state 0, to which all goals lead.
    """
    goals = np.flatnonzero(is_goal)
    later = np.append(heads + 1, np.zeros_like(goals))
    earlier = np.append(tails, goals) + 1
    return graph.distances(*_rows(later, earlier, len(is_goal) + 1))[1:] - np.int32(1)


def _with_transient_counts(
    counts: WalkCounts, capacity: float, tails: Indices, heads: Indices
) -> WalkCounts:
    """Complete the counts, which are right only in the components that are never left.

    Any other state begins with the count of one shortest walk into those, which is lambda^-d after
    d edges. Its edges' counts then sum to at least lambda times its own, and longer walks keep that
    true. So the entropy of n letters is n times the capacity, less a constant, and the source
    cannot linger in a component of a lower capacity. The lookahead only makes it less hasty.
    """
    is_closed = closed_classes(tails, heads, len(counts)) >= 0
    distances = _distances_to(is_closed, tails, heads)[~is_closed]
    least_log = counts["exponent"][is_closed].min() - 1  # no count there is below 2^least_log
    logs = least_log - capacity * distances
    whole_logs = np.floor(logs)
    counts["mantissa"][~is_closed], carries = np.frexp(exp2(logs - whole_logs))
    counts["exponent"][~is_closed] = whole_logs + carries

    lookahead = min(_LOOKAHEAD, _LOOKAHEAD_EDGE_VISITS // len(heads))
    return walks.lengthened(offsets_of(tails, len(counts)), heads, counts, lookahead)


def _rows(tails: NDArray[Any], heads: NDArray[Any], states: int) -> tuple[Indices, Indices]:
    """The offsets and the heads that the kernels take, from edges in any order."""
    order = np.argsort(tails, kind="stable")
    return offsets_of(tails[order], states), heads[order].astype(np.int32)


def _capacities_and_counts(chain: Automaton) -> tuple[Floats, WalkCounts]:
    """For each state, the capacity of its component, and its count of the walks inside that.

    A state that is on no cycle has the capacity -inf.
    """
    labels = graph.components(chain.offsets, chain.heads)
    is_inner = labels[chain.tails] == labels[chain.heads]
    inner_degrees = np.bincount(chain.tails[is_inner], minlength=chain.states)

    # First as if each state were a component of its own, whose inner edges are loops.
    capacities = np.where(inner_degrees > 0, log2(np.maximum(inner_degrees, 1)), -np.inf)
    counts = ones(chain.states)

    for edges in edges_by_component(chain, labels, is_inner):
        states, tails = np.unique(chain.tails[edges], return_inverse=True)
        heads = np.searchsorted(states, chain.heads[edges])
        growth = Growth(tails.astype(np.int32), heads.astype(np.int32))
        counts[states], capacities[states] = growth.counts_and_capacity()
    return capacities, counts


def _as_weights(counts: WalkCounts, offsets: Indices) -> Weights:
    """Integers in the ratios of each state's counts, of which there is one for each edge."""
    degrees = np.diff(offsets)
    largest = np.repeat(np.maximum.reduceat(counts["exponent"], offsets[:-1]), degrees)
    halvings = np.minimum(largest - counts["exponent"], _MOST_HALVINGS)
    mantissas = np.rint(np.ldexp(counts["mantissa"], _WEIGHT_BITS)).astype(np.int64)
    weights: Weights = mantissas.astype(object) << (_MOST_HALVINGS - halvings).astype(object)
    return weights
