"""The shares of a step, and what their rounding costs. T4 and S1 are steps of docs/proofs.md.

Each symbol gets a little less than its probability, and the likeliest one the rest. `Shares` has
them for the edges of a Markov target. Errors are counted in units of 2^-63, which is a share of 1.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic.reals import Real, real
from ..._kernels.ranges.edges import EdgeTable
from ..._kernels.ranges.forks import ForkTable, has_forks
from ..._support.frozen import lazy
from ...measures.interval import PRECISION
from ...targets.automaton import Automaton
from .intervals import WIDTH_BITS, Cuts, Pieces

CUT_ERROR = 2
"""T4: a piece is within this of its share, as the width is at least 2^62.

So a share is its probability rounded down, less this, and the piece is never above the probability.
"""

SHARE_ERROR = CUT_ERROR + 1
"""T4: but for the likeliest, a share is less than this below its probability."""

PIECE_ERROR = SHARE_ERROR + CUT_ERROR
"""T4's d: but for the likeliest, a piece is at most this far below its probability."""

_BATCH = 1 << 18  # edges whose long products are in memory at once
_CACHED_ROWS = 1 << 12


class StateRow(NamedTuple):
    """The edges of one state, as plain integers."""

    sums: list[int]  # the running sums of their shares, from 0
    letters: list[tuple[int, ...]]
    heads: list[int]


class Shares:
    """The shares of a chain's edges.

    Only tests lower the precision, and then have no use for the kernel's tables.
    """

    def __init__(self, chain: Automaton, precision: int = WIDTH_BITS) -> None:
        self.chain = chain
        self.precision = precision
        self.row = functools.lru_cache(_CACHED_ROWS)(self._row)

    @lazy
    def of_edges(self) -> NDArray[np.uint64]:
        """The share of each edge. Those of one state sum to 2^precision."""
        chain = self.chain
        likeliest = _likeliest_edges(chain)
        others = np.delete(np.arange(len(chain.heads)), likeliest)
        shares = np.zeros(len(chain.heads), np.uint64)
        for edges in np.split(others, range(_BATCH, len(others), _BATCH)):
            scaled = chain.weights[edges].astype(object) << self.precision
            rounded_down = scaled // chain.totals[chain.tails[edges]]
            shares[edges] = np.maximum(rounded_down - CUT_ERROR, 0)
        taken = np.add.reduceat(shares, chain.offsets[:-1])
        shares[likeliest] = np.uint64(1 << self.precision) - taken
        return shares

    @lazy
    def for_encoder(self) -> EdgeTable:
        """The kernel's table that finds an edge by a point."""
        return self._table(for_decoder=False)

    @lazy
    def for_decoder(self) -> EdgeTable:
        """The kernel's table that finds an edge by its letter."""
        return self._table(for_decoder=True)

    @lazy
    def forks(self) -> ForkTable | None:
        """The encoder's quicker table, if the states have few enough edges for one."""
        chain = self.chain
        if not has_forks(chain.alphabet_size, chain.branching, len(chain.heads)):
            return None
        return ForkTable(self.for_encoder, chain.letters, chain.heads)

    def _table(self, for_decoder: bool) -> EdgeTable:
        chain = self.chain
        return EdgeTable(chain.offsets, chain.letters, chain.heads, self.of_edges, for_decoder)

    @lazy
    def step_cost(self) -> Real:
        """S1's rho: at least the divergence, in nats, of a target step in any state.

        rho = (m - 1) d^2 (1 / q_min + m^2), where no state has more than m edges.
        """
        m = self.chain.branching
        d = real(PIECE_ERROR, PRECISION, -self.precision)
        q_min = real(int(self.of_edges.min()) + CUT_ERROR, PRECISION, -self.precision)
        return d.power(2) * (1 / q_min + m**2) * (m - 1)

    def _row(self, state: int) -> StateRow:
        chain = self.chain
        edges = slice(chain.offsets[state], chain.offsets[state + 1])
        return StateRow(
            sums=[0, *itertools.accumulate(self.of_edges[edges].tolist())],
            letters=[(letter,) for letter in chain.letters[edges].tolist()],
            heads=chain.heads[edges].tolist(),
        )

    def step(self, state: int, width: int) -> Pieces:
        """The step that follows the target."""
        row = self.row(state)
        return Pieces(Cuts(width, row.sums), row.letters, row.heads, has_switched=False)


def _likeliest_edges(chain: Automaton) -> NDArray[np.intp]:
    """The likeliest edge of each state, the first among equals."""
    firsts = chain.offsets[:-1]
    largest_weights = np.maximum.reduceat(chain.weights, firsts)
    candidates = np.flatnonzero(chain.weights == largest_weights[chain.tails])
    return candidates[np.searchsorted(candidates, firsts)]


def shares_of(chain: Automaton) -> Shares:
    """The chain's shares. They are kept with it, for all its codes, and go when it goes."""
    shares: Shares = vars(chain).setdefault("shares", Shares(chain))
    return shares
