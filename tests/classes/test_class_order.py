"""The order of classes against a sort by exact products."""

import itertools
import math
import random
import signal

import pytest
from gmpy2 import mpq, mpz

from ildcore import LLFCode, Target
from ildcore.classes import order
from ildcore.classes.table import ClassTable, Plan

X = 10**60
HARD = {
    "first order cancels": ([X + 3, X + 1, X], 40),
    "second order cancels": ([X + 3, X + 2, X + 1, X], 14),
    "fifth order cancels": ([X + i for i in range(7)], 6),
    "geometric": ([(X + 1) ** i * X ** (3 - i) for i in range(4)], 12),
    "nearly geometric": ([4 * X + 1, 2 * X, X], 40),
    "geometric but for the last digit": ([(X + 1) ** 2 + 1, (X + 1) * X, X**2], 30),
    "ties and near-ties": ([4 * X, 2 * X + 1, 2 * X, X + 1, X], 9),
    "a product": ([a * b for a in (X + 1, X) for b in (3**90, 2**140)], 12),
    "one far below": ([X + 2, X + 1, X, 1], 14),
    "many scales": ([2**2000, *(2**2000 + 2 ** (150 * i) for i in range(12))], 3),
    "doubling differences": ([2**400, *(2**400 + 2**i for i in range(0, 150, 2))], 2),
    "powers": ([2**3000, 2**1000, 2, 1], 10),
    "the longest": ([2**65000 + 2, 2**65000 + 1, 2**65000], 5),
    "short": (list(range(1, 25)), 3),
    "one letter": ([1, *range(X, X + 300)], 1),
    "ties modulo the prime": ([4 * X + int(order._PRIME), 2 * X, X], 12),
}


def assert_exact(weights, n, typical=None):
    table = ClassTable(Plan(Target(weights), n, typical))
    rows = table.kernel.counts(0, table.classes).tolist()
    keys = [(math.prod(w**k for w, k in zip(table.weights, row) if k), row) for row in rows]
    assert len(set(map(tuple, rows))) == table.plan.classes
    assert keys == sorted(keys, reverse=True)
    ties = [table.kernel.ties_with_next(c) for c in range(table.classes - 1)]
    assert ties == [a[0] == b[0] for a, b in itertools.pairwise(keys)]


@pytest.mark.parametrize("name", HARD)
def test_near_ties_and_ties(name):
    assert_exact(*HARD[name])


@pytest.mark.parametrize("weights", [[X, X, X], [X + 1, X, X, X - 1], [2, 1, 2, 1]], ids=range(3))
def test_typical_sets_whose_groups_have_equal_weights(weights):
    assert_exact(weights, 24, mpq(1, 2))


def test_random_products_that_are_slightly_off():
    rng = random.Random(0)
    for _ in range(300):
        # Lengths around 128 bits put differences at the very edge of a round's error.
        scale = rng.getrandbits(rng.choice([1, 40, *range(100, 135), 250, 700])) + 1
        factors = [rng.choice([2, 3, 6, scale, scale + 1]) for _ in range(2)]
        weights = [
            scale * math.prod(f ** rng.randrange(3) for f in factors) + rng.choice([0, 0, 1, 2, 5])
            for _ in range(rng.randint(3, 5))
        ]
        assert_exact(weights, rng.randint(1, 8))


def test_coprime_factors():
    numbers = [mpz(x) for x in (1, 12, 18, 2**900, 6**40 * X, (X + 1) ** 3, 7 * (X + 1))]
    factors = order.coprime_factors(numbers)
    assert math.lcm(*factors) == math.prod(factors) and 1 not in factors
    for number in numbers:
        for factor in factors:
            while number % factor == 0:
                number //= factor
        assert number == 1


def test_ctrl_c_stops_the_sort():
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.1)
            LLFCode([2**60000 + i for i in range(8)], 16, bits=1)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
