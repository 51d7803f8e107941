"""The figures from a list of the most likely classes, against those from a whole table."""

import pytest
from gmpy2 import mpq

from ildcore import ClasswiseCode, LLFCode, Target, bounds
from ildcore.codes.classwise import divergence as classwise
from ildcore.codes.llf import without_table
from ildcore.measures import likeliest

SKEWED = [
    ([9999, 1], 3000, [2, 256, 10**9 + 7, 2**100]),
    ([10**6, 1, 1, 0], 500, [3, 2**20]),
    ([10**9, 4, 2, 1], 30, [2, 1000]),  # with classes that are tied
    ([10**20, 10**20, 3, 3, 5], 60, [2**61, 3**42]),
    ([10**60, 2, 3], 100, [2, 2**24]),
]


def agree(ours, theirs, width):
    return ours.lo <= theirs.hi and theirs.lo <= ours.hi and ours.hi - ours.lo <= width


@pytest.mark.parametrize(("weights", "n", "sizes"), SKEWED)
def test_against_a_table(weights, n, sizes):
    for K in sizes:
        assert agree(likeliest.limit(Target(weights), n, K), bounds.limit(weights, n, K), 1e-20)
        found = without_table.by_likeliest_classes(Target(weights), n, K, mpq(1, 10**7))
        assert agree(found, LLFCode(weights, n, K=K).divergence(), 3e-7)


@pytest.mark.parametrize("width", [mpq(1, 10), mpq(1, 10**20)])
@pytest.mark.parametrize(
    ("weights", "n", "K"),
    [([999, 1], 6000, 256), ([999, 1, 1], 20_000, 10**19), ([200, 2, 1], 200, 1000)],
)
def test_the_classwise_code_against_a_table(weights, n, K, width):
    found = classwise.by_likeliest_classes(Target(weights), n, K, width)
    assert agree(found, ClasswiseCode(weights, n, K=K).divergence(), 10 * width)


def test_a_wide_interval_for_llf_is_still_true():
    for K in (2, 256, 2**40):
        found = without_table.by_likeliest_classes(Target([99, 1]), 400, K, mpq(1, 2))
        assert LLFCode([99, 1], 400, K=K).divergence() in found


def test_the_list_ends():
    target = Target([4, 3, 2, 1])
    assert likeliest.limit(target, 1000, 2**1800) is None
    assert without_table.by_likeliest_classes(target, 1000, 2**1800, mpq(1, 1000)) is None
    assert classwise.by_likeliest_classes(target, 1000, 2**1800, mpq(1, 1000)) is None


def test_the_limit_of_a_skewed_target_without_a_table():
    """With K = 2, the string of zeros has one message, and all others have the other."""
    weights = [10**20, 1, 2, 3, 4]
    assert f"{bounds.limit(weights, 300, 2).lo:.10f}" == "26.4439075562"
    assert f"{bounds.limit(weights, 300, 2).hi:.10f}" == "26.4439075562"
    assert bounds.most_bits(weights, 10**4, 303) == 72


@pytest.mark.parametrize("weights", [[10**20, 1, 2, 3, 4], [10**6, 1, 2, 3, 4], [1000, 5, 3, 2, 1]])
def test_most_bits_agrees_with_the_limit(weights):
    for budget in (0.01, 3, 30, 303):
        bits = bounds.most_bits(weights, 10**4, budget)
        assert bounds.limit(weights, 10**4, 2**bits).lo <= budget
        assert bounds.limit(weights, 10**4, 2 ** (bits + 1)) > budget
