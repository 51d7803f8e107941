"""The arithmetic that is alike on every machine, against MPFR and against plain loops."""

import functools
import itertools
import math
import operator

import gmpy2
import numpy as np
import pytest

from ildcore._kernels.arithmetic import portable

MPFR = gmpy2.context(precision=200)


def assert_near(found, true):
    assert abs(MPFR.sub(found, true)) <= abs(true) * 2.0**-50


def from_left_to_right(values):
    return functools.reduce(operator.add, values, 0.0)


def test_powers_and_logarithms_are_accurate():
    rng = np.random.default_rng(0)
    logs = np.concatenate([rng.uniform(-width, width, 2000) for width in (1e-9, 1, 1000)])
    powers = portable.exp2(logs)
    for log, power, back in zip(logs.tolist(), powers.tolist(), portable.log2(powers).tolist()):
        assert (power, back) == (portable.exp2(log), portable.log2(power))
        assert_near(power, MPFR.exp2(log))
        assert_near(back, MPFR.log2(power))


def test_natural_powers_and_logarithms():
    for x in (1e-3, 0.7, 5.0, 600.0):
        assert portable.exp(-x) == pytest.approx(math.exp(-x), rel=(x + 4) * 2.0**-52, abs=0)
        assert_near(portable.log(x), MPFR.log(x))


def test_powers_of_two_are_exact():
    exponents = np.arange(-1074, 1024)
    powers = np.ldexp(1.0, exponents)
    assert (portable.exp2(exponents.astype(float)) == powers).all()
    assert (portable.log2(powers) == exponents).all()
    assert portable.log2(1 << 100_000) == portable.log2(gmpy2.mpz(1) << 100_000) == 100_000


def test_long_integers_and_the_ends_of_the_range():
    assert_near(portable.log2(3**5000), MPFR.log2(3**5000))
    assert portable.log2(0) == portable.log2(0.0) == -math.inf
    assert portable.exp2(-math.inf) == portable.exp2(-1090.0) == 0
    assert portable.exp2(math.inf) == portable.exp2(1024.0) == math.inf


def test_sums_are_taken_from_left_to_right():
    values, lengths = np.random.default_rng(1).normal(size=1000), [3, 0, 1, 996]
    edges = itertools.pairwise(itertools.accumulate(lengths, initial=0))
    parts = [from_left_to_right(values[first:stop]) for first, stop in edges]
    assert portable.totals(values, np.array(lengths)).tolist() == parts
    assert portable.total(values[::-1]) == from_left_to_right(values[::-1])


@pytest.mark.parametrize("lengths", [*itertools.product([1, 3, 4, 5, 67], repeat=2)], ids=str)
def test_a_convolution_adds_its_rows_in_order(lengths):
    a, b = map(np.random.default_rng(lengths).random, lengths)
    plain = np.zeros(len(a) + len(b) - 1)
    for i, factor in enumerate(a):
        plain[i : i + len(b)] += factor * b
    assert portable.convolve(a, b).tolist() == plain.tolist()


def test_running_sums_of_logarithms():
    walk = np.cumsum(np.random.default_rng(2).normal(0, 20, 5000))
    logs = np.concatenate([[-np.inf] * 2, walk, [-np.inf, 1e6, -1e6]])
    found = portable.running_log_sums(logs)
    assert np.allclose(found, np.logaddexp2.accumulate(logs), 0, 1e-10)
    assert (found[1:] >= found[:-1]).all()
