"""`design` and `design_for_bits`, against a search through every size."""

import contextlib
import random

import pytest
from helpers import BINARY, FOUR, ZIPF
from marks import seeds, thorough

from ildcore import ILDError, LimitError, LLFCode, MLFCode, RangeCode, design, design_for_bits
from ildcore.classes import table
from ildcore.classes.table import ClassTable
from ildcore.codes.classwise import search as classwise_search
from ildcore.codes.common import by_bounds
from ildcore.codes.llf import search as llf_search
from ildcore.kinds import KINDS

METHODS = ("llf", "range", "classwise", "mlf")


def forget_verdicts():
    llf_search.meets_by_bounds.cache_clear()
    classwise_search.meets_by_bounds.cache_clear()


def upper_ends(method, weights, n):
    ends = {}
    for bits in range(1, (len(weights) ** n).bit_length()):
        with contextlib.suppress(ILDError):
            ends[bits] = KINDS[method].code(weights, n, bits=bits).divergence().hi
    return ends


def designed(*arguments):
    try:
        code = design(*arguments)
    except ILDError as error:
        assert "not even one bit" in str(error)
        return None
    return code.bits, code.kind


@pytest.mark.parametrize("seed", seeds(24, quick=3))
def test_every_method_against_exhaustive_search(seed):
    draw = random.Random(seed)
    least = draw.choice([1, 1, 45, 1000])  # the larger ones make it nearly uniform
    weights = [least + draw.randrange(12) for _ in range(draw.choice([2, 2, 3]))]
    n = draw.randint(6, 24 if len(weights) == 2 else 10)
    ends = {method: upper_ends(method, weights, n) for method in METHODS}
    for budget in (1, 0.1, 1e-3, 1e-6, 1e-10, 1e-14):
        most = {m: max((b for b in ends[m] if ends[m][b] <= budget), default=0) for m in METHODS}
        for method in METHODS:
            expected = (most[method], method) if most[method] else None
            assert designed(weights, n, budget, method) == expected
        best = max(METHODS[:3], key=most.get)
        assert designed(weights, n, budget, "best") == ((most[best], best) if most[best] else None)


def test_mlf_looks_past_sizes_that_miss_the_budget():
    assert design([55, 45], 20, 1e-10, "mlf") == MLFCode([55, 45], 20, bits=9)
    assert design([0.51, 0.49], 9, 1e-10, "mlf").bits == 2


def test_best_beyond_the_table():
    assert design(FOUR, 300, 1e-6).bits == 466
    assert design(FOUR, 300, 1e-6, "best") == design(FOUR, 300, 1e-6, "range")
    assert design(FOUR, 1024, 1e-60, "best") == design(FOUR, 1024, 1e-60, "classwise")


@pytest.mark.parametrize("method", ["best", "auto", "llf", "mlf", "classwise", "range"])
@pytest.mark.parametrize(("pmf", "bits", "budget"), [(BINARY, 20, 1e-2), ([5, 3, 2], 12, 1e-3)])
def test_design_for_bits(pmf, bits, budget, method):
    code = design_for_bits(pmf, bits, budget, method)
    assert code.bits == bits and code.divergence() <= budget
    shorter = designed(pmf, code.n - 1, budget, method)
    assert shorter is None or shorter[0] < bits


@pytest.mark.thorough
def test_design_for_bits_on_other_targets():
    code = design_for_bits(ZIPF, 10**5, 1e-9)
    assert isinstance(code, RangeCode) and design(ZIPF, code.n - 1, 1e-9, "best").bits < 10**5
    assert design_for_bits([1] * 4, 64, 0) == LLFCode([1] * 4, 32, bits=64)
    assert design_for_bits([1] * 256, 3, 1e-6).n == 1


@pytest.mark.parametrize("method", ["best", "llf", "classwise"])
@pytest.mark.parametrize(
    "arguments",
    [
        thorough(([999, 1], 8, 1e-3)),
        ([300, 1, 1], 40, 1e-9),
        ([40, 2, 1], 4, 0.3),
        thorough(([9, 1], 900, 2)),
    ],
)
def test_bounds_give_the_answers_of_tables(arguments, method, monkeypatch):
    codes = []
    for classes in (0, 10**9):
        monkeypatch.setattr(by_bounds, "_LIKE_LISTING", classes)
        monkeypatch.setattr(by_bounds, "_LIKE_THE_SPECTRUM", classes)
        forget_verdicts()
        codes.append(design_for_bits(*arguments, method))
    forget_verdicts()
    assert codes[0] == codes[1]


def test_a_skewed_target_needs_no_table_but_that_of_its_code(monkeypatch):
    lengths = []
    monkeypatch.setattr(table, "ClassTable", lambda p: lengths.append(p.n) or ClassTable(p))
    assert design_for_bits([20_000, 1], 8, 1e-3).n == 117_480
    assert design_for_bits([20_000, 1], 8, 1e-3, "classwise").n == 145_496
    with pytest.raises(ILDError, match="no block"):
        design_for_bits([999_999, 1], 1000, 1e-6)
    assert lengths == [117_480, 145_496]


def test_design_for_bits_looks_below_the_end_of_the_table(monkeypatch):
    monkeypatch.setattr("ildcore.classes.table.MAX_TABLE_BYTES", 1 << 20)  # to end it early
    code = design_for_bits([10**6, 2, 1], 64, 1e3)
    assert isinstance(code, LLFCode) and code.n == 41


@pytest.mark.parametrize(
    ("arguments", "error", "says"),
    [
        ((BINARY, 10, 0), ILDError, "no block"),
        ((FOUR, 10**30, 1e-6), ILDError, "no block"),
        ((FOUR, 10_000, 1e-6, "llf"), LimitError, "counts up to"),
        ((FOUR, 100, 1e-50, "range"), ILDError, "rounding"),
        (([0, 1], 1, 1), ILDError, "one possible letter"),
        ((FOUR, 0, 1e-6), ILDError, "at least 1"),
        ((FOUR, 1.5, 1e-6), TypeError, "integer"),
        ((FOUR, 8, 1e-6, "lff"), ILDError, "choose one of"),
    ],
)
def test_what_design_for_bits_refuses(arguments, error, says):
    with pytest.raises(error, match=says):
        design_for_bits(*arguments)
