"""The margins of step M6 in docs/proofs.md. test_markov_bound.py has those of the pass's powers."""

import random
from types import SimpleNamespace

import numpy as np
import pytest
from exact_ends import upper_end
from gmpy2 import exp2, log, mpfr

from ildcore import MarkovTarget
from ildcore._kernels.ranges.markov_passes import LEAST_POWER, LN2_FROM_BELOW, Passes
from ildcore.codes.markov import passes
from ildcore.codes.markov.counts import Counts
from ildcore.codes.tiling.shares import Shares

ROUNDING = 2.0**-53
T_OF_ONE = 1 << 20
SCALE_OF_TWO = 1 << 30


def after_roundings(value, count):
    """The least that so many roundings can make of a value."""
    return mpfr(value) * (1 - mpfr(ROUNDING)) ** count


def counts_of(weights, n, precision=63):
    chain = MarkovTarget.by_position([weights]).automaton
    return Counts(Shares(chain, precision), n, n)


def kernel_of(counts, surprisal):
    """The kernel for one state, whose edges all have this surprisal."""
    shares = counts.shares.of_edges << np.uint64(63 - counts.shares.precision)
    surprisals = np.full(len(shares), surprisal)
    order = np.zeros(1, np.int32)
    return Passes(counts.table, shares, surprisals, order, passes.log_table(), passes._fall_table())


def log_count(counts, j):
    mantissa, whole_log = counts.table.count(j, 0)
    return log(mantissa * exp2(whole_log + 1 - counts.table.mantissa_bits))


def one_letter(kernel):
    """A(1, 0) and Z(1, 0) for t = 1, where the switch outweighs the sums over the edges."""
    values = np.array([[0.0, 1.0]])
    scale = kernel.run(values, 0, 1, T_OF_ONE, np.full(2, LEAST_POWER), 0)
    return [value * exp2(mpfr(scale) / SCALE_OF_TWO) for value in values[0].tolist()]


def test_a_long_mean_makes_up_for_its_roundings():
    """One number is added again and again, so the roundings all go one way for a long time."""
    n = 1 << 17
    counts = counts_of([1, 1], n)
    for surprisal in (1e15 / 3, 1e15 / 7, 1e15 / 11, 1e15 / 13):
        cost = kernel_of(counts, surprisal).costliest[n]
        assert cost >= n * mpfr(surprisal) - log_count(counts, n)


def test_a_mean_allows_for_the_error_of_a_cut():
    counts = counts_of([1, 1], 1, precision=12)
    mean = 2 * (0.5 + 2.0**-11) * 1000
    assert kernel_of(counts, 1000.0).costliest[1] >= mean - log_count(counts, 1)


def test_a_cost_has_a_margin_of_its_own():
    """That of the mean would do too, so this asks for more than the mean's can give."""
    counts, surprisal = counts_of([1, 1], 1), 1e15
    spare = kernel_of(counts, surprisal).costliest[1] - (surprisal - log_count(counts, 1))
    assert spare >= surprisal * 100 * ROUNDING


def test_a_product_with_ln_2_stays_below():
    assert LN2_FROM_BELOW * (1 + mpfr(ROUNDING)) <= log(2)


def test_a_cost_in_single_precision_is_not_below_the_double():
    counts, draw = counts_of([1, 1], 1), random.Random(0)
    for _ in range(20):
        kernel = kernel_of(counts, draw.uniform(1, 100))
        A, Z = one_letter(kernel)
        assert kernel.costliest[1] <= A / Z


@pytest.mark.parametrize("precision", [8, 63])
def test_the_point_of_a_switch_is_rounded_down(precision):
    """With one letter left, b is 1 / q of the likelier edge."""
    draw = random.Random(0)
    for _ in range(300):
        counts = counts_of([draw.randint(10**6, 10**7), 10**6], 1, precision)
        q = mpfr(int(counts.shares.of_edges[0]) + 2) / 2**precision
        _, Z = one_letter(kernel_of(counts, 1.0))
        assert q <= Z


def test_no_entry_of_the_pass_underflows():
    """A state of one edge only scales the entries of the next, which here are the least doubles."""
    chain = MarkovTarget.by_position([[1, 0], [1, 1]]).automaton
    kernel = passes.BackwardPass(Counts(Shares(chain), 2))._kernel
    values = np.array([[1.0, 4.0], [5e-324, 5e-324]])
    kernel.run(values, 0, 1, T_OF_ONE, np.ones(3), 0)
    assert (values > 0).all()


def test_the_table_of_powers_makes_up_for_three_more_roundings():
    for i, fall in enumerate(passes._fall_table().tolist()):
        assert after_roundings(fall, 3) >= exp2(mpfr(-i) / 1024)


@pytest.mark.parametrize("total", [2**60, 2**60_000 - 1, 2**65_001 - 1], ids=int.bit_length)
def test_surprisals_are_rounded_up(total):
    """The likelier Q is 1 as a double. The other's surprisal is too long for a margin in bits."""
    weights = [total - 1, 1]
    found = passes.surprisals(MarkovTarget.by_position([weights]).automaton).tolist()
    for surprisal, weight in zip(found, weights):
        assert surprisal >= log(mpfr(total) / weight)


def test_the_later_cost_is_rounded_up():
    backward = passes.BackwardPass(Counts(Shares(counts_of([5, 2], 1).chain), 17, 5))
    draw = random.Random(0)
    for _ in range(20):
        costs = [draw.random() for _ in range(6)]
        backward._kernel = SimpleNamespace(costliest=costs)
        assert backward._later_cost(2) >= mpfr(costs[2]) + 2 * mpfr(costs[5])


def test_the_growth_over_a_period_is_rounded_up():
    """The entries go from 3 to 4 in the last period that is run, and 4 / 3 rounds down."""
    backward = passes.BackwardPass(Counts(Shares(counts_of([5, 2], 1).chain), 1005, 1))
    entries = iter([3, 3, 3, 3, 4])

    def run(values, *_):
        values[:] = next(entries)
        return 0

    backward._kernel = SimpleNamespace(run=run, costliest=[0, 0])
    for found in backward.logs_at_start(0):
        assert upper_end(found) >= log(4) + 1000 * log(mpfr(4) / 3)
