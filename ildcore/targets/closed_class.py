"""The stationary law of one closed class, and means under it.

There are two ways to find them. Elimination is right however slowly the class mixes, but too much
work if many states are densely linked. Iteration suits any size, but only a class that mixes well.
Sums are taken in a fixed order, so the law is the same on every machine.
"""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from numpy.typing import NDArray

from .._kernels.automata import sweeps
from .._support.arrays import Floats, Indices
from .._support.frozen import lazy
from ..errors import LimitError
from . import elimination
from .automaton import Weights, has_fixed_route

# These five decide the default start of a matrix, which codes store. They must never change.
AGREEMENT = 1e-12
_FEW_STATES = 64  # which are eliminated at once
_SWEEPS_A_ROUND = 16
_FIRST_SWEEPS = 1 << 12  # before elimination is tried
_FIRST_EDGE_VISITS = 1 << 29

# Where elimination is too much work, the iteration may go on for so long.
_MORE_SWEEPS = 1 << 16
_MORE_EDGE_VISITS = 1 << 34

NEGLIGIBLE = 1e-200
"""An error that a mean may have, however small it is. Underflow loses far less."""


class _Estimate(NamedTuple):
    """What a round of an iteration gives. It has settled once its gap is below its goal."""

    value: Any
    gap: float
    goal: float


class ClosedClass:
    """States that all lead to each other, and to no others.

    It is given by its edges: from `tails`, which rise, to `heads`, with positive `weights`. Laws
    and values have an entry for each of `states`, in that order.
    """

    def __init__(self, tails: Indices, heads: Indices, weights: Weights) -> None:
        firsts = np.flatnonzero(np.diff(tails, prepend=np.int32(-1)))
        self.states: Indices = tails[firsts]
        self._offsets = np.append(firsts, len(tails)).astype(np.int32)
        self._heads = np.searchsorted(self.states, heads).astype(np.int32)
        self._weights = weights

    def law(self) -> Floats:
        """The stationary law. If it is from `_laws`, nothing bounds its error."""
        if self._is_ring:
            return np.full(len(self.states), 1 / len(self.states))
        law = self._by_iteration(self._laws())
        if law is None:
            return np.array([float(mass) for mass in self._masses])
        return np.asarray(law / math.fsum(law))

    def mean(self, values: Floats) -> Any:
        """The stationary mean of values that are not negative, as an `mpfr`.

        Apart from rounding, its error is at most `AGREEMENT` of itself, plus `NEGLIGIBLE`.
        """
        if self._is_ring:
            mean = math.fsum(values) / len(values)
        else:
            mean = self._by_iteration(self._means(values))
        if mean is None:
            return self.mean_by_elimination(values)
        return gmpy2.mpfr(mean, elimination.PRECISION)

    def mean_by_elimination(self, values: Floats) -> Any:
        """The same mean, with all its digits even if it is too small for a float."""
        with gmpy2.context(precision=elimination.PRECISION):
            return sum(mass * value for mass, value in zip(self._masses, values.tolist()))

    def _by_iteration(self, estimates: Iterator[_Estimate]) -> Any:
        """The first estimate that settles, or None to leave the class to elimination.

        The iteration has a first, short try. It goes on only if elimination is too much work, and
        then only for as long as its pace would settle it in time.
        """
        if len(self.states) <= _FEW_STATES:
            return None
        last_gap = math.inf
        for estimate in itertools.islice(
            estimates, self._rounds(_FIRST_SWEEPS, _FIRST_EDGE_VISITS)
        ):
            if estimate.gap < estimate.goal:
                return estimate.value
            last_gap = estimate.gap
        if self._plan is not None:
            return None
        for rounds_left in reversed(range(self._rounds(_MORE_SWEEPS, _MORE_EDGE_VISITS))):
            estimate = next(estimates)
            if estimate.gap < estimate.goal:
                return estimate.value
            pace = min(estimate.gap / last_gap, 1)
            if estimate.gap * pace**rounds_left >= estimate.goal:
                break
            last_gap = estimate.gap
        raise LimitError(
            f"a class of {len(self.states):,} states mixes too slowly to follow it to its "
            "stationary law, and is too densely linked to solve for that law"
        )

    def _rounds(self, most_sweeps: int, most_edge_visits: int) -> int:
        """The number of rounds that fit both limits. A sweep visits each edge."""
        return min(most_sweeps, most_edge_visits // len(self._heads)) // _SWEEPS_A_ROUND

    def _laws(self) -> Iterator[_Estimate]:
        """Follow the chain from two starts. The gap is the L1 distance between their laws.

        One start is uneven: even ones could agree by symmetry, on parts that hardly ever meet.
        """
        uneven = np.sqrt(np.arange(1, len(self.states) + 1))
        law = uneven / math.fsum(uneven)
        other = np.zeros(len(self.states))
        other[0] = 1
        while True:
            for _ in range(_SWEEPS_A_ROUND):
                law = sweeps.forward(self._offsets, self._heads, self._chances, law)
                other = sweeps.forward(self._offsets, self._heads, self._chances, other)
            distance = np.cumsum(abs(law - other))[-1]  # unlike `sum`, it adds in a fixed order
            yield _Estimate(law, float(distance), AGREEMENT)

    def _means(self, values: Floats) -> Iterator[_Estimate]:
        """Replace each state's value by the mean of the values a step later, again and again.

        That keeps the stationary mean. So the mean always lies between the least value and the
        greatest, and the gap between those two bounds the error.
        """
        while True:
            for _ in range(_SWEEPS_A_ROUND):
                values = sweeps.backward(self._offsets, self._heads, self._chances, values)
            least, greatest = float(values.min()), float(values.max())
            goal = AGREEMENT * greatest + NEGLIGIBLE
            yield _Estimate((least + greatest) / 2, greatest - least, goal)

    @lazy
    def _is_ring(self) -> bool:
        """Whether each state has just one next state. Then all have the same mass."""
        return has_fixed_route(self._offsets, self._heads)

    @lazy
    def _chances(self) -> Floats:
        return np.asarray(self._weights / self._totals(), float)

    @lazy
    def _plan(self) -> list[int] | None:
        return elimination.plan(self._tails(), self._heads, len(self.states))

    @lazy
    def _masses(self) -> list[Any]:
        """The stationary law by elimination, in `mpfr`s."""
        if self._plan is None:
            raise LimitError(
                f"a class of {len(self.states):,} states has chances too small for a float, and is "
                "too densely linked to solve for its stationary law"
            )
        columns = self._tails(), self._heads, self._weights, self._totals()
        edges = zip(*(map(int, column) for column in columns))
        return elimination.stationary_law(edges, self._plan)

    def _tails(self) -> Indices:
        """For each edge, the place in `states` of the state that it leaves."""
        return self._for_each_edge(np.arange(len(self.states), dtype=np.int32))

    def _totals(self) -> Weights:
        """For each edge, the sum of the weights of the state that it leaves."""
        return self._for_each_edge(np.add.reduceat(self._weights, self._offsets[:-1]))

    def _for_each_edge(self, of_states: NDArray[Any]) -> NDArray[Any]:
        return np.repeat(of_states, np.diff(self._offsets))
