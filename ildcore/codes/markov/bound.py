"""An upper bound on the divergence of the block code for Markov targets, in nats.

It carries out steps M7 and M8 of docs/proofs.md, in the symbols used there. A prefix has
y = K P' / theta. For any t > 0, the pass of passes.py finds A(n, 0) and Z(n, 0), such that

    the mean cost of steering   <= A(n, 0) y^t,
    the mean of the final y^t   <= Z(n, 0) y^t,   for the y = K / theta of the start.

Neither depends on K. The pass rounds upwards, and all here is interval arithmetic, so all machines
agree on the result. Each bound comes as an interval, and only its upper end is a proven bound.
"""

import functools
from typing import NamedTuple

from ..._kernels.arithmetic.reals import Real, real
from ..._kernels.ranges.markov_passes import T_PLACES
from ..._kernels.ranges.tries import GUARD_BITS
from ..._support.frozen import lazy
from ...measures.interval import LOG_OF_2, PRECISION, whole_part
from ..tiling.divergence import divergence_bound
from .counts import Counts
from .exponents import SCALED_ONE, tried_for_least
from .passes import BackwardPass

_LEAST_LOG = -(10**6)
"""A lower logarithm is raised to this one, which is the safe side, lest its `exp` underflow."""


class LogBounds(NamedTuple):
    """The logarithms of two upper bounds."""

    steering: Real  # on the mean cost of steering
    unevenness: Real  # on the mean of (x - 1)^2


def _exp(log: Real) -> Real:
    """At least e^log."""
    return log.at_least(_LEAST_LOG).exp()


class MarkovBound:
    """The bound for one target and one n, at any number of bits k, where K = 2^k.

    An object holds a large table, so it is not kept long. Only tests change `guard_bits`.
    """

    def __init__(self, counts: Counts, guard_bits: int = GUARD_BITS) -> None:
        self.counts = counts
        self.guard_bits = guard_bits
        self.theta = real(1, PRECISION, -guard_bits)
        self.rounding = counts.shares.step_cost * counts.n
        """M8's n rho: what the rounding of target steps adds to A."""

    def nats(self, bits: int) -> Real:
        """T3: at least the divergence of the code with 2^bits messages."""
        A, unevenness = self.parts(bits)
        return divergence_bound(A, unevenness, self.theta)

    @property
    def floor(self) -> Real:
        """What rounding alone adds to the bound, however few the bits are."""
        return divergence_bound(self.rounding, real(0, PRECISION), self.theta)

    def parts(self, bits: int) -> tuple[Real, Real]:
        """M8: A, which is at least D(P' || Q), and a bound on the unevenness."""
        log_steering, log_unevenness = self._logs_without_t()
        for scaled_t in tried_for_least(functools.partial(self._score, bits=bits)):
            logs = self.logs(scaled_t, bits)
            log_steering = log_steering.at_most(logs.steering)
            log_unevenness = log_unevenness.at_most(logs.unevenness)
        return self.rounding + _exp(log_steering), _exp(log_unevenness)

    def _logs_without_t(self) -> LogBounds:
        """M8: a switch costs at most n times the largest surprisal, and |x - 1| <= theta."""
        # An edge has Q >= 1 / (its state's total weight), and ln(total) is below its bit length.
        largest_surprisal = int(self.counts.chain.totals.max()).bit_length()
        steering = real(self.counts.n * largest_surprisal, PRECISION)
        return LogBounds(steering.log(), self.theta.log() * 2)

    def logs(self, scaled_t: int, bits: int) -> LogBounds:
        """M7: the bounds that one t gives."""
        t = real(scaled_t, PRECISION, -T_PLACES)
        log_theta = -LOG_OF_2 * self.guard_bits
        log_y = LOG_OF_2 * bits - log_theta  # y = K / theta
        log_A, log_Z = self._logs_at_start(scaled_t)
        log_steering = log_A + t * log_y  # A(n, 0) y^t
        log_Y = log_Z + t * log_y  # Y = Z(n, 0) y^t
        if scaled_t <= SCALED_ONE:
            log_unevenness = LOG_OF_2 + log_theta + log_Y  # 2 theta Y
        else:
            # 2 (theta^t Y)^(2 / (1 + t))
            log_unevenness = LOG_OF_2 + (t * log_theta + log_Y) * 2 / (1 + t)
        return LogBounds(log_steering, log_unevenness)

    def _logs_at_start(self, scaled_t: int) -> tuple[Real, Real]:
        """ln A(n, 0) and ln Z(n, 0). They serve all sizes, and so are kept with the counts."""
        known = self.counts.logs_at_start
        if scaled_t not in known:
            known[scaled_t] = self._backward_pass.logs_at_start(scaled_t)
        return known[scaled_t]

    @lazy
    def _backward_pass(self) -> BackwardPass:
        return BackwardPass(self.counts)

    # The rest only guides searches. No bound rests on it.

    def _score(self, scaled_t: int, bits: int) -> Real:
        """The logarithm of T3's bound by this t alone, and without n rho.

        That bound scales with its two figures. So the larger is factored out, lest both underflow.
        """
        logs = self.logs(scaled_t, bits)
        log_steering = logs.steering.upper()
        log_unevenness = logs.unevenness.upper()
        larger = log_steering.at_least(log_unevenness)
        A = _exp(log_steering - larger)
        unevenness = _exp(log_unevenness - larger)
        return larger + divergence_bound(A, unevenness, self.theta).log()

    def bits_near(self, goal: Real) -> int:
        """About the number of bits at which `nats` reaches the goal."""

        def bits_by(scaled_t: int) -> Real:
            """The same for one t, whose score is nearly a line in the bits."""
            at_zero = self._score(scaled_t, 0)
            if scaled_t <= SCALED_ONE:
                slope = LOG_OF_2 * scaled_t / SCALED_ONE  # both figures grow as K^t
            else:
                slope = self._score(scaled_t, 1) - at_zero
            return (goal.log() - at_zero) / slope

        tried = tried_for_least(lambda scaled_t: -bits_by(scaled_t))
        return max(whole_part(bits_by(scaled_t)) for scaled_t in tried)
