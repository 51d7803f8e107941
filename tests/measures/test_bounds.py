"""The public bounds, and their route without a table against the exact one."""

import math
import random
from fractions import Fraction

import flint
import numpy as np
import pytest
from flint import arb
from gmpy2 import mpfr, mpq
from marks import thorough

from ildcore import ILDError, LimitError, LLFCode, MLFCode, Target, bounds
from ildcore.codes.llf.without_table import by_spectrum
from ildcore.measures import spectrum


def zipf(letters):
    return [100_000 // (i + 1) for i in range(letters)]


def overlap(a, b):
    return a.lo <= b.hi and b.lo <= a.hi


def width(interval):
    return (interval.hi - interval.lo) / interval.hi


def random_cases(seed, count):
    """Plain, lattice, skewed, nearly uniform and degenerate targets, at every kind of K."""
    rng = random.Random(seed)
    kinds = [
        lambda: rng.randint(1, 100),
        lambda: rng.randint(1, 10**6),
        lambda: 2 ** rng.randrange(5),
        lambda: 10 ** rng.randrange(12),
        lambda: 10**5 + rng.randrange(3),
        lambda: rng.choice([0, 1, 2, 10**300]),
    ]
    for _ in range(count):
        letters, kind = rng.choice([2, 2, 3, 3, 4, 5]), rng.choice(kinds)
        target = Target([kind() + 1, *(kind() for _ in range(letters - 1))])
        longest = {2: 1500, 3: 30, 4: 12, 5: 7}[letters]
        n = min(round(longest ** rng.random()), 20_000 // target.total.bit_length())
        strings = target.support_size**n
        near_entropy = n * target.entropy + rng.gauss(-2, 3) * (1 + math.sqrt(n / 2))
        bits = max(0, rng.choice([near_entropy, rng.uniform(0, math.log2(strings))]))
        K = int(2 ** (bits % 1) * 2**20) << int(bits) >> 20
        yield target, n, min(strings, K if rng.random() < 0.9 else rng.choice([1, 2, strings]))


@pytest.mark.parametrize(
    "seed, count",
    [(1, 40), thorough(1, 200), pytest.param(2, 2000, marks=pytest.mark.slow)],
    ids=["fewest", "few", "many"],
)
def test_the_spectrum_encloses_the_exact_limit_and_llf(seed, count):
    wide = 0
    for case in random_cases(seed, count):
        limit = spectrum.limit(*case)
        assert overlap(limit, bounds.limit(*case)), case
        assert overlap(by_spectrum(*case), LLFCode(*case[:2], K=case[2]).divergence()), case
        wide += limit.hi > 0 and width(limit) > 0.01
    assert wide < count / 20


@pytest.mark.parametrize("name", ["lower", "upper"])
def test_the_spectrum_encloses_the_papers_bounds(name):
    for case in random_cases(3, 15):
        assert overlap(getattr(spectrum, name)(*case), getattr(bounds, name)(*case)), case
    for bits, widest in ((4400, 0.4), (4700, 0.4), (5000, 0.3), (6000, 0.02)):
        found = getattr(spectrum, name)(Target([89, 11]), 10_000, 2**bits)
        assert getattr(bounds, name)([89, 11], 10_000, 2**bits) in found and width(found) < widest


def test_most_bits_is_where_the_exact_limit_passes_the_budget():
    rng = random.Random(4)
    for target, n, _ in random_cases(4, 25):
        budget = rng.choice([0, Fraction(1, 10**40), Fraction(1, 10**6), Fraction(1, 10), 3, 999])
        bits = bounds.most_bits(target, n, budget)
        assert bounds.limit(target, n, 2**bits).lo <= mpq(budget)
        if 2 << bits <= target.support_size**n:
            assert bounds.limit(target, n, 2 << bits).lo > mpq(budget)
        assert bits <= spectrum.most_bits(target, n, mpq(budget)) <= bits + 1


# From a separate computation in floating point, good to about three digits: the most bits at a
# divergence of 1e-6, the limit there, and G = E[1 - ln(1 + Y) / Y], both in bits.
LARGE = [
    ([4, 3, 2, 1], 256, 430, 7.721e-07, 4.468e-06),
    ([4, 3, 2, 1], 1024, 1801, 9.124e-07, 1.623e-06),
    ([4, 3, 2, 1], 10_000, 18_173, 9.383e-07, 1.076e-06),
    ([4, 3, 2, 1], 10**6, 1_843_482, 9.921e-07, 1.004e-06),
    (zipf(27), 256, 898, 8.149e-07, 1.217e-06),
    (zipf(27), 1024, 3826, 9.507e-07, 1.127e-06),
    (zipf(27), 10_000, 38_941, 9.76e-07, 1.025e-06),
    (zipf(256), 1024, 5985, 9.646e-07, 1.066e-06),
    (zipf(256), 10_000, 61_000, 9.937e-07, 1.024e-06),
    (zipf(256), 100_000, 618_271, 9.965e-07, 1.006e-06),
    (zipf(4096), 1024, 8385, 9.741e-07, 1.041e-06),
]


@pytest.mark.parametrize("weights, n, bits, limit, centre", LARGE)
def test_large_cases(weights, n, bits, limit, centre):
    assert bounds.most_bits(weights, n, 1e-6) == bits
    found, llf = spectrum.limit(Target(weights), n, 2**bits), bounds.llf(weights, n, 2**bits)
    assert width(found) < 1e-4 and float(found) == pytest.approx(limit, rel=2e-4)
    assert llf.lo < centre * 1.0005 and centre * 0.9995 < llf.hi
    assert n < 1024 or width(llf) < 0.01


def lattice_limit_and_llf(n, K):
    """For the weights 4, 2, 1, in arb: there are [x^j] (1 + x + x^2)^n strings of 4^n / 2^j.

    The limit is found by water-filling itself, and LLF's divergence by counting round the messages.
    """
    sizes = [int(size) for size in (flint.fmpz_poly([1, 1, 1]) ** n).coeffs()]
    chances = [(arb(4) / 7) ** n / 2**j for j in range(len(sizes))]
    taken, rest, limit = 0, arb(1), arb(0)
    for size, p in zip(sizes, chances):
        if not (taken + size < K and p * (K - taken) > rest):
            break
        taken, rest, limit = taken + size, rest - size * p, limit - size * (K * p).log()
    limit -= (K - taken) * (rest * K / (K - taken)).log()

    load, start, changes = arb(0), 0, [(K, 0)]
    for size, p in zip(sizes, chances):
        load += ((start + size) // K - start // K) * p
        changes += [(start % K, p), ((start + size) % K, -p)]
        start += size
    llf, message = arb(0), 0
    for at, change in sorted(changes, key=lambda pair: pair[0]):
        if at > message:
            llf -= (at - message) * (K * load).log()
        message, load = at, load + change
    return [nats / K / arb(2).log() for nats in (limit, llf)]


@pytest.mark.parametrize(
    "bits, widest", [thorough(2390, 1), (3300, 0.02), thorough(3447, 0.3), thorough(3800, 0.05)]
)
def test_a_lattice_beyond_tables_against_arb(bits, widest):
    n, K = 2500, 3 * 2**bits // 2 + 1
    before, flint.ctx.prec = flint.ctx.prec, 2500
    try:
        truths = [mpfr(truth.str(20, radius=False)) for truth in lattice_limit_and_llf(n, K)]
    finally:
        flint.ctx.prec = before
    limit, llf = bounds.limit([4, 2, 1], n, K), bounds.llf([4, 2, 1], n, K)
    assert truths[0] in limit and 1e-12 < width(limit) < 1e-3
    assert truths[1] in llf and width(llf) <= widest


def test_a_divergence_below_every_float():
    bits = bounds.most_bits([4, 3, 2, 1], 10**5, "1e-400")
    within, beyond = (bounds.limit([4, 3, 2, 1], 10**5, 2**k) for k in (bits, bits + 1))
    assert within.lo <= mpq(1, 10**400) < beyond.lo and width(within) < 1e-3


def test_zeros_and_equal_probabilities_beyond_tables():
    plain = bounds.limit([4, 3, 2, 1], 5000, 2**9000)
    assert bounds.limit([0, 1, 2, 0, 3, 4], 5000, 2**9000) == plain
    assert overlap(bounds.limit([4, 3, 2, 1] * 2, 5000, 2**14_000), plain)
    assert bounds.limit([4, 3, 2, 1], 5000, 1).hi == bounds.llf([4, 3, 2, 1], 5000, 1).hi == 0
    assert bounds.limit([8, 4, 2, 1, 1], 5000, 2**5000).hi == 0
    assert bounds.most_bits([8, 4, 2, 1, 1], 5000, 0) == 5000


def test_a_uniform_target():
    n, K = 30_000, 3**29_999 * 2
    assert bounds.most_bits([1, 1, 1], n, 0) == (3**n).bit_length() - 1
    assert bounds.most_bits([1] * 256, 10**7, 0) == 8 * 10**7
    assert float(bounds.llf([1, 1, 1], n, K)) == pytest.approx(math.log2(9 / 8) / 2)


@pytest.mark.slow
def test_the_largest_alphabet():
    target = Target([10**12 // (i + 1) for i in range(65_536)])
    limit = spectrum.limit(target, 10**6, 1 << 11_116_302)
    # At this size the surprisal is close to Gaussian, and the limit to its tail.
    deviations = (10**6 * target.entropy - 11_116_302) / math.sqrt(10**6 * target.varentropy)
    assert float(limit) == pytest.approx(math.erfc(deviations / 2**0.5) / math.log(4), rel=0.03)
    assert width(limit) < 1e-3


@pytest.mark.parametrize("bound", [bounds.limit, bounds.llf, bounds.lower, bounds.upper])
def test_bad_sizes_are_refused(bound):
    with pytest.raises(ILDError, match="more than the 27 strings; choose at most 4 bits"):
        bound([3, 2, 1], 3, 28)
    with pytest.raises(ILDError, match=r"more than the 4\*\*5000 strings"):
        bound([4, 3, 2, 1], 5000, 4**5000 + 1)
    with pytest.raises(ILDError, match="K must be at least 1"):
        bound([4, 3, 2, 1], 5000, 0)
    with pytest.raises(LimitError):
        bound([4, 3, 2, 1], 10**7 + 1, 2)
    with pytest.raises(TypeError):
        bound([4, 3, 2, 1], 5000, 2.0)
    assert bound([3, 2, 1], np.int64(3), np.uint8(9)) == bound([3, 2, 1], 3, 9)


@pytest.mark.parametrize("budget", [-1, math.inf, math.nan, "much"])
def test_bad_budgets_are_refused(budget):
    with pytest.raises(ILDError, match="max_divergence"):
        bounds.most_bits([4, 3, 2, 1], 5000, budget)


@pytest.mark.parametrize("weights, n, epsilon", [([3, 2], 200, 0.4), ([2, 0, 1, 1], 150, 0.5)])
def test_the_bound_for_the_typical_set(weights, n, epsilon):
    target = Target(weights)
    bits = bounds.theorem(target, n, epsilon, 0.03)["bits"]
    least = min(filter(None, weights)) / sum(weights)
    x = 2 * target.support_size * math.exp(-2 * n * (least * epsilon) ** 2)
    x += 2 ** (bits - n * target.entropy * (1 - epsilon))
    bound = bounds.typical(target, n, 2**bits, epsilon)
    assert float(bound) == pytest.approx(-math.log2(1 - x), rel=1e-9)
    for code in (LLFCode, MLFCode)[: 4 - target.support_size]:
        assert code(target, n, bits=bits, typical=epsilon).divergence().hi < bound.lo
    for K, useless in ((2 ** (bits + 9), epsilon), (2, 0), (2, 10**30)):
        assert bounds.typical(target, n, K, useless).lo == math.inf
