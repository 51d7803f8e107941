"""Products of many series at once, against exact products of one pair at a time."""

import functools
import random
from fractions import Fraction

import numpy as np
import pytest

from ildcore import Target, design
from ildcore.codes.classwise import moment
from ildcore.codes.classwise.saddle import Saddle
from ildcore.measures.power_series import SeriesBounds, product, trimmed


@pytest.mark.parametrize("count", [1, 2, 3, 7, 12])
def test_a_product_bounds_each_exact_coefficient_closely(count):
    rng = random.Random(count)
    factors = [
        [rng.random() * 2.0 ** -rng.choice([0, 3, 90]) for _ in range(rng.randint(1, 9))]
        for _ in range(count)
    ]
    lengths, zeros = np.array(list(map(len, factors))), np.zeros(count, np.int64)
    series = SeriesBounds(np.concatenate(factors), lengths, zeros + 2, zeros * 0.0, zeros, zeros)
    found = product(trimmed(series))
    exact = functools.reduce(np.convolve, (np.array(list(map(Fraction, f))) for f in factors))
    kept = dict(enumerate(map(Fraction, found.terms), int(found.firsts[0]) - 2 * count))
    scale = Fraction(2) ** int(found.shifts[0]) * (1 + Fraction(int(found.roundings[0]), 2**52))
    for k, true in enumerate(exact):
        bound = (kept.get(k, 0) + Fraction(found.dropped[0])) * scale
        assert true <= bound <= true + max(exact) / 10**11


def test_the_moment_does_not_depend_on_how_groups_are_batched(monkeypatch):
    target, found = Target([10**5 // i for i in range(1, 700)]), []
    for batch in (1, 64, 1024):
        monkeypatch.setattr(moment, "_BATCH", batch)
        found.append(moment.log_moment(Saddle(target, 300), 900_000).ends())
    assert found[0] == found[1] == found[2]


def test_a_large_alphabet_gets_the_code_and_the_bound_of_release_1_0():
    code = design([10**8 // (i + 1) for i in range(50_000)], 1024, 1e-6)
    assert code.bits == 7358
    assert float(code.divergence().hi) == pytest.approx(9.99211289316211e-07, rel=1e-12, abs=0)
