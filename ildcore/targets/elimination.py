"""The stationary law of an irreducible chain, by the method of Grassmann, Taksar and Heyman.

A state is taken out by joining each way into it with each way out, which takes a product for each
such pair. Nothing is subtracted, so even the smallest mass keeps its digits, however slowly the
chain mixes. The numbers are MPFR's, as a float could overflow.

Stored codes hold the results, so the order of the states and of the sums must never change.
"""

import heapq
from collections.abc import Iterable
from typing import Any

import gmpy2
import numpy as np

from .._support.arrays import Indices
from .automaton import offsets_of

PRECISION = 128
_MOST_PRODUCTS = 1 << 23


def plan(tails: Indices, heads: Indices, states: int) -> list[int] | None:
    """The order in which to take out the states, or None if that would take too many products.

    The state with the fewest pairs goes first, which keeps rings and bands sparse. A state's pairs
    are counted again when its turn comes, and it waits if they have become more.
    """
    taken_out: set[int] = set()
    ways_out = _Neighbours(tails, heads, states, taken_out)
    ways_in = _Neighbours(heads, tails, states, taken_out)
    first_pairs = np.diff(ways_in.offsets).astype(np.int64) * np.diff(ways_out.offsets)
    waiting = sorted(zip(first_pairs.tolist(), range(states)))
    order = []
    products = 0
    while waiting:
        known_pairs, state = heapq.heappop(waiting)
        pairs = ways_in.count(state) * ways_out.count(state)
        if pairs > known_pairs:
            heapq.heappush(waiting, (pairs, state))
            continue
        products += pairs
        if products > _MOST_PRODUCTS:
            return None
        taken_out.add(state)
        order.append(state)
    return order


class _Neighbours:
    """For each state, the other states that it leads to, directly or through those taken out.

    They are brought up to date only when they are counted. So a plan that fails does so soon, and
    with little memory.
    """

    def __init__(self, tails: Indices, heads: Indices, states: int, taken_out: set[int]) -> None:
        links = (tails.astype(np.int64) * states + heads)[tails != heads]
        links.sort()
        links = links[np.diff(links, prepend=-1) > 0]  # edges with the same ends count once
        self.offsets = offsets_of(links // states, states)
        self._at_first = (links % states).astype(np.int32)
        self._updated: dict[int, Indices] = {}
        self._taken_out = taken_out

    def count(self, state: int) -> int:
        """The number of neighbours that a state has now."""
        reached = self._known(state)
        to_pass = reached & self._taken_out
        if not to_pass:
            return len(reached)
        while to_pass:
            further = self._known(to_pass.pop()) - reached
            reached |= further
            to_pass |= further & self._taken_out
        neighbours = reached - self._taken_out - {state}
        self._updated[state] = np.fromiter(neighbours, np.int32)
        return len(neighbours)

    def _known(self, state: int) -> set[int]:
        """The neighbours that a state had when they were last counted."""
        if state in self._updated:
            return set(self._updated[state].tolist())
        return set(self._at_first[self.offsets[state] : self.offsets[state + 1]].tolist())


def stationary_law(edges: Iterable[tuple[int, int, int, int]], order: list[int]) -> list[Any]:
    """The mass of each state, from a `plan` and the edges.

    An edge is (tail, head, weight, the sum of the tail's weights).
    """
    leaving: list[dict[int, Any]] = [{} for _ in order]
    entering: list[set[int]] = [set() for _ in order]

    def add(tail: int, head: int, chance: Any) -> None:
        if tail != head:
            leaving[tail][head] = leaving[tail].get(head, 0) + chance
            entering[head].add(tail)

    def take_out(state: int) -> dict[int, Any]:
        """Returns the mass that the state has for each unit of mass in a state that leads to it."""
        chance_to_leave = sum(leaving[state].values())
        inflows = {
            tail: leaving[tail].pop(state) / chance_to_leave for tail in sorted(entering[state])
        }
        for head, chance in leaving[state].items():
            entering[head].remove(state)
            for tail, inflow in inflows.items():
                add(tail, head, inflow * chance)
        return inflows

    with gmpy2.context(precision=PRECISION):
        for tail, head, weight, total in edges:
            add(tail, head, gmpy2.mpfr(weight) / total)
        *others, last = order
        inflows_of = {state: take_out(state) for state in others}

        # Put the states back, the last one first.
        masses = {last: gmpy2.mpfr(1)}
        for state in reversed(others):
            masses[state] = sum(masses[tail] * inflow for tail, inflow in inflows_of[state].items())
        all_mass = sum(masses.values())
        return [masses[state] / all_mass for state in range(len(order))]
