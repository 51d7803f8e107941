"""An upper bound on the block code's divergence. docs/proofs.md proves it, in these symbols.

Write y = K length / theta for a prefix, so that y = K / theta at the start. For any t > 0, one pass
back through the letters finds an A and a Z, such that steering costs at most A y^t on average, and
the mean of the final y^t is at most Z y^t. Neither depends on K. A search finds a good t.

The passes round upwards, and the rest is interval arithmetic, so all machines agree on the result.
"""

import functools
from collections.abc import Callable

import gmpy2
import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic.reals import Real, real
from ..._kernels.ranges.markov_passes import EXPONENT_PLACES, LEAST_WEIGHT, LOG_PLACES, Passes
from ..._kernels.ranges.tries import GUARD_BITS
from ..._support.arrays import Floats, Indices
from ..._support.frozen import lazy
from ...measures.interval import PRECISION, whole_part
from ...measures.power_series import fractional_power
from ...measures.spectrum.surprisal import exact
from ..tiling.intervals import log2_floor
from ..tiling.joining import joined
from .counts import Counts

_LN2 = real(2, PRECISION).log()
_ONE = 1 << EXPONENT_PLACES
_SPARE = 1 + 2.0**-40  # more than the roundings of a few hundred operations can lose
_NEGLIGIBLE = -(10**6)  # a logarithm that stands for all below it

_EXPONENTS = [int(gmpy2.iroot(1 << 12 * 6 + i, 12)[0]) for i in range(232)]
"""The t that the search may try, times 2^20: from 2^-14 to 38, and twelve to an octave."""
_PERIODS_RUN = 4


def _least(score: Callable[[int], Real]) -> set[int]:
    """The t that Fibonacci's search tries on its way to the least score: eleven of the 232."""
    rounded = functools.cache(lambda i: whole_part(score(_EXPONENTS[i]), 40))
    low, short, long, tried = -1, 89, 144, set()
    while short < long:
        tried |= {_EXPONENTS[low + short], _EXPONENTS[low + long]}
        low += short * (rounded(low + short) > rounded(low + long))
        short, long = long - short, short
    return tried


@functools.cache
def _tables() -> tuple[Indices, Floats]:
    """The `logs` and `falls` of `Passes`."""
    size = 1 << LOG_PLACES
    logs = [log2_floor(size + i, LOG_PLACES) - size * LOG_PLACES for i in range(size + 1)]
    falls = [float((-_LN2 * i / size).exp().upper()) * _SPARE for i in range(size + 1)]
    return np.array(logs, np.int32), np.array(falls)


class MarkovBound:
    """Only tests change `guard_bits`. An object holds a large table, so it is not kept long."""

    def __init__(self, counts: Counts, guard_bits: int = GUARD_BITS) -> None:
        self.counts, self.guard_bits = counts, guard_bits
        self.theta = real(1, PRECISION, -guard_bits)
        self.rounding = counts.shares.step_cost * counts.n

    @property
    def floor(self) -> Real:
        """What rounding alone adds to the bound, however few the bits are."""
        return joined(self.rounding, real(0, PRECISION), self.theta)

    @lazy
    def _shares(self) -> NDArray[np.uint64]:
        """Scaled to 63 bits."""
        return self.counts.shares.of_edges << np.uint64(63 - self.counts.shares.precision)

    @lazy
    def _passes(self) -> Passes:
        chain, (logs, falls) = self.counts.chain, _tables()
        # At least -ln Q for each edge, to three digits, with no call to the C library's logarithm.
        fractions, powers = np.frexp(chain.probabilities)
        rare = chain.probabilities < 1e-300
        tops = (np.maximum(2 * fractions - 1, 0) * (1 << LOG_PLACES)).astype(int)
        bits = 1 - powers - logs[tops] / (1 << LOG_PLACES)
        bits[rare] = [total.bit_length() for total in chain.totals[chain.tails[rare]]]
        order = np.argsort(chain.degrees, kind="stable").astype(np.int32)
        surprisals = (bits + 2.0**-40) * (float(_LN2) * _SPARE)
        return Passes(self.counts.table, self._shares, surprisals, order, logs, falls)

    def _weights(self, t: int) -> Floats:
        """For each edge, at least p^(1 + t) for every probability p that a piece can give it."""
        chain, slip = self.counts.chain, 2.0 ** (1 - self.counts.shares.precision)
        chances = np.minimum(self._shares * 2.0**-63 + slip, 1)
        weights = fractional_power(chances, t % _ONE, EXPONENT_PLACES)
        for _ in range(1 + t // _ONE):
            weights = np.maximum(weights * chances, LEAST_WEIGHT)
        return weights * (1 + (256 + chain.degrees[chain.tails]) * 2.0**-52)

    def _run(self, t: int) -> tuple[Real, Real]:
        """ln A and ln Z at the start.

        After each period the unit of y grows by its 2^G. In those units all whole periods are
        alike, but for what the later ones add to the cost of a switch. So if the last one that is
        run assumes the most for that, its growth bounds that of all the rest.
        """
        counts, passes, weights = self.counts, self._passes, self._weights(t)
        whole, last, period = counts.whole_periods, counts.last_period, counts.period
        growth, costliest = counts.table.growth.tolist(), passes.costliest
        values = np.tile([0.0, 1.0], (counts.chain.states, 1))
        scale = passes.run(values, 0, last, t, weights, 0) + (t * growth[last] << LOG_PLACES)
        unit = _LN2 / (1 << LOG_PLACES + EXPONENT_PLACES)
        for done in range(min(whole, _PERIODS_RUN)):
            later = whole - 1 if whole > _PERIODS_RUN <= done + 2 else done
            cost = (costliest[last] + later * costliest[period]) * _SPARE
            before, scale_before = values.copy(), scale
            scale = passes.run(values, scale, period, t, weights, cost)
            scale += t * growth[period] << LOG_PLACES
        shift = growth[last] + whole * growth[period]
        logs = [exact(x).log() + unit * (scale - (t * shift << LOG_PLACES)) for x in values[0]]
        if whole > _PERIODS_RUN:
            for i, ratio in enumerate((values / before).max(axis=0) * _SPARE):
                rise = exact(ratio).log() + unit * (scale - scale_before)
                logs[i] += rise.at_least(0) * (whole - _PERIODS_RUN)
        return logs[0], logs[1]

    def logs(self, t: int, bits: int) -> tuple[Real, Real]:
        """The logarithms of two bounds: on the mean cost of steering, and on that of (x - 1)^2."""
        if t not in self.counts.moments:
            self.counts.moments[t] = self._run(t)
        exponent, log_theta = real(t, PRECISION, -EXPONENT_PLACES), -_LN2 * self.guard_bits
        log_y = _LN2 * bits - log_theta
        log_A, log_Z = (log + exponent * log_y for log in self.counts.moments[t])
        if t <= _ONE:
            return log_A, _LN2 + log_theta + log_Z
        return log_A, _LN2 + (exponent * log_theta + log_Z) * 2 / (1 + exponent)

    def _score(self, t: int, bits: int) -> Real:
        """The logarithm of the bound by this t alone, and without rounding."""
        logs = [log.upper() for log in self.logs(t, bits)]
        top = logs[0].at_least(logs[1])
        A, unevenness = ((log - top).at_least(_NEGLIGIBLE).exp() for log in logs)
        return top + joined(A, unevenness, self.theta).log()

    def parts(self, bits: int) -> tuple[Real, Real]:
        """Upper bounds on D(P' || Q) and on the mean of (x - 1)^2. Each takes its own best t."""
        tried = [self.logs(t, bits) for t in sorted(_least(lambda t: self._score(t, bits)))]
        # No letter costs more than its surprisal, and |x - 1| <= theta.
        dearest = self.counts.n * int(self.counts.chain.totals.max()).bit_length()
        caps = real(dearest, PRECISION).log(), self.theta.log() * 2
        steering, unevenness = (
            functools.reduce(Real.at_most, logs, cap).at_least(_NEGLIGIBLE).exp()
            for logs, cap in zip(zip(*tried), caps)
        )
        return self.rounding + steering, unevenness

    def nats(self, bits: int) -> Real:
        """Its upper end is at least the divergence of the code with 2^bits messages."""
        return joined(*self.parts(bits), self.theta)

    def bits_near(self, goal: Real) -> int:
        """About where `nats` reaches the goal. For one t, its logarithm is nearly a line."""

        def bits(t: int) -> Real:
            start = self._score(t, 0)
            return (goal.log() - start) / (
                _LN2 * t / _ONE if t <= _ONE else self._score(t, 1) - start
            )

        return max(whole_part(bits(t)) for t in _least(lambda t: -bits(t)))
