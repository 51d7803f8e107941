import math
import random
from collections import Counter
from fractions import Fraction

import gmpy2
import numpy as np
import pytest
from marks import seeds

from ildcore import CCDM, ILDError, LimitError, from_json
from ildcore.codes.matchers import least_energy, tradeoff


def ask(levels):
    return [(2 * i + 1) ** 2 for i in range(levels)]


def size_of(counts):
    return math.factorial(sum(counts)) // math.prod(map(math.factorial, counts))


def energy_of(energies, counts):
    return sum(Fraction(str(energy)) * count for energy, count in zip(energies, counts))


def falling(n, letters, most):
    """The compositions whose counts do not rise. Sorting the counts never costs energy."""
    if not letters:
        yield ()
        return
    for k in range(-(-n // letters), min(n, most) + 1):
        yield from ((k, *rest) for rest in falling(n - k, letters - 1, k))


@pytest.mark.parametrize("seed", seeds(40, quick=12))
def test_against_exhaustive_search(seed):
    draw = random.Random(seed)
    letters = draw.choice([1, 2, 3, 4, 5, 8, 16])
    n = draw.randint(1, {2: 150, 3: 60, 4: 36}.get(letters, 16))
    energies = [
        ask(letters),
        [draw.randint(-3, 3) for _ in range(letters)],
        [draw.gauss(0, 1) for _ in range(letters)],
        [10.0 ** draw.randint(-300, 300) for _ in range(letters)],
    ][seed % 4]
    every = [(energy_of(sorted(energies), c), size_of(c)) for c in falling(n, letters, n)]
    most, exact = max(size for _, size in every), draw.choice(every)[1]
    for K in {1, most, exact, min(exact + 1, most), 1 << draw.randrange(most.bit_length())}:
        code = CCDM.least_energy(energies, n, K=K)
        assert (code.n, code.K) == (n, K)
        assert energy_of(energies, code.composition) == min(e for e, size in every if size >= K)
    with pytest.raises(ILDError, match=r"at most \d+ bits"):
        CCDM.least_energy(energies, n, K=most + 1)


@pytest.mark.parametrize("steps", [0, 300, 200_000])
@pytest.mark.parametrize(("levels", "n", "bits"), [(4, 200, 301), (8, 90, 190), (16, 500, 1700)])
def test_no_boltzmann_law_does_better_however_short_the_search(levels, n, bits, steps, monkeypatch):
    monkeypatch.setattr(least_energy, "_STEPS", steps)
    energies, low, high = np.array(ask(levels)), 0.0, 0.2
    found = energies @ CCDM.least_energy(energies, n, bits=bits).composition
    for _ in range(24):
        weights = np.exp(-(low + high) / 2 * energies)
        nearest = CCDM(weights / weights.sum(), n)
        assert nearest.bits < bits or found <= energies @ nearest.composition
        low, high = (low, (low + high) / 2) if nearest.bits < bits else ((low + high) / 2, high)
    assert low > 0


STORED = [
    (ask(4), 96, 144, "47 32 14 3"),
    (ask(8), 1000, 2500, "274 243 192 133 83 45 21 9"),
    ([0.5, -1.25, 0.5, 3.1, 1.4142135623730951], 300, 500, "49 173 49 7 22"),
    (
        ask(32),
        21_600,
        92_880,
        "1785 1766 1729 1673 1603 1520 1425 1322 1213 1101 989 880 773 672 578 493 "
        "415 346 285 232 187 149 118 92 71 54 41 30 22 16 12 8",
    ),
]


@pytest.mark.parametrize(("energies", "n", "bits", "composition"), STORED, ids=range(len(STORED)))
def test_the_same_call_gives_the_same_code(energies, n, bits, composition):
    with gmpy2.context(precision=5, emax=10, emin=-10, round=gmpy2.RoundUp, trap_inexact=True):
        code = CCDM.least_energy(energies, n, bits=bits)
    assert " ".join(map(str, code.composition)) == composition
    assert code == CCDM(code.composition, n, bits=bits) == from_json(code.to_json())


def test_a_search_that_runs_out_of_steps_gives_the_same_code():
    energies = [math.isqrt(i**5 << 60) for i in range(200)]
    composition = CCDM.least_energy(energies, 50_000, rate=7).composition
    assert energy_of(energies, composition) == 2012146134960846052


@pytest.mark.parametrize(("energies", "n", "bits", "composition"), STORED[:2], ids=range(2))
def test_the_float_guess_decides_nothing(energies, n, bits, composition, monkeypatch):
    monkeypatch.setattr(
        tradeoff.Tradeoff, "_guess", lambda self, slope: [0] * (len(self.levels) - 1) + [self.n]
    )
    found = CCDM.least_energy(energies, n, bits=bits).composition
    assert " ".join(map(str, found)) == composition


def test_only_the_differences_of_energies_matter():
    code = CCDM.least_energy([1, 9, 25, 49], 200, rate=1.5)
    for energies in (
        [-0.7, 0.1, 1.7, 4.1],
        np.array([0, 1, 3, 6], np.uint8),
        ["1/3", "2/3", "4/3", Fraction(7, 3)],
        Counter(a=1, b=9, c=25, d=49),
    ):
        assert CCDM.least_energy(energies, np.int64(200), bits=np.int16(300)) == code
    assert CCDM.least_energy([49, 25, 9, 1], 200, rate=1.5).composition == code.composition[::-1]


def test_equal_energies_share_evenly():
    assert CCDM.least_energy([2, 2, 2], 8, bits=3).composition == (3, 3, 2)
    signed = CCDM.least_energy([49, 25, 9, 1, 1, 9, 25, 49], 500, rate=2.5).composition
    assert all(0 <= low - high <= 1 for low, high in zip(signed[:4], signed[::-1]))


def test_bad_input():
    for call in (
        lambda: CCDM.least_energy([1, 9], 8),
        lambda: CCDM.least_energy([1, 9], 8, bits=2, rate=0.5),
        lambda: CCDM.least_energy([1, math.inf], 8, bits=2),
        lambda: CCDM.least_energy([1, math.nan], 8, bits=2),
        lambda: CCDM.least_energy([], 8, bits=2),
        lambda: CCDM.least_energy([1, 9], 8, K=0),
    ):
        with pytest.raises(ILDError):
            call()
    with pytest.raises(LimitError, match="energies"):
        CCDM.least_energy([1, 1 << 70_000], 8, bits=2)
    with pytest.raises(TypeError, match=r"energies\[1\]"):
        CCDM.least_energy([1, 1j], 8, bits=2)
