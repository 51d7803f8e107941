"""The shares of a Markov target's edges, and what their rounding costs.

As in the range code, each edge gets a little less than its probability, and the likeliest edge of a
state the rest.
"""

import functools
import itertools

import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic.reals import Real, real
from ..._kernels.ranges.edges import EdgeTable
from ..._support.frozen import lazy
from ...measures import interval
from ...targets.automaton import Automaton
from .intervals import WIDTH_BITS, Cuts, Step

_BATCH = 1 << 18  # edges whose long products are in memory at once


class Shares:
    """Only tests lower the precision, and then have no use for the kernel's tables."""

    def __init__(self, chain: Automaton, precision: int = WIDTH_BITS) -> None:
        self.chain, self.precision = chain, precision
        self.row = functools.lru_cache(1 << 12)(self._row)

    @lazy
    def of_edges(self) -> NDArray[np.uint64]:
        chain, firsts = self.chain, self.chain.offsets[:-1]
        is_top = chain.weights == np.maximum.reduceat(chain.weights, firsts)[chain.tails]
        tops = np.flatnonzero(is_top)
        tops = tops[np.searchsorted(tops, firsts)]  # the first among equals
        others = np.delete(np.arange(len(is_top)), tops)
        shares = np.zeros(len(is_top), np.uint64)
        for edges in np.split(others, range(_BATCH, len(others), _BATCH)):
            scaled = chain.weights[edges].astype(object) << self.precision
            shares[edges] = np.maximum(scaled // chain.totals[chain.tails[edges]] - 2, 0)
        shares[tops] = np.uint64(1 << self.precision) - np.add.reduceat(shares, firsts)
        return shares

    @lazy
    def for_encoder(self) -> EdgeTable:
        return self._table(False)

    @lazy
    def for_decoder(self) -> EdgeTable:
        return self._table(True)

    def _table(self, for_decoder: bool) -> EdgeTable:
        chain = self.chain
        return EdgeTable(chain.offsets, chain.letters, chain.heads, self.of_edges, for_decoder)

    @lazy
    def step_cost(self) -> Real:
        """At least the chi-square distance from the target of a step that follows it, in any state.

        No edge but the likeliest is likelier than under Q, or less likely by more than d. Each adds
        at most the smaller of Q and d^2 / Q. The likeliest of N edges has Q >= 1 / N, and gains at
        most (N - 1) d.
        """
        most, least = int(self.chain.degrees.max()), int(self.of_edges.min())
        d = real(5, interval.PRECISION, -self.precision)
        rarest = real(least + 2, interval.PRECISION, -self.precision)
        return d.power(2) * (1 / rarest + most**2) * (most - 1)

    def _row(self, state: int) -> tuple[list[int], list[tuple[int, ...]], list[int]]:
        """A state's running sums of shares, and its letters and next states, as plain integers."""
        chain, edges = self.chain, slice(*self.chain.offsets[state : state + 2])
        sums = [0, *itertools.accumulate(self.of_edges[edges].tolist())]
        return sums, list(zip(chain.letters[edges].tolist())), chain.heads[edges].tolist()

    def step(self, state: int, width: int) -> Step:
        """The step that follows the target."""
        sums, letters, states = self.row(state)
        return Step(Cuts(width, sums), letters, states, False)


def shares_of(chain: Automaton) -> Shares:
    """They are kept with the automaton, for all codes of that target, and go when it goes."""
    shares: Shares = vars(chain).setdefault("shares", Shares(chain))
    return shares
