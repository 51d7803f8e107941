"""The pass back through a word, which finds A(n, 0) and Z(n, 0) for the bound of bound.py.

It carries out steps M4 to M6 of docs/proofs.md, in the symbols used there. The kernel
`markov_passes` goes through one period. This file gives it its inputs, each rounded to the safe
side, and goes from period to period. A rounding of a double loses at most 2^-53 of its result.
"""

import functools

import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic.reals import Real
from ..._kernels.ranges.markov_passes import LEAST_POWER, LOG_PLACES, T_PLACES, Passes
from ..._support.arrays import Floats, Indices
from ...measures.interval import LOG_OF_2, exact
from ...measures.power_series import fractional_power
from ...targets.automaton import Automaton
from ..tiling.intervals import WIDTH_BITS
from ..tiling.logarithm import log2_floor
from ..tiling.shares import CUT_ERROR
from .counts import Counts
from .exponents import SCALED_ONE

_TABLE_STEPS = 1 << LOG_PLACES  # from 1 to 2, in the tables of logarithms and of powers

_LOG_OF_SCALE_UNIT = LOG_OF_2 / (1 << (LOG_PLACES + T_PLACES))
"""A scale is a logarithm to base 2, with the places of a t and of a logarithm after its point."""

_WHOLE_PERIODS_RUN = 4
"""M5: the pass goes through the last period and at most so many more, and bounds the rest."""

# The margins of M6.

_MARGIN = 1 + 2.0**-40
"""This factor makes up for thousands of roundings. Each of its uses has at most four."""

_SURPRISAL_MARGIN = 2.0**-40
"""In bits. Q as a double has had three roundings, which move log2 Q by less than 2^-50."""

_LEAST_SOUND_PROBABILITY = 1e-300
"""A smaller Q may have lost more than that, as doubles underflow soon after."""

_POWER_ROUNDINGS = 256
"""More than the roundings in q^(1 + t) for t < 39, which are fewer than 200.

The two in q count 1 + t times each. The fraction of t takes three for each of its 20 places. There
are at most 39 further products, and one with the margin.
"""

_MARGIN_PER_ROUNDING = 2.0**-52
"""Twice what one rounding can lose, so that 1 + i times this makes up for i of them."""


@functools.cache
def log_table() -> Indices:
    """The kernel's `logs`: floor(2^10 log2(1 + i / 2^10)), for i from 0 to 2^10."""
    log_of_steps = LOG_PLACES << LOG_PLACES
    numerators = range(_TABLE_STEPS, 2 * _TABLE_STEPS + 1)
    return np.array([log2_floor(m, LOG_PLACES) - log_of_steps for m in numerators], np.int32)


@functools.cache
def _fall_table() -> Floats:
    """The kernel's `falls`: 2^(-i / 2^10), with the margin for b^-t and its product with c."""
    falls = ((-LOG_OF_2 * i / _TABLE_STEPS).exp() for i in range(_TABLE_STEPS + 1))
    return np.array([float(fall.upper()) * _MARGIN for fall in falls])


def surprisals(chain: Automaton) -> Floats:
    """M2's -ln Q(a|s) for each edge, from above and to three places.

    It makes no call to the C library's logarithm, which differs from one machine to another.
    """
    # Q = (1 + f) 2^(exponent - 1), with 0 <= f < 1. Rounding f down raises the surprisal.
    halves, exponents = np.frexp(chain.probabilities)
    f = np.maximum(2 * halves - 1, 0)  # the maximum is for a Q that has underflowed to zero
    entries = (f * _TABLE_STEPS).astype(int)
    bits = 1 - exponents - log_table()[entries] / _TABLE_STEPS
    # A weight is at least 1, so Q >= 1 / (its state's total).
    is_rare = chain.probabilities < _LEAST_SOUND_PROBABILITY
    bits[is_rare] = [total.bit_length() for total in chain.totals[chain.tails[is_rare]]]
    nats: Floats = (bits + _SURPRISAL_MARGIN) * (float(LOG_OF_2) * _MARGIN)
    return nats


class BackwardPass:
    """The pass for one target and one n, at any t. Building it carries out M2 and M3."""

    def __init__(self, counts: Counts) -> None:
        self._counts = counts
        # Scaled to 63 bits, where a test has lowered the precision.
        missing_bits = np.uint64(WIDTH_BITS - counts.shares.precision)
        self._shares: NDArray[np.uint64] = counts.shares.of_edges << missing_bits
        states_by_degree = np.argsort(counts.chain.degrees, kind="stable").astype(np.int32)
        self._kernel = Passes(
            counts.table,
            self._shares,
            surprisals(counts.chain),
            states_by_degree,
            log_table(),
            _fall_table(),
        )

    def powers(self, scaled_t: int) -> Floats:
        """M4's q(a)^(1 + t) for each edge, with the margin for the sum that it enters."""
        chain = self._counts.chain
        cut_error = CUT_ERROR * 2.0**-self._counts.shares.precision
        q = np.minimum(self._shares * 2.0**-WIDTH_BITS + cut_error, 1)  # M3
        whole_of_t, fraction_of_t = divmod(scaled_t, SCALED_ONE)
        powers = fractional_power(q, fraction_of_t, T_PLACES)
        for _ in range(1 + whole_of_t):
            powers = np.maximum(powers * q, LEAST_POWER)
        # In a state of m edges, a term of the sum meets one product and m - 1 additions.
        roundings = _POWER_ROUNDINGS + chain.degrees[chain.tails]
        return powers * (1 + roundings * _MARGIN_PER_ROUNDING)

    def logs_at_start(self, scaled_t: int) -> tuple[Real, Real]:
        """M4 and M5: ln A(n, 0) and ln Z(n, 0), from above.

        Row s of `values`, times 2^scale, is A(r, s) and Z(r, s). They are for a y in units of
        2^shift, with the shift of the period that is to be run next.
        """
        counts = self._counts
        powers = self.powers(scaled_t)

        def through_period(values: Floats, scale: int, letters: int, later_cost: float) -> int:
            """Take `values` back through a period, and into the units of the one before."""
            scale = self._kernel.run(values, scale, letters, scaled_t, powers, later_cost)
            return scale + _scale_of_power(scaled_t, counts.growth(letters))

        values = np.tile([0.0, 1.0], (counts.chain.states, 1))  # A(0, s) = 0 and Z(0, s) = 1
        scale = through_period(values, 0, counts.last_period, later_cost=0)
        periods_run = min(counts.whole_periods, _WHOLE_PERIODS_RUN)
        for done in range(periods_run):
            values_before, scale_before = values.copy(), scale
            scale = through_period(values, scale, counts.period, self._later_cost(done))

        # Back to a y in units of 1, from those of a period before the first.
        shift = counts.growth(counts.last_period)
        shift += counts.whole_periods * counts.growth(counts.period)
        scale_in_ones = scale - _scale_of_power(scaled_t, shift)
        log_A, log_Z = (_log(value, scale_in_ones) for value in values[0])  # state 0 is the start

        periods_left = counts.whole_periods - periods_run
        if periods_left:
            # M5: lambda is the most by which the latest period has multiplied an entry, or else 1.
            lambda_A, lambda_Z = (values / values_before).max(axis=0) * _MARGIN
            log_A += _log(lambda_A, scale - scale_before).at_least(0) * periods_left
            log_Z += _log(lambda_Z, scale - scale_before).at_least(0) * periods_left
        return log_A, log_Z

    def _later_cost(self, done: int) -> float:
        """M2's later cost, for the period of T letters that has `done` others after it.

        If some periods are not run, M5 needs the one that gives lambda to have the later cost of
        the word's first period. The period that is run before it gets that too, or lambda would
        take the jump in that cost for growth.
        """
        counts = self._counts
        leaves_some_out = counts.whole_periods > _WHOLE_PERIODS_RUN
        is_among_last_two_run = done >= _WHOLE_PERIODS_RUN - 2
        later = counts.whole_periods - 1 if leaves_some_out and is_among_last_two_run else done
        costliest = self._kernel.costliest
        return float(costliest[counts.last_period] + later * costliest[counts.period]) * _MARGIN


def _scale_of_power(scaled_t: int, shift: int) -> int:
    """The scale that stands for the factor 2^(t shift)."""
    return (scaled_t * shift) << LOG_PLACES


def _log(value: float, scale: int) -> Real:
    """ln(value 2^scale)."""
    return exact(value).log() + _LOG_OF_SCALE_UNIT * scale
