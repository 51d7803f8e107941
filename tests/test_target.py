import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpq, mpz

from ildcore import ILDError, Target


@pytest.mark.parametrize(
    "pmf",
    [
        [0.89, 0.11],
        (178, 22),
        ["0.89", "11/100"],
        [Fraction(89, 100), Decimal("0.11")],
        [mpq(89, 100), "1.1e-1"],
        [mpz(89), np.uint8(11)],
        np.array([0.89, 0.11], np.float32),
        np.array([89, 11], ">i2"),
        iter([0.89, 0.11]),
        Target([89, 11]),
    ],
)
def test_every_spelling_gives_one_target(pmf):
    target = Target(pmf)
    assert target.weights == (89, 11) and all(type(weight) is int for weight in target.weights)
    assert target.probabilities == (Fraction(89, 100), Fraction(11, 100))
    assert target.entropy == pytest.approx(0.499915958164528, abs=1e-15)
    assert len(target) == 2 and pickle.loads(pickle.dumps(target)) == target


def test_a_sum_near_one_is_scaled_exactly():
    assert Target([0.3333333] * 3).weights == (1, 1, 1)
    assert Target([0.5, 0, 0.5]).weights == (1, 0, 1)


@pytest.mark.parametrize(
    ("pmf", "error", "says"),
    [
        ([1.1, -0.1], ILDError, r"pmf\[1\].*negative"),
        ([math.nan, 1], ILDError, r"pmf\[0\].*finite"),
        ([math.inf, 1], ILDError, "finite"),
        ([0.5, 0.4], ILDError, "sums to 0.9"),
        ([0.5, 0.499998], ILDError, "sums to"),
        ([0, 0], ILDError, "all zeros"),
        ([], ILDError, "empty"),
        (["1/0", 1], ILDError, "finite"),
        ([[0.5, 0.5]], ILDError, "flat"),
        ("0.5,0.5", TypeError, "sequence"),
        ({0: 0.5, 1: 0.5}, TypeError, "sequence"),
        ([None, 1], TypeError, "number"),
        (0.5, TypeError, "sequence"),
    ],
)
def test_bad_targets(pmf, error, says):
    with pytest.raises(error, match=says):
        Target(pmf)
