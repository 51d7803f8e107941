"""The margins that decide when a rounded number may stand for an exact one, in words and draws."""

import itertools
import random

import pytest
from gmpy2 import exp, lngamma, log, log1p, log2, mpq, mpz

from ildcore import ClasswiseCode, ShellDM, Target
from ildcore._kernels.coders.classwise import TOLERANCE
from ildcore.classes import lex, order
from ildcore.classes.grouping import Grouping
from ildcore.classes.multinomial import multinomial
from ildcore.classes.slots import allocate_slots
from ildcore.codes.classwise import class_sample
from ildcore.codes.matchers import least_energy, tradeoff
from ildcore.limits import MAX_N


def test_a_cost_is_a_little_below_its_logarithm():
    draw = random.Random(0)
    for _ in range(50):
        weights = sorted((mpz(draw.getrandbits(200)) for _ in range(4)), reverse=True)
        costs = order.fixed_point_costs(weights, 120)
        logs = [log1p(mpq(weights[0] - weight, weight)) for weight in weights]
        units_a_nat = mpq(2) ** round(float(log2(costs[-1] / logs[-1])))
        for cost, true in zip(costs, logs):
            assert 0 <= true * units_a_nat - cost < order.COST_ERROR


def ends_of(point):
    return mpq(point.low, 1 << point.bits), mpq(point.low + point.error, 1 << point.bits)


def test_a_rounded_point_holds_the_point():
    for low, error in itertools.product(range(16), range(1, 16)):
        point = lex._Point(mpz(low), mpz(error), 6)
        (start, end), (new_start, new_end) = ends_of(point), ends_of(point.rounded(3))
        assert new_start <= start and end <= new_end


def test_a_stretched_point_holds_the_point():
    draw = random.Random(0)
    for _ in range(300):
        prefix = lex._Prefix(mpz(draw.randrange(10**6)), mpz(draw.randint(1, 999)), mpz(10**7))
        low = (prefix.start << 40) // prefix.scale + draw.randint(1, 999)
        point = lex._Point(low, mpz(draw.randint(1, 9)), 40)
        start, end = ((x * prefix.scale - prefix.start) / prefix.width for x in ends_of(point))
        new_start, new_end = ends_of(point.within(prefix))
        assert new_start <= start and end <= new_end


class FixedBits:
    """Random bits that begin with these digits, and then repeat the last."""

    def __init__(self, digits):
        self.digits = itertools.chain(digits, itertools.repeat(digits[-1]))

    def getrandbits(self, count):
        return sum(int(next(self.digits)) << i for i in range(count))


def test_a_draw_between_a_probability_and_its_float_is_decided_exactly():
    """Both numbers begin with 70 bits of 1 / 3 or 2 / 3, and so are on one side of its float."""
    code = ClasswiseCode([2, 1], 1, K=1)
    changes = []
    for period in ("01", "10"):
        below, above = (code.encode(0, rng=FixedBits(period * 35 + last)) for last in "01")
        changes.append(below[0] != above[0])
    assert changes.count(True) == 1


def test_the_tolerance_of_a_draw_covers_five_roundings_a_letter():
    assert (1 + 2.0**-52) ** (5 * MAX_N) - 1 <= TOLERANCE


def test_a_sampled_class_of_about_K_strings_is_counted():
    grouping = Grouping.of_target(Target([5, 3, 2]), 300)
    [(counts, _)] = class_sample.sample(grouping, 1, 1)
    size = grouping.size(tuple(map(int, counts)))
    for K in (size, size + 1):
        [(_, has_K_strings)] = class_sample.sample(grouping, K, 1)
        assert has_K_strings == (size == K)


@pytest.mark.parametrize("k", [2, 3, 1000, 10**7])
def test_logarithms_in_fixed_point_keep_to_their_error(k):
    assert abs(tradeoff.log(k) - log(k) * 2**96) < tradeoff.LOG_ERROR
    assert abs(tradeoff.log_factorial(k) - lngamma(k + 1) * 2**96) < tradeoff.LOG_ERROR


def test_a_composition_of_about_K_words_is_counted():
    levels, draw = [tradeoff.Level(energy, 1) for energy in range(4)], random.Random(0)
    for _ in range(20):
        counts = [draw.randint(20, 60) for _ in levels]
        size = multinomial(counts)
        for K in (size, size + 1):
            assert least_energy._Problem(levels, sum(counts), K).is_enough(counts) == (size == K)


def test_shells_that_hold_just_K_strings_are_not_ruled_out():
    """Chernoff's bound is exact here, as nearly all strings that it counts are in one shell."""
    for n in range(1, 30):
        assert not ShellDM([0, 0, 0], n, K=3**n).shells._cannot_reach(0)


@pytest.mark.parametrize("slot_bits", [6, 12, 40, 70])
def test_two_slots_of_nearly_equal_prices_are_told_apart(slot_bits):
    """Slot j of the heavy string and slot k of the light one have the same price to 300 bits."""

    def weight_for(slot):
        return int(exp(slot * log(slot) - (slot - 1) * log(slot - 1)) * 2**300)

    draw = random.Random(slot_bits)
    for _ in range(20):
        k = (1 << slot_bits) + draw.getrandbits(slot_bits)
        j = k + 1 + draw.getrandbits(slot_bits)
        heavy, light = weight_for(j), weight_for(k)
        assert allocate_slots([1, 1], [heavy + 9, light], j + k - 1).slots == [j, k - 1]
        assert allocate_slots([1, 1], [heavy, light + 9], j + k - 1).slots == [j - 1, k]
