"""The margins of the step "Rounding" of "The contour integral" in docs/proofs.md."""

import random

import numpy as np
import pytest
from exact_ends import encloses, upper_end
from gmpy2 import const_pi, exp, log, mpc, mpfr, mpq, sin, sqrt

from ildcore import Target
from ildcore._kernels.arithmetic.reals import pi
from ildcore._kernels.spectrum.characteristic import TiltedLaw, turned_sum
from ildcore.measures.interval import exact
from ildcore.measures.spectrum import contour, functions, surprisal
from ildcore.measures.spectrum.surprisal import ONE, LetterGaps, Spectrum

VALUE = 2**62


def random_weights(count):
    """Two letters, the first a little likelier."""
    draw = random.Random(0)
    for _ in range(count):
        lighter = draw.randint(10**6, 10**7)
        yield [lighter + draw.randint(1, 10**5), lighter]


def test_the_gaps_are_within_a_unit():
    for weights in random_weights(20):
        letters, gap = LetterGaps(Target(weights)), log(mpq(*weights))
        assert abs(int(letters.gaps[1]) - gap * 2**48) < 1
        assert upper_end(letters.largest_gap) >= gap
        assert encloses(letters.average_gap, gap / 2)


def test_an_exponential_keeps_to_its_units():
    draw = random.Random(0)
    only_the_second = np.array([0, 1], np.uint64)
    for _ in range(300):
        gap, rate = draw.getrandbits(48), draw.getrandbits(39)
        found = TiltedLaw(np.array([0, gap], np.uint64), only_the_second, rate).total
        assert abs(found - exp(-mpfr(gap * rate) / 2**86) * VALUE) <= surprisal._DECAY_UNITS


@pytest.mark.parametrize("s", [1 - ONE, 0, 9 * ONE], ids=["nearly -1", "0", "9"])
def test_the_moment_of_a_letter_is_enclosed(s):
    """Near s = -1 the gaps hardly count, and the error is that of the masses."""
    for weights in random_weights(20):
        true = sum(mpq(w, sum(weights)) * mpq(w, weights[0]) ** (mpfr(s) / ONE) for w in weights)
        assert encloses(LetterGaps(Target(weights)).tilt(s).log_moment, log(true))


@pytest.mark.parametrize("step", [2**30, 2**55], ids=["the table's error", "the gaps' error"])
def test_phi_is_within_its_error(step):
    """Near s = -1 the law is nearly exact. Nearly all of its mass is on the one gap."""
    s, points = 1 - ONE, 100
    spectrum = Spectrum.of(Target([3] + [2] * 99), 1)
    share = 99 * mpq(2, 3) ** (mpfr(1) / ONE)
    indices, values, _ = spectrum.letters.law(s).powers(1, step, points, 0, 1, 1, points)
    h = pi(128) * exact(2 * step, -38)
    for j, (re, im) in zip(indices.tolist(), values.tolist()):
        t = 2 * const_pi() * j * step / ONE
        true = (1 + share * exp(mpc(0, -t * log(mpq(3, 2))))) / (1 + share)
        assert abs(mpc(re, im) / VALUE - true) <= upper_end(contour._phi_error(spectrum, s, h, j))


def transform(name, z):
    if name == "LLF":
        return const_pi() / ((1 + z) * sin(const_pi() * z))
    return 1 / (z * (1 + z) ** 2)


@pytest.mark.parametrize(("name", "furthest"), [("LIMIT", 3), ("LIMIT", 10**7), ("LLF", 8)])
def test_a_turned_term_is_within_its_error(name, furthest):
    """Here phi is 1. Far out, a term of `LIMIT` is less than a unit, and is lost whole."""
    f, s, draw = getattr(functions, name), ONE // 3, random.Random(0)
    for _ in range(100):
        t, angle = draw.uniform(0, furthest), draw.getrandbits(64)
        re, im = f.ratios(s, np.array([t]))
        true = transform(name, mpc(mpq(s, ONE), t)) / transform(name, mpfr(s) / ONE)
        assert abs(mpc(re.item(), im.item()) - true) <= abs(true) * 2**-42

        term = (np.stack([re, im], axis=1) * VALUE).astype(np.int64)
        found = mpq(turned_sum(np.ones(1, np.int64), term, angle), VALUE)
        turned = true * exp(mpc(0, const_pi() * angle / 2**63))
        size = exact(float(abs(true)))
        assert abs(found - turned.real) <= upper_end(contour._rounding(size, 1, exact(0), 1))


def test_a_size_is_rounded_up():
    """As a float, this size is exactly a multiple of 2^-40."""
    size = contour._sum_of_sizes(np.array([0.5]), np.array([2.0**-30]))
    assert upper_end(size) >= sqrt(mpq(1, 4) + mpq(1, 2**60))


def test_the_bend_is_rounded_up():
    spectrum, h = Spectrum.of(Target([5, 3, 2]), 1), mpq(1, 1024)
    variance = upper_end(spectrum.letters.tilt(0).variance)
    assert contour._bend(spectrum, 0, exact(1, -10)) >= variance * h * h / 8 * VALUE


def test_an_error_in_phi_is_raised_to_its_power():
    found = contour._rounding(exact(1), 1, exact(1, -30), 10**6)
    assert upper_end(found) >= (1 + mpfr(2) ** -30) ** 10**6 - 1
