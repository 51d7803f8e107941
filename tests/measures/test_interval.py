import decimal
import io
import math
import operator
import random
import sys
from decimal import Decimal
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpfr, mpq, mpz
from helpers import BINARY
from locales import german_numbers

import ildcore
from ildcore import Interval

ORDERS = [operator.lt, operator.le, operator.gt, operator.ge]
FLOATS = [
    *(0.0, 1.0, 0.5, 2.5, 0.125, 9.5, 0.1, 99.96, 999999.5, 1234567.875, 1e-4, 9.9999e-5, 1e-5),
    *(1e15, 1e16, 123456789012345678.0, 1e22, 1e300, 3e-308, 0.0816870755, math.inf),
]


def point(value):
    return Interval(mpfr(value, 128), mpfr(value, 128))


def specs(count):
    rng = random.Random(1)
    choices = [
        ["", "", "<", ">", "^", "=", "*^", "0=", "0<", "U>", "\n="],
        ["", "", "+", "-", " "],
        ["", "", "z"] if sys.version_info >= (3, 11) else [""],
        ["", "", "#"],
        ["", "", "0"],
        ["", "", "1", "8", "13", "30"],
        ["", "", ",", "_"],
        ["", "", ".0", ".1", ".2", ".3", ".6", ".17", ".40"],
        ["", "", *"eEfFgGn%", "d", "s"],
    ]
    return [spec for _ in range(count) if (spec := "".join(map(rng.choice, choices)))]


def outcome(value, spec):
    try:
        return format(value, spec)
    except ValueError:
        return ValueError


def assert_formats_as_floats(count):
    for spec in specs(count):
        for value in FLOATS + [-value for value in FLOATS]:
            if spec[-1] == "%" and math.isfinite(value) and Fraction(value) * 100 != value * 100:
                continue  # a float rounds its product with 100
            assert outcome(point(value), spec) == outcome(value, spec), (value, spec)


def test_it_formats_as_a_float_does():
    assert_formats_as_floats(400)


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [
        ("1.2345e-400", ".3", "1.23e-400"),
        ("1.2345e-400", ">14", "   1.2345e-400"),
        ("1.2345e-400", "+012.2E", "+001.23E-400"),
        ("1.2345e-400", ".2%", "0.00%"),
        ("1.2345e-400", ".2Uf", "0.01"),
        ("1.2345e-400", ".402f", "0." + "0" * 399 + "123"),
        ("9.996e-100000000", ".3g", "1e-99999999"),
        ("1.2345e5000", ",.0f", None),
    ],
)
def test_it_formats_beyond_floats(value, spec, text):
    exact = text or format(Decimal(int(point(value).hi)), spec)
    assert format(point(value), spec) == exact


def test_it_keeps_the_formats_of_gmpy2():
    rng = random.Random(2)
    for _ in range(1500):
        value = mpfr(f"{rng.uniform(-10, 10):.{rng.randrange(9)}f}e{rng.randrange(-9, 9)}", 128)
        spec = f"{rng.choice(['', '+', '>30'])}.{rng.randrange(1, 45)}"
        spec += rng.choice("UDYZN") + rng.choice("efgEGab")
        theirs = format(value, spec)
        if spec[-1] in "gG":  # gmpy2 adds ".0" to a whole number, and a float does not
            theirs = theirs.removesuffix(".0").rjust(30 * spec.startswith(">"))
        assert format(point(value), spec) == theirs


def test_no_context_of_the_caller_matters():
    tiny = point("1.2345e-400")
    with (
        gmpy2.context(precision=5, emin=-9, emax=9, round=gmpy2.RoundUp, trap_inexact=True),
        decimal.localcontext(decimal.Context(2, decimal.ROUND_UP, traps=[decimal.Inexact])),
    ):
        assert f"{tiny:.3} {tiny:,.2f}" == "1.23e-400 0.00" and 0 < tiny < Decimal("1e-399")


def test_a_german_locale_changes_no_text(tmp_path):
    def texts(name):
        rows = ildcore.sweep(BINARY, [20], [0.3], ["llf"], checkpoint=tmp_path / name)
        ildcore.write_csv(rows, table := io.StringIO())
        value = Interval(rows[0]["lo"], rows[0]["hi"])
        shown = f"{value} {value:.3} {value:.3Ue} {value:.3a}"
        return shown, table.getvalue(), (tmp_path / name).read_text()

    plain = texts("first")
    with german_numbers():
        assert texts("first") == texts("second") == plain
        assert f"{point(1234.5):n}" == "1.234,5"
        assert_formats_as_floats(100)


@pytest.mark.parametrize("holds", ORDERS)
def test_an_order_is_true_only_if_it_holds_throughout(holds):
    spans = [(lo, hi) for lo in range(4) for hi in (*range(lo, 4), math.inf)]
    for a in spans:
        ours = Interval(*map(mpfr, a))
        inside = [x for x in (0, 0.5, 1, 1.5, 2, 2.5, 3, math.inf) if a[0] <= x <= a[1]]
        for b in spans:
            expected = all(holds(x, y) for x in inside for y in b)
            assert holds(ours, Interval(*map(mpfr, b))) is expected
        for kind in (int, float, np.uint8, np.float32, Fraction, Decimal, mpz, mpq, mpfr, str):
            for y in range(4):
                assert holds(ours, kind(y)) is all(holds(x, y) for x in inside)
                assert holds(kind(y), ours) == all(holds(y, x) for x in inside)
        assert not holds(ours, math.nan)
    for other in (None, "small", [1], 1j):
        with pytest.raises(TypeError):
            holds(point(1), other)


def test_numbers_are_compared_at_their_exact_values():
    tenth = point(0.1)
    assert tenth <= 0.1 and tenth > Fraction(1, 10) and tenth > Decimal("0.1") and tenth > "0.1"
    assert tenth < np.float32(0.1) and point(2**100) < 2**100 + 1
    assert 0 < point("1e-400") < "1e-399"
    assert (tenth <= np.array([0.05, 0.2])).tolist() == [False, True]
    assert ildcore.design(BINARY, 1024, 1e-6).divergence() <= 1e-6
