"""Where a Markov chain is in the long run. It may be periodic, reducible or slow to mix.

A chain is given by its edges: from `tails`, which rise, to `heads`, with positive `weights`.
"""

from collections.abc import Iterator

import gmpy2
import numpy as np
from numpy.typing import NDArray

from .._kernels.automata import graph
from .._support.arrays import Floats, Indices
from ..errors import OutOfMemoryError
from . import elimination
from .automaton import Automaton, Weights, offsets_of
from .closed_class import AGREEMENT, NEGLIGIBLE, ClosedClass

_TRANSIENT = -1
_LEAST_DIVISOR = NEGLIGIBLE**0.5  # the error NEGLIGIBLE is still tiny when it is divided by this


def closed_classes(tails: Indices, heads: Indices, states: int) -> Indices:
    """For each state, a label of the class that it can never leave, or -1 if it is transient.

    A class's label is one of its states.
    """
    labels = graph.components(offsets_of(tails, states), np.ascontiguousarray(heads))
    of_tails = labels[tails]
    is_left = np.zeros(states, bool)
    is_left[of_tails[of_tails != labels[heads]]] = True
    return np.where(is_left[labels], np.int32(_TRANSIENT), labels)


def stationary(tails: Indices, heads: Indices, weights: Weights) -> tuple[Indices, Floats]:
    """The states of a closed class, and their stationary law, from the class's edges."""
    closed = ClosedClass(tails, heads, weights)
    return closed.states, closed.law()


def entropy_rate(chain: Automaton) -> float:
    """The mean surprisal of a letter in the long run, in bits.

    The rate of a closed class is the stationary mean of its states' entropies. That of the chain
    is the mean rate of the class in which a walk from the start ends.
    """
    try:
        entropies = np.add.reduceat(chain.probabilities * chain.surprisals, chain.offsets[:-1])
        labels = closed_classes(chain.tails, chain.heads, chain.states)
        rates = entropies.copy()  # at each label, the rate of its class
        with gmpy2.context(precision=elimination.PRECISION):
            for own in edges_by_component(chain, labels, labels[chain.tails] != _TRANSIENT):
                closed = ClosedClass(chain.tails[own], chain.heads[own], chain.weights[own])
                label = labels[closed.states[0]]
                rates[label] = float(closed.mean(entropies[closed.states]))
            return _mean_at_the_end(chain, labels, rates)
    except MemoryError:
        raise OutOfMemoryError(
            f"there is no memory to find the entropy rate of {len(chain.heads):,} edges; free "
            "some, or use fewer states"
        ) from None


def edges_by_component(
    chain: Automaton, labels: Indices, is_inner: NDArray[np.bool_]
) -> Iterator[Indices]:
    """The inner edges of each component of several states. Some edge must be an inner one."""
    edges = np.flatnonzero(is_inner).astype(np.int32)
    edges = edges[np.argsort(labels[chain.tails[edges]], kind="stable")]
    borders = 1 + np.flatnonzero(np.diff(labels[chain.tails[edges]]))
    for own in np.split(edges, borders):
        if chain.tails[own[0]] != chain.tails[own[-1]]:
            yield own


def _mean_at_the_end(chain: Automaton, labels: Indices, rates: Floats) -> float:
    """The mean of `rates` at the label of the closed class in which a walk from the start ends."""
    ends = np.unique(labels[labels != _TRANSIENT])
    least, greatest = rates[ends].min(), rates[ends].max()
    if greatest - least <= AGREEMENT * greatest:  # it does not matter where the walk ends
        return float(least + greatest) / 2

    restarting = _restarting(chain, labels, ends)
    at_an_end = np.isin(restarting.states, ends).astype(float)
    rates_of_ends = at_an_end * rates[restarting.states]
    time_at_ends = restarting.mean(at_an_end)
    if time_at_ends >= _LEAST_DIVISOR:
        return float(restarting.mean(rates_of_ends) / time_at_ends)
    time_at_ends = restarting.mean_by_elimination(at_an_end)
    return float(restarting.mean_by_elimination(rates_of_ends) / time_at_ends)


def _restarting(chain: Automaton, labels: Indices, ends: Indices) -> ClosedClass:
    """The chain in which each closed class is one state, its label, that leads back to the start.

    It visits those states in proportion to the chances that a walk ends in their classes.
    """
    is_kept = labels[chain.tails] == _TRANSIENT
    merged = np.where(labels == _TRANSIENT, np.arange(chain.states, dtype=np.int32), labels)
    tails = chain.tails[is_kept]
    places = np.searchsorted(tails, ends)  # where the new edges keep the tails rising
    return ClosedClass(
        np.insert(tails, places, ends),
        np.insert(merged[chain.heads[is_kept]], places, 0),
        np.insert(chain.weights[is_kept], places, 1),
    )
