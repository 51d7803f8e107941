"""How many paths a Markov target has, roughly, and so how many bits fit in a block.

N(j, s) is a little below the number of paths of j letters from the state s. It is kept for j up to
a period T. A word is cut into periods from its start, and a later period of j letters counts as
2^G(j) paths, which is at most its least N. docs/format.md fixes all of this.
"""

import itertools
import weakref
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels.ranges.counts import CountTable
from ..._kernels.ranges.tries import GUARD_BITS
from ..._support.frozen import lazy
from ..._support.progress import working
from ...errors import LimitError
from ...limits import MAX_STEERING_WORK
from ...targets.automaton import Automaton
from ..tiling.intervals import Cuts, Prefix, Step, Tiling
from ..tiling.shares import Shares, shares_of

_MOST_COUNTS, _MOST_TERMS = 1 << 25, 1 << 27  # in the table, and in the sums that fill it


def _is_by_position(chain: Automaton) -> bool:
    """Whether the position fixes the state, as in a cycle of pmfs."""
    return bool((chain.heads == chain.heads[chain.offsets[chain.tails]]).all())


def period_of(chain: Automaton, n: int) -> int:
    """T. A multiple of the states suits a cycle of pmfs, whose periods then all begin alike."""
    states, edges = chain.states, len(chain.heads)
    period = min(states * max(16, 4096 // states), _MOST_COUNTS // states, _MOST_TERMS // edges)
    if states**2 <= _MOST_COUNTS and states * edges <= 4 * _MOST_TERMS and _is_by_position(chain):
        period = states * max(1, period // states)
    return min(n, period)


class Counts:
    """For blocks of n letters. Only tests choose the period."""

    def __init__(self, shares: Shares, n: int, period: int | None = None) -> None:
        self.shares, self.chain, self.n = shares, shares.chain, n
        if n * (widest := int(self.chain.degrees.max())) > MAX_STEERING_WORK:
            raise LimitError(
                f"n times the {widest:,} edges of the widest state is past the limit of "
                f"{MAX_STEERING_WORK:,}; choose a smaller n, or VariableLengthCode"
            )
        self.period = period or period_of(self.chain, n)
        self.whole_periods, self.last_period = (n - 1) // self.period, (n - 1) % self.period + 1
        with working("counting the paths"):
            self.table = CountTable(
                self.chain.offsets, self.chain.heads, self.period, shares.precision
            )
        self.moments: dict[int, Any] = {}
        """What the bound has found so far. It is the same for all sizes."""

    @lazy
    def shifts(self) -> NDArray[np.int64]:
        """For each period, the sum of G over the later ones."""
        growth, later = self.table.growth, np.arange(self.whole_periods)[::-1]
        return np.append(growth[self.last_period] + later * growth[self.period], 0)

    def most_bits(self, guard_bits: int = GUARD_BITS) -> int:
        """The largest k for which steered letters alone make every word short enough."""
        return self.table.count(self.period, 0)[1] + int(self.shifts[0]) - guard_bits

    def at_risk(self, bits: int) -> NDArray[np.uint32]:
        """For each i, the number of last letters after which some state counts fewer than 2^i."""
        growth = self.table.growth
        earlier = self.shifts[:-1][::-1, None] + growth[: self.period]
        least = np.append(growth[: self.last_period], earlier)
        return np.searchsorted(least, np.arange(bits + GUARD_BITS + 2)).astype(np.uint32)

    @lazy
    def mean_surprisal(self) -> float:
        """About that of n letters of the target, in bits. It decides no codeword."""
        chain = self.chain
        work = chain.states if _is_by_position(chain) else len(chain.heads)  # for each letter
        letters = min(self.n, max(16, (1 << 25) // work))
        return self.n * float((chain.edge_frequencies(letters) * chain.surprisals).sum())


_in_use: weakref.WeakValueDictionary[tuple[bytes, int], Counts] = weakref.WeakValueDictionary()


def counts_of(chain: Automaton, n: int) -> Counts:
    """Codes that differ only in their size share one table, for as long as any of them lives."""
    key = chain.digest, n
    return _in_use.get(key) or _in_use.setdefault(key, Counts(shares_of(chain), n))


class MarkovTiling(Tiling):
    def __init__(self, counts: Counts, bits: int, guard_bits: int = GUARD_BITS) -> None:
        super().__init__(counts.n, bits, counts.shares.precision, guard_bits)
        self.counts = counts

    def step(self, prefix: Prefix, done: int) -> Step:
        counts, step = self.counts, self.counts.shares.step(prefix.state, prefix.width)
        period = done // counts.period
        left = min((period + 1) * counts.period, self.n) - done
        ahead = [counts.table.count(left - 1, state) for state in step.states]
        # A piece may have N(left - 1, next) 2^(shift - k - g) of [0, 1), and N = mantissa 2^places.
        scale = prefix.exponent + int(counts.shifts[period]) - self.bits - self.guard_bits
        scale -= counts.table.mantissa_bits - 1
        if not prefix.has_switched and all(
            _is_at_most(step.cuts[i + 1] - step.cuts[i], mantissa, log + scale)
            for i, (mantissa, log) in enumerate(ahead)
        ):
            return step
        sums = [0, *itertools.accumulate(steering_weights(ahead))]
        return step._replace(cuts=Cuts(prefix.width, sums), has_switched=True)


def steering_weights(counts: list[tuple[int, int]]) -> list[int]:
    """w(a), from the next states' counts as `CountTable.count` gives them."""
    top = max(log for _, log in counts)
    return [mantissa >> top - log for mantissa, log in counts]


def _is_at_most(piece: int, mantissa: int, places: int) -> bool:
    return piece <= (mantissa << min(places, 64) if places >= 0 else mantissa >> -places)
