import numpy as np
import pytest
from damages import CODES, code_of
from gmpy2 import mpfr
from helpers import BINARY, FOUR, ZOO
from marks import mostly_thorough

from ildcore import (
    CCDM,
    ClasswiseCode,
    Interval,
    LimitError,
    LLFCode,
    MarkovCode,
    MarkovTarget,
    MLFCode,
    OptimalDM,
    ProductDM,
    RangeCode,
    ShellDM,
    VariableLengthCode,
    verify,
)
from ildcore.classes.table import ClassTable, Plan
from ildcore.kinds import KINDS
from ildcore.measures import quick_limit

SMALL = [
    lambda: LLFCode([4, 2, 1], 5, K=7),
    lambda: LLFCode([3, 0, 1, 1], 5, K=5, typical=1, random_bits=3),
    lambda: MLFCode([4, 2, 1], 5, K=7),
    lambda: ClasswiseCode([3, 1, 1], 5, K=7),
    lambda: CCDM([3, 1, 1], 5, K=33, merge_equal=True),
    lambda: OptimalDM([4, 2, 1], 5, K=30),
    lambda: ShellDM([5, 0, 2], 5, K=30),
    lambda: ProductDM([CCDM([1, 1], 4), ShellDM([0, 1], 4, K=3)]),
]


def failed(code):
    report = verify(code)
    assert not report.ok and "FAILED" in str(report)
    return report.checks[-1].name


def with_own_table(kind, *arguments, **size):
    """Tables are shared, so the one to be spoiled is built apart."""
    code = kind(*arguments, **size)
    vars(code)["table"] = ClassTable(Plan(code.target, code.n))
    return code


@pytest.mark.parametrize(
    "code",
    mostly_thorough(ZOO, quick=["llf", "classwise", "range", "markov", "shell"]),
    indirect=True,
)
def test_every_code_passes(code):
    report = verify(code)
    assert report.ok and "sampled" in str(report) and "full" in str(report)


@pytest.mark.parametrize("build", SMALL)
def test_small_codes_are_checked_in_full(build):
    report = verify(build())
    assert report.ok and report.checks[-1].scope == "full" and "strings" in report.checks[-1].detail


def test_what_is_too_large_is_named():
    scopes = {
        check.name: check.scope for check in verify(LLFCode(BINARY, 30_000, bits=14_000)).checks
    }
    assert scopes["sum"] == "not run" and scopes["class edges"] == "sampled"


@pytest.mark.parametrize("kind", [LLFCode, MLFCode, OptimalDM, ClasswiseCode])
def test_a_corrupt_table_is_caught(kind):
    code = with_own_table(kind, FOUR, 12, bits=10)
    rows = code.table.rows
    rows[[100, 200]] = rows[[200, 100]]
    assert failed(code) == "sizes and order"
    rows[100] = rows[101]
    assert failed(code) == "classes"


def test_a_corrupt_run_is_caught():
    code = LLFCode(BINARY, 300, bits=100)
    code.runs[5] = code.runs[5]._replace(load=code.runs[5].load + 1)
    assert failed(code) == "sum"


def test_a_corrupt_shell_is_caught():
    code = ShellDM([1, 9, 25, 49], 64, bits=100)
    code.shells.starts[20] += 1
    assert failed(code) == "shell sizes"


@pytest.mark.parametrize("build", SMALL)
def test_a_wrong_divergence_is_caught(build):
    code = build()
    vars(code)["_known_divergence"] = CCDM([1, 1], 2, K=1).divergence()
    assert failed(code)


def test_a_wrong_coder_is_caught():
    code = LLFCode(BINARY, 300, K=3**60)
    vars(code)["block_coder"] = LLFCode(BINARY, 300, K=3**60 - 1).block_coder
    assert failed(code) == "class edges"
    with pytest.raises(TypeError):
        verify(np.zeros(3))


def line_on_the_divergence(code):
    report = verify(code)
    names = ("limit <= D", "limit <= D <= upper", "sum of divergences", "divergence")
    [check] = [check for check in report.checks if check.name in names]
    assert report.ok
    return check


@pytest.mark.parametrize("name", [name for name in CODES if name != "any kind"])
def test_each_kind_says_how_its_divergence_was_checked(name):
    assert line_on_the_divergence(code_of(name)).scope != "not run"


def test_a_large_markov_code_is_held_against_the_limit():
    bursts = MarkovTarget([[95, 5], [30, 70]], start=[6, 1])
    trials = dict(KINDS["markov"].checks(MarkovCode(bursts, 1000, bits=176)))
    scope, detail = trials["limit <= D"]()
    limit, divergence = map(float, detail.split(" <= "))
    assert scope == "full" and 0 < limit < divergence <= 1e-6


def test_the_divergence_of_a_model_is_said_to_be_unchecked():
    check = line_on_the_divergence(VariableLengthCode(lambda letters: [3, 1]))
    assert check.scope == "not run" and "model" in check.detail


def test_a_limit_that_is_too_much_work_is_not_reported_as_checked(monkeypatch):
    def refuse(*_):
        raise LimitError("too much work; choose a smaller n")

    monkeypatch.setattr(quick_limit, "QUICK_CHAIN_WORK", 1)
    assert line_on_the_divergence(code_of("markov")).scope == "not run"
    monkeypatch.setattr(quick_limit.partitions, "limit", refuse)
    code = RangeCode([9, 1], 7, bits=2)
    assert line_on_the_divergence(code)[2:] == ("not run", "too much work")
    assert code.divergence().lo == 0


def test_a_limit_that_says_nothing_is_not_reported_as_checked(monkeypatch):
    monkeypatch.setattr(quick_limit.partitions, "limit", lambda *_: Interval(mpfr(0), mpfr(1)))
    assert line_on_the_divergence(code_of("ccdm")).scope == "not run"


def test_a_comparison_with_infinity_is_not_reported_as_checked():
    code = ClasswiseCode([12, 2, 1], 5, bits=2)
    scopes = {check.name: check.scope for check in verify(code).checks}
    assert scopes["D <= moment bound"] == "not run" and scopes["limit <= D"] == "full"
    vars(code)["_known_divergence"] = Interval(mpfr(0), mpfr("inf"))
    assert line_on_the_divergence(code).scope == "not run"
