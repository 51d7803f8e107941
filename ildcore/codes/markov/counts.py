"""How many paths a Markov target has, roughly, and so how many bits fit in a block.

N(j, s) is a little below the number of paths of j letters from the state s. It is kept for j up to
a period T. A word is cut into periods from its start, and a later period of j letters counts as
2^G(j) paths, which is at most its least N. docs/format.md fixes all of this.
"""

import weakref

import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic.reals import Real
from ..._kernels.ranges.counts import CountTable
from ..._kernels.ranges.tries import GUARD_BITS
from ..._support.frozen import lazy
from ..._support.progress import working
from ...errors import LimitError
from ...limits import MAX_STEERING_WORK
from ...targets.automaton import Automaton, has_fixed_route
from ..tiling.shares import Shares, shares_of

# The format's constants for the period.
_USUAL_PERIOD = 4096
_LEAST_LETTERS_A_STATE = 16
_MOST_COUNTS = 1 << 25  # in the table
_MOST_TERMS = 1 << 27  # in the sums that fill it
_MOST_TERMS_OF_A_CYCLE = 1 << 29

# `mean_surprisal` follows the chain for as many letters as this work allows, or else a few.
_SURPRISAL_WORK = 1 << 25
_LEAST_SURPRISAL_LETTERS = 16


def period_of(chain: Automaton, n: int) -> int:
    """T, the letters in a period.

    A cycle of pmfs gets a multiple of its states, if one fits. Its periods then all begin alike.
    """
    states = chain.states
    edges = len(chain.heads)
    wanted = states * max(_LEAST_LETTERS_A_STATE, _USUAL_PERIOD // states)
    period = min(wanted, _MOST_COUNTS // states, _MOST_TERMS // edges)
    one_cycle_fits = states**2 <= _MOST_COUNTS and states * edges <= _MOST_TERMS_OF_A_CYCLE
    if one_cycle_fits and has_fixed_route(chain.offsets, chain.heads):
        period = states * max(1, period // states)
    return min(n, period)


class Counts:
    """The counts and the periods for blocks of n letters. Only tests choose the period.

    A word has `whole_periods` of T letters, and then a last one of `last_period`, from 1 to T.
    """

    def __init__(self, shares: Shares, n: int, period: int | None = None) -> None:
        chain = shares.chain
        widest = chain.branching
        if n * widest > MAX_STEERING_WORK:
            raise LimitError(
                f"n times the {widest:,} edges of the widest state is past the limit of "
                f"{MAX_STEERING_WORK:,}; choose a smaller n, or VariableLengthCode"
            )
        self.shares = shares
        self.chain = chain
        self.n = n
        self.period = period or period_of(chain, n)
        self.whole_periods = (n - 1) // self.period
        self.last_period = n - self.whole_periods * self.period
        with working("counting the paths"):
            self.table = CountTable(chain.offsets, chain.heads, self.period, shares.precision)
        self.logs_at_start: dict[int, tuple[Real, Real]] = {}
        """What the bound has found so far, for each t. It is the same for all sizes."""

    def growth(self, j: int) -> int:
        """G(j): the floor of log2 of the least N(j, s)."""
        return int(self.table.growth[j])

    @lazy
    def shifts(self) -> NDArray[np.int64]:
        """For each period, the sum of G over the later ones."""
        later_whole_periods = np.arange(self.whole_periods, dtype=np.int64)[::-1]
        of_whole = self.growth(self.last_period) + later_whole_periods * self.growth(self.period)
        return np.append(of_whole, 0)

    def most_bits(self, guard_bits: int = GUARD_BITS) -> int:
        """The largest k for which steered letters alone make every word short enough."""
        _, log_of_count = self.table.count(self.period, 0)
        return log_of_count + int(self.shifts[0]) - guard_bits

    def at_risk(self, bits: int) -> NDArray[np.uint32]:
        """For each i, the number of last letters after which some state has less room than 2^i.

        The room is N(j, s) 2^shift. The kernel asks for i up to k + g + 1.
        """
        growth = self.table.growth
        shifts_backwards = self.shifts[:-1][::-1]
        in_whole_periods = shifts_backwards[:, None] + growth[: self.period]
        # Entry r is the floor of log2 of the least room with r letters left. It never falls.
        least_logs = np.append(growth[: self.last_period], in_whole_periods)
        return np.searchsorted(least_logs, np.arange(bits + GUARD_BITS + 2)).astype(np.uint32)

    @lazy
    def mean_surprisal(self) -> float:
        """About the mean surprisal of n letters of the target, in bits. It decides no codeword."""
        chain = self.chain
        is_cycle = has_fixed_route(chain.offsets, chain.heads)
        work_a_letter = chain.states if is_cycle else len(chain.heads)
        letters = min(self.n, max(_LEAST_SURPRISAL_LETTERS, _SURPRISAL_WORK // work_a_letter))
        return self.n * float((chain.edge_frequencies(letters) * chain.surprisals).sum())


_in_use: weakref.WeakValueDictionary[tuple[bytes, int], Counts] = weakref.WeakValueDictionary()


def counts_of(chain: Automaton, n: int) -> Counts:
    """The counts for n letters. Codes that differ only in size share them, while any one lives."""
    key = chain.digest, n
    return _in_use.get(key) or _in_use.setdefault(key, Counts(shares_of(chain), n))
