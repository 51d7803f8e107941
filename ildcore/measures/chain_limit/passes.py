"""Passes through the n letters of a chain: the factors of its edges, and the bins that are left.

An edge of probability p has the surprisal -ln p = a delta + phi, with a whole and 0 <= phi < delta.
So it takes the bin k to between the near bin, k + a, and the far one, k + a + 1.
`_kernels/spectrum/bins.pyx` has the loop, and says what the tilt t is for.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic.reals import Real, real
from ..._kernels.spectrum.bins import Bins, EdgeMoves
from ..._support.frozen import lazy
from ...targets.automaton import Automaton, offsets_of
from ..interval import LOG_OF_2, exact, whole_part

_FACTOR_PRECISION = 256  # phi loses 24 bits to cancellation, and a factor may be near `_NEGLIGIBLE`
_NEGLIGIBLE = exact(1, -100)  # a smaller part of a split is dropped, and the kernel bounds it
_FACTORS = 6  # the fields of the kernel's `Factors`

ROUNDING = 2.0**-52
"""Twice the relative error of one operation on doubles."""
ROUNDINGS_A_LETTER = 8
"""Those of a bin or a rest in one letter, besides two for each edge into its state."""
_FAINT_EDGE = 2.0**-44
"""At least the fraction that the kernel adds to a sum over all words, for an edge that it drops."""


class Move(NamedTuple):
    """What an edge does to a bin. The fields after the shift are the kernel's `Factors`."""

    shift: int
    whole: Real
    near: Real | int = 0
    far: Real | int = 0
    near_mass: Real | int = 0
    far_mass: Real | int = 0
    border: Real | int = 0


Rule: TypeAlias = Callable[[Real], Move]
"""From an edge's surprisal to its move."""


class Bin(NamedTuple):
    """Some words after a pass. In merging they differ, and the probability is their mean."""

    words: Real
    mass: Real
    log_probability: Real


class Histogram(NamedTuple):
    """The words after a pass."""

    bins: list[Bin]
    """From the likeliest down."""
    rest: Real
    """At least the sum of probability^t over the words that are in no bin."""
    t: Real


def merging_move(surprisal: Real, t: Real, delta: Real) -> Move:
    """A bin keeps its count, its mass is multiplied by p, and it goes where its mean is nearest."""
    a, phi = _steps(surprisal, delta)
    near = (-t * delta * a).exp()
    far = (-t * delta * (a + 1)).exp()
    return Move(
        shift=a,
        whole=(-t * surprisal).exp(),
        near=near,
        far=far,
        near_mass=near * (-phi).exp(),
        far_mass=far * (delta - phi).exp(),
        border=(phi - delta / 2).exp(),
    )


def splitting_move(surprisal: Real, t: Real, delta: Real) -> Move:
    """A bin's count is divided between the two bins so that its mass is multiplied by p."""
    a, phi = _steps(surprisal, delta)
    to_near = (delta - phi).expm1() / delta.expm1()
    to_far = -(-phi).expm1() / -(-delta).expm1()
    near = to_near * (-t * delta * a).exp()
    far = to_far * (-t * delta * (a + 1)).exp()
    whole = near + far
    least = whole * _NEGLIGIBLE
    return Move(a, whole, near if near > least else 0, far if far > least else 0)


def _steps(surprisal: Real, delta: Real) -> tuple[int, Real]:
    """a and phi. If a is in doubt, the part that this misplaces is negligible."""
    a = whole_part(surprisal / delta)
    return a, surprisal - delta * a


class BinPasses:
    """The passes over n letters of one chain."""

    def __init__(self, chain: Automaton, n: int) -> None:
        self.chain, self.n = chain, n
        by_head = np.argsort(chain.heads, kind="stable")
        self._tails = chain.tails[by_head]
        self._offsets = offsets_of(chain.heads[by_head], chain.states)

        # Edges of equal probability share their move, which is slow to work out.
        numbers: dict[tuple[int, int], int] = {}
        pairs = zip(chain.weights.tolist(), chain.totals[chain.tails].tolist())
        self.kind_of_edge = np.array([numbers.setdefault(pair, len(numbers)) for pair in pairs])
        """The place of each edge's pair in `odds`."""
        self.odds = list(numbers)
        """The distinct pairs of an edge's weight and its state's total."""
        self._kinds = self.kind_of_edge[by_head]

        # A last step with no letter adds up the rows of all states.
        most_edges_in = int(np.diff(self._offsets).max())
        self._additions = n * most_edges_in + chain.states
        roundings = 2 * self._additions + ROUNDINGS_A_LETTER * (n + 1)
        self.rounding = _within(exact(ROUNDING) * roundings)
        """The true value of a bin or a rest is the kernel's times a number in this interval."""

    @lazy
    def surprisals(self) -> list[Real]:
        """-ln p, for each of `odds`."""
        return [
            (real(total - weight, _FACTOR_PRECISION) / weight).log1p()
            for weight, total in self.odds
        ]

    def log_sum(self, t: Real) -> Real:
        """ln Z(t), where Z(t) is the sum of probability^t over all words."""
        bins = self._run(lambda surprisal: Move(0, (-t * surprisal).exp()), 0, False)
        assert bins  # it has no rows that could run out of room
        *_, rest, exponent = bins.first_row()
        dropping = _within(exact(_FAINT_EDGE) * self._additions)
        return (exact(rest) * self.rounding * dropping).log() + LOG_OF_2 * exponent

    def histogram(self, t: Real, delta: Real, capacity: int, is_merging: bool) -> Histogram | None:
        """The bins after n letters, or None if at some letter they are more than `capacity`."""
        move = merging_move if is_merging else splitting_move
        fine_t, fine_delta = (value * real(1, _FACTOR_PRECISION) for value in (t, delta))
        bins = self._run(
            lambda surprisal: move(surprisal, fine_t, fine_delta), capacity, is_merging
        )
        if bins is None:
            return None
        first, counts, masses, rest, exponent = bins.first_row()
        unit = self.rounding * exact(1, exponent)
        result = []
        for k, (tilted_count, tilted_mass) in enumerate(zip(counts, masses), first):
            if tilted_count > 0:
                log_g = -delta * k
                words = exact(tilted_count) * unit * (-t * log_g).exp()
                mass = exact(tilted_mass) * unit * ((1 - t) * log_g).exp()
                result.append(Bin(words, mass, (mass / words).log() if is_merging else log_g))
        return Histogram(result, (exact(rest) * unit).upper(), t)

    def _run(self, rule: Rule, capacity: int, is_merging: bool) -> Bins | None:
        """Follow the n letters, and add up the rows of all states in the first."""
        shifts, exponents, factors = _as_arrays([rule(surprisal) for surprisal in self.surprisals])
        kinds, states = self._kinds, self.chain.states
        letter = EdgeMoves(
            self._offsets, self._tails, shifts[kinds], exponents[kinds], factors[kinds]
        )

        one = exact(1)
        staying = _as_arrays([Move(shift=0, whole=one, near=one, near_mass=one)])
        from_all = np.array([0, states], np.int32), np.arange(states, dtype=np.int32)
        adding_up = EdgeMoves(*from_all, *(np.repeat(array, states, axis=0) for array in staying))

        bins = Bins(states, capacity, is_merging)
        return bins if bins.follow(letter, self.n) and bins.follow(adding_up, 1) else None


def _as_arrays(moves: list[Move]) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The shifts, exponents and factors of `EdgeMoves`."""
    exponents = [move.whole.magnitude() for move in moves]
    factors = np.zeros((len(moves), _FACTORS))
    for row, (_, *scaled, border), exponent in zip(factors, moves, exponents):
        scale = exact(1, -exponent)
        row[:-1] = [float(factor * scale) if factor else 0 for factor in scaled]
        row[-1] = float(border)
    shifts = [move.shift for move in moves]
    return np.array(shifts, np.int64), np.array(exponents, np.int64), factors


def _within(error: Real) -> Real:
    """The factors from e^-error to e^error."""
    return error.hull(-error).exp()
