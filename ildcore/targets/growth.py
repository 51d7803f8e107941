"""How the number of walks grows in a component, whose states all lead to each other.

Let x give each state a positive count, and let a state's ratio be the sum of x over its edges' next
states, divided by its own x. If all ratios are equal, they are the growth factor lambda, and x is
Perron's eigenvector. If they are nearly equal, they enclose two things.

- They enclose lambda, by the bounds of Collatz and Wielandt.
- Their logarithms enclose the entropy of the source that weights each edge by its next state's x.
  An edge's surprisal is log2 of its state's ratio, plus log2 x there, less log2 x at the next
  state. Along a walk, those last two terms cancel.

So any way to find x will do, as its ratios are checked. There are two, as for a stationary law:
iteration for a component that mixes well, and elimination for one that is sparsely linked.

A target's weights come from these counts, so they must stay the same, bit for bit.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

import gmpy2
import numpy as np
from numpy.typing import NDArray

from .._kernels.arithmetic.portable import log2
from .._kernels.automata import graph, walks
from .._support.arrays import Indices
from ..errors import LimitError
from . import elimination, inverse_iteration
from .automaton import offsets_of

WalkCounts: TypeAlias = NDArray[np.void]
"""A count for each state, as a "mantissa" in [1/2, 1) and an "exponent" of two."""

_AGREEMENT = 2.0**-36  # of the ratios, relative to their size

# The steps of the iteration: before its first check, before elimination is tried, and in all.
_LEAST_STEPS = 16
_FIRST_STEPS, _FIRST_EDGE_VISITS = 1 << 15, 1 << 30
_MOST_STEPS, _MOST_EDGE_VISITS = 1 << 24, 1 << 34


def ones(states: int) -> WalkCounts:
    """The counts of the walks of no letters."""
    return np.array([(0.5, 1)], walks.COUNT).repeat(states)


class Growth:
    """A component with the states 0, 1, ... Its edges run from `tails`, which rise, to `heads`.

    If it has the period p, its states form p phases, which every walk passes in turn. All edges of
    a state then lead into one phase. So counts are compared only inside a phase, and the ratios
    need to agree only there. Their geometric mean over the phases is lambda.
    """

    def __init__(self, tails: Indices, heads: Indices) -> None:
        self._tails = tails
        self._heads = heads
        self._states = int(tails[-1]) + 1
        self._offsets = offsets_of(tails, self._states)

        distances = graph.distances(self._offsets, heads)
        period = np.gcd.reduce(distances[tails] + 1 - distances[heads])
        phases = distances % period
        self._by_phase = np.argsort(phases, kind="stable")
        self._phase_starts = np.searchsorted(phases[self._by_phase], np.arange(period))

    def counts_and_capacity(self) -> tuple[WalkCounts, float]:
        """Counts whose ratios agree, of which the largest is about 1, and log2 lambda."""
        for counts in self._attempts():
            capacity = self._capacity(counts)
            if capacity is not None:
                counts["exponent"] -= counts["exponent"].max()
                return counts, capacity
        raise LimitError(
            f"{self._states:,} states that lead to each other mix too slowly to count their walks, "
            "and are too densely linked to solve for the counts; give weights to from_edges"
        )

    def _attempts(self) -> Iterator[WalkCounts]:
        """The counts of ever longer walks, and those from elimination if they are slow to agree."""
        edges = len(self._heads)
        first_steps = min(_FIRST_STEPS, _FIRST_EDGE_VISITS // edges)
        most_steps = min(_MOST_STEPS, _MOST_EDGE_VISITS // edges)
        counts = ones(self._states)
        done = 0
        while 2 * done <= most_steps:
            if done <= first_steps < 2 * done:  # once, when the next round would pass them
                yield from self._by_elimination()
            steps = max(done, _LEAST_STEPS)
            counts = walks.lengthened(self._offsets, self._heads, counts, steps)
            done += steps
            yield counts

    def _by_elimination(self) -> Iterator[WalkCounts]:
        """The counts, or nothing if the states are too densely linked."""
        order = elimination.plan(self._tails, self._heads, self._states)
        if order is None:
            return
        tolerance = _AGREEMENT / 4  # which leaves room for the rounding to floats
        with gmpy2.context(precision=elimination.PRECISION):
            vector = inverse_iteration.perron_vector(self._tails, self._heads, order, tolerance)
            parts = [gmpy2.frexp(count) for count in vector]
            counts = np.array([(float(part), exponent) for exponent, part in parts], walks.COUNT)
        # As a float, a mantissa may have been rounded up to 1.
        counts["mantissa"], carries = np.frexp(counts["mantissa"])
        counts["exponent"] += carries
        yield counts

    def _capacity(self, counts: WalkCounts) -> float | None:
        """log2 lambda, if the ratios of these counts agree in each phase."""
        sums = walks.lengthened(self._offsets, self._heads, counts, 1)
        doublings = (sums["exponent"] - counts["exponent"]).astype(np.int32)
        ratios = np.ldexp(sums["mantissa"] / counts["mantissa"], doublings)[self._by_phase]
        least = np.minimum.reduceat(ratios, self._phase_starts)
        greatest = np.maximum.reduceat(ratios, self._phase_starts)
        if not np.all(greatest - least <= _AGREEMENT * least):
            return None
        return math.fsum(log2(greatest)) / len(greatest)
