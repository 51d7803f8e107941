"""Products by transforms and on threads, and division through a reciprocal, against GMP's own."""

import random

import pytest
from gmpy2 import mpz, pack
from marks import thorough

from ildcore._kernels.arithmetic.division import divide_each
from ildcore._kernels.arithmetic.products import product_of

B = mpz(1) << 64


def awkward(rng, limbs):
    """Numbers of so many limbs that make carries run far, and halves cancel."""
    half = mpz(rng.getrandbits(32 * limbs))
    runs = pack([rng.choice((0, B - 1, 1)) for _ in range(limbs - 1)] or [0], 64)
    top = B ** (limbs - 1)
    return [
        *(top, top + 1, B * top - 1, top + runs, (B - 1) * top + runs),
        top | half | half << 32 * limbs,
        top | rng.getrandbits(64 * limbs - rng.randrange(64)),
    ]


def check(rng, size, lengths, threads):
    for d in awkward(rng, size):
        quotients = [q for length in lengths for q in awkward(rng, length)]
        dividends = [
            rng.choice((1, 1, -1)) * (q * d + rng.choice((0, 1, d - 1, d // 3))) for q in quotients
        ]
        dividends += [0 * d, d, *awkward(rng, size + lengths[0])]
        assert divide_each(dividends, d, threads) == [divmod(x, d) for x in dividends]


@pytest.mark.parametrize("size", [1, 39, 40, 41, 62, 63, 79, 100, 159, 331, 450])
def test_any_quotient_as_the_reciprocal_grows(size):
    check(random.Random(size), size, [size, 41, size + 1, 2 * size, 5 * size + 3, 45, 1], 1)


@pytest.mark.parametrize(
    ("size", "length"),
    [(1900, 1900), (1000, 3500), thorough(3500, 1000), (2303, 50), thorough(2500, 2500)],
)
def test_long_numbers_on_two_threads(size, length):
    check(random.Random(size), size, [length], 2)


@pytest.mark.parametrize(
    ("a_size", "b_size"),
    # Not for transforms; then with the transform just full, and just past that; then the longest.
    [(700, 700), (2304, 2304), (2305, 2304), (3608, 1000), (4001, 3999), thorough(36_864, 36_864)],
)
def test_products(a_size, b_size):
    rng = random.Random(a_size)
    for a, b in zip(awkward(rng, a_size), awkward(rng, b_size)):
        for threads in (1, 2):
            a *= rng.choice((1, -1))
            assert product_of(a, b, threads) == a * b == -product_of(-b, a, threads)
