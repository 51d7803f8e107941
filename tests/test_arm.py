"""The comparison of `make arm` sees a single bit, and its lists keep up with the project."""

import arm
import gmpy2
import pytest
from arm_figures import CALLS, lines_of

from ildcore import Interval, RangeCode, bounds
from ildcore.kinds import KINDS


@pytest.fixture
def are_the_same(tmp_path):
    """Compare two lists of results as `make arm` does."""

    def compare(ours, theirs):
        for name, results in (("ours", ours), ("theirs", theirs)):
            lines = [line for result in results for line in lines_of("call", result)]
            (tmp_path / name).write_text("\n".join(lines))
        return arm.are_the_same(tmp_path / "ours", tmp_path / "theirs")

    return compare


def test_the_last_bit_of_either_end_is_a_difference(are_the_same, capsys):
    found = bounds.limit([89, 11], 100, bits=30)
    with gmpy2.context(precision=found.hi.precision):
        lower = Interval(gmpy2.next_below(found.lo), found.hi)
        higher = Interval(found.lo, gmpy2.next_above(found.hi))
    assert are_the_same([found], [found])
    assert not are_the_same([found], [lower])
    assert not are_the_same([found], [higher])
    assert capsys.readouterr().out.count("1 of 2 figures differ") == 2


def test_another_code_with_the_same_divergence_is_a_difference(are_the_same):
    code, mirrored = RangeCode([3, 1], 40, bits=10), RangeCode([1, 3], 40, bits=10)
    assert code.divergence() == mirrored.divergence()
    assert not are_the_same([code], [mirrored])


def test_missing_figures_do_not_pass(are_the_same):
    assert not are_the_same([], [])
    with pytest.raises(ValueError, match="shorter"):
        are_the_same([1, 2], [1])


def test_every_kind_and_every_bound_is_compared():
    names = {kind.code.__name__ for kind in KINDS.values()}
    names |= {f"bounds.{name}" for name in bounds.__all__}
    assert names <= {call.partition("(")[0] for call in CALLS}


def test_the_chosen_tests_exist():
    files = [name.partition("::")[0] for name in arm.TESTS]
    assert [name for name in files if not (arm.TREE / "tests" / name).exists()] == []
