"""The rounding in a class table, and the margins of all that read its logarithms.

Those logarithms are far closer than the 2^-9 that the proofs assume. So the tests of the readers
move them by that much, and in the direction that hurts.
"""

import itertools
import random

import gmpy2
import numpy as np
import pytest
from exact_ends import encloses, lower_end, upper_end
from gmpy2 import exp2, log, log2, mpfr, mpq, mpz

from ildcore import LLFCode, Target
from ildcore._kernels.arithmetic.reals import real
from ildcore.classes.table import ClassTable, Plan
from ildcore.codes.classwise.divergence import _has_K_strings
from ildcore.codes.common import by_bounds, search
from ildcore.codes.matchers import prefixes
from ildcore.codes.partitioned import slot_bounds
from ildcore.measures import partitions
from ildcore.measures.effort import Effort
from ildcore.measures.excess import excess
from ildcore.measures.masses import Masses

ERROR = 2.0**-9
TIGHT = mpq(1, 10**12)


def own_table(weights, n):
    """Tables are shared, so one whose logarithms are to be moved is built apart."""
    return ClassTable(Plan(Target(weights), n))


def probability(table, c):
    return mpq(table.weight(c), table.scale)


@pytest.mark.parametrize(
    ("weights", "n"),
    [([3**20_000, 2**30_000], 8000), ([89, 11], 50_000), ([5, 3, 3, 2], 60)],
    ids=["the longest probabilities", "a long block", "three groups"],
)
def test_the_logarithms_of_a_table_have_their_stated_error(weights, n):
    table = own_table(weights, n)
    for c in range(0, table.classes, table.classes // 40):
        counts = table.counts(c)
        log_weight = sum(k * log2(weight) for k, weight in zip(counts, table.weights))
        log_size = gmpy2.lngamma(n + 1) / log(2)
        for k, group in zip(counts, table.grouping.groups):
            log_size += k * log2(len(group)) - gmpy2.lngamma(k + 1) / log(2)
        log_probability = log_weight - n * log2(sum(weights))
        assert abs(table.kernel.log_sizes[c].item() - log_size) <= ERROR / 2
        assert abs(table.kernel.log_weights[c].item() - log_weight) <= ERROR / 2
        assert abs(table.log_probabilities[c].item() - log_probability) <= ERROR
        assert abs(table.log_masses[c].item() - log_size - log_probability) <= ERROR


@pytest.mark.parametrize(
    ("weights", "n"),
    [
        ([((2**62 + 3**30) << 40) - 1, 1], 256),  # a mantissa drops nearly a whole unit
        ([2**63 - 1, 2**62 - 1], 256),
        ([2, 1], 700),
        ([89, 11, 11], 300),
        ([2**70 - 1, 5, 3], 20),
    ],
    ids=range(5),
)
def test_a_cell_of_the_envelope_is_a_little_longer_than_its_mass(weights, n):
    """The encoder takes all of a cell but 2^-trust of it and 16 units, and looks at no mass."""
    code = LLFCode(weights, n, bits=1)
    table, trust = code.table, code.block_coder.kernel.trust
    bounds = map(table.kernel.tail_bound, range(table.classes + 1))
    for c, (top, bottom) in enumerate(itertools.pairwise(bounds)):
        unit = mpq(2) ** top[1]
        cell = top[0] * unit - bottom[0] * mpq(2) ** bottom[1]
        surplus = cell - table.span(c)[1] * table.weight(c)
        assert 0 <= surplus <= cell / 2**trust + 8 * unit


def test_tied_classes_are_one_level_whatever_their_logarithms():
    table = own_table([4, 2, 1], 6)
    levels = list(table.last_of_levels(range(table.classes)))
    table.kernel.log_weights[:] += np.resize([ERROR / 2, -ERROR / 2], table.classes)
    assert list(table.last_of_levels(range(table.classes))) == levels
    assert len(levels) == 13


@pytest.mark.parametrize("error", [-ERROR, ERROR])
def test_a_class_of_about_K_strings_is_counted(error):
    table = own_table([3, 1], 40)
    table.kernel.log_sizes[:] += error
    _, size = table.span(17)
    assert _has_K_strings(table, size)[17] and not _has_K_strings(table, size + 1)[17]


def test_small_terms_are_bounded_with_the_error_of_their_logarithms():
    bound = Masses(own_table([3, 1], 2), Effort()).bound(np.array([-70.0, -70.0]))
    assert upper_end(bound) >= 2 * exp2(-70 + mpfr(3 * ERROR))


def test_the_least_positive_sum_is_not_taken_for_zero():
    """The scale is just above 2^212, and its logarithm as a float is just below 212."""
    total = gmpy2.iroot(mpz(1) << 212, 3)[0] + 1
    table = own_table([total - 1, 1], 3)
    assert table.scale > 2**table.plan.weight_bits
    least = real(1, 500) / table.scale
    assert Masses(table, Effort()).is_positive(least.hull(0)) is None


@pytest.mark.parametrize("places", [1, 10, 40, 42, 60])
@pytest.mark.parametrize("sign", [-1, 1])
def test_the_excess_is_enclosed_in_each_of_its_ways(sign, places):
    y = real(sign, 300, -places).hull(real(sign * (2**200 + 1), 300, -places - 200))
    for end in (lower_end(y), upper_end(y)):
        assert encloses(excess(1 + y, y), end - gmpy2.log1p(end))


@pytest.mark.parametrize("is_most_kept", [True, False])
def test_the_best_cut_of_the_upper_bound_is_tried(is_most_kept):
    """All logarithms are moved against the best cut, and the cuts beside it are nearly as good."""
    draw = random.Random(0)
    for _ in range(40):
        weights = [draw.randint(1001, 1100), 1000]
        table = own_table(weights, 30)
        K = mpz(2) ** draw.randint(*((20, 27) if is_most_kept else (28, 29)))
        lost, head = [], 0
        for c in range(table.classes):
            lost.append(head + K * probability(table, c))
            head += table.span(c)[1] * probability(table, c)
        best = lost.index(min(lost))
        errors = np.where(np.arange(table.classes) == best, ERROR, -ERROR)
        vars(table).update(log_masses=table.log_masses - ERROR)
        vars(table).update(log_probabilities=table.log_probabilities + errors)
        assert best in partitions._cuts_worth_trying(table, K)


def test_the_guesses_for_the_best_size_are_within_their_margin():
    table = own_table([89, 11], 300)
    all_bits = range(0, 300, 13)
    guesses = prefixes._guesses(table, np.array(all_bits, float)).tolist()
    for bits, guess in zip(all_bits, guesses):
        true = prefixes.prefix_divergence(table, mpz(1) << bits).hi
        assert 2 * abs(guess - true) <= prefixes._CLEARLY_WORSE


def test_a_rough_verdict_leaves_room_for_the_width_of_a_tight_interval():
    assert (1 - by_bounds._MARGIN) * (1 + TIGHT) <= 1
    assert search._SAFE_PART * (1 + TIGHT) <= 1


def test_sums_of_the_slot_bounds_allow_for_the_error_of_their_logarithms():
    logs = np.random.default_rng(0).uniform(-1030, -1000, 300)
    true = sum(exp2(value) for value in logs.tolist())
    assert upper_end(slot_bounds._sum_from_below(logs + ERROR)) <= true
    assert lower_end(slot_bounds._sum_from_above(logs - ERROR)) >= true


def whole_slots_of_one_class(log_t):
    """Lower end 3 for a single string, whose t is said to have this logarithm."""
    masses = Masses(own_table([1], 1), Effort())
    return upper_end(slot_bounds._by_whole_slots(masses, np.array([log_t])))


def cost_of_one_slot(t):
    return (log(1 / t) - 1) / t + 1


@pytest.mark.parametrize("error", [-ERROR, ERROR])
def test_whole_slots_allow_for_the_error_of_t(error):
    for log_t in (0, 0.01, -0.01):
        assert whole_slots_of_one_class(log_t + error) <= cost_of_one_slot(exp2(log_t))


def test_whole_slots_allow_for_a_cost_that_cancels():
    """The nearest that t may be to 1 is so near that the cost as a float is only noise."""
    for step in range(1, 60):
        log_t = slot_bounds.SLACK + step * 2.0**-30
        nearest_t = exp2(mpfr(log_t) - slot_bounds.SLACK)
        assert whole_slots_of_one_class(log_t) <= cost_of_one_slot(nearest_t)


def test_a_gain_that_cancels_is_not_too_small():
    log_sts = -1 / np.log(2) + np.arange(1, 60) * 2.0**-52
    for log_st, found in zip(log_sts.tolist(), slot_bounds._log_gains(log_sts, 10).tolist()):
        assert exp2(found + slot_bounds.SLACK) >= 1 + log_st * log(2)


def test_the_common_price_allows_for_the_error_of_t():
    """With no random bits and K = 2, this lower end is the divergence of the likeliest strings."""
    table = own_table([3, 3, 2], 8)
    log_t = table.log_probabilities + 1 - ERROR
    table.kernel.log_sizes[:] -= ERROR
    found = slot_bounds._by_common_price(table, 2, 0, log_t)
    assert lower_end(found) <= -log(2 * probability(table, 0))


def test_the_gaps_of_one_string_allow_for_the_error_of_both_logarithms():
    table = own_table([101, 100], 1)
    true = -(log(2 * probability(table, 0)) + log(2 * probability(table, 1))) / 2
    vars(table)["log_probabilities"] = table.log_probabilities + np.array([ERROR, -ERROR])
    assert upper_end(slot_bounds._by_one_string(Masses(table, Effort()), 2)) >= true
