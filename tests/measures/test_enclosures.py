"""The intervals against a second method: arb, on all classes, straight from the definitions."""

import itertools
import json
import math
import pickle
import random
from fractions import Fraction

import flint
import gmpy2
import pytest
from flint import arb
from helpers import BINARY, FOUR
from marks import seeds, thorough
from plain_decoder import Decoder

from ildcore import (
    CCDM,
    ClasswiseCode,
    ILDError,
    LLFCode,
    MLFCode,
    OptimalDM,
    Target,
    bounds,
    design,
)
from ildcore.codes.classwise import moment
from ildcore.codes.classwise.saddle import GRID_BITS, saddle_of


@pytest.fixture(autouse=True)
def precise():
    before, flint.ctx.prec = flint.ctx.prec, 6000
    yield
    flint.ctx.prec = before


def exact(end):
    mantissa, exponent = end.as_mantissa_exp()
    return arb(int(mantissa)) * arb(2) ** int(exponent)


def assert_encloses(interval, nats):
    bits = nats / arb(2).log()
    if interval.hi == 0:
        assert bits.contains(0)
    else:
        assert exact(interval.lo) <= bits <= exact(interval.hi)
        assert interval.hi - interval.lo <= interval.hi * 1e-12


def llf_nats(classes, scale, K):
    spans = list(
        zip(itertools.accumulate((size for size, _ in classes[::-1]), initial=0), classes[::-1])
    )
    edges = sorted({0, K, *((start + size) % K for start, (size, _) in spans)})
    total = arb(0)
    for w, stop in itertools.pairwise(edges):
        load = sum(
            ((a + size - 1 - w) // K - (a - 1 - w) // K) * weight for a, (size, weight) in spans
        )
        total -= (arb(K * load) / scale).log() * (stop - w) / K
    return total


def limit_nats(classes, scale, K):
    total, messages, mass = arb(0), K, scale
    for size, weight in classes:
        if weight * messages <= mass:
            break
        total -= (arb(K * weight) / scale).log() * size / K
        messages, mass = messages - size, mass - size * weight
    return total - (arb(K * mass) / (messages * scale)).log() * messages / K


def upper_nats(classes, scale, K):
    heads = itertools.accumulate((size * weight for size, weight in classes), initial=0)
    kept = max(scale - head - K * weight for head, (_, weight) in zip(heads, classes))
    return -(arb(kept) / scale).log() if kept > 0 else None


def lower_nats(classes, scale, K):
    best, count, mass = arb(0), 0, 0
    for size, weight in itertools.takewhile(lambda c: K * c[1] >= scale, classes):
        count, mass = count + size, mass + size * weight
        if count < K:
            p, q = arb(count) / K, arb(mass) / scale
            best = best.max(p * (p / q).log() + (1 - p) * ((1 - p) / (1 - q)).log())
    return best


def classwise_nats(classes, scale, K):
    large = [(size, weight) for size, weight in classes if size >= K]
    reach, total = sum(size * weight for size, weight in large), arb(0)
    for size, weight in large:
        c, r = divmod(size, K)
        logs = r * (arb(size) / (K * (c + 1))).log() + (K - r) * (arb(size) / (K * c)).log()
        total += logs * size * weight / (K * reach)
    return total - (arb(reach) / scale).log()


def classes_of(code):
    return list(Decoder(json.loads(code.to_json())).classes.values()), sum(
        code.target.weights
    ) ** code.n


@pytest.mark.parametrize("seed", seeds(60, quick=12))
def test_random_targets(seed):
    rng = random.Random(seed)
    letters = rng.choice([2, 2, 3, 4])
    target = Target([rng.randint(1, rng.choice([4, 100, 10**6])) for _ in range(letters)])
    n = rng.randint(2, {2: 250, 3: 20, 4: 9}[letters])
    K = rng.randint(1, 2 ** rng.randint(1, int(n * math.log2(letters))))
    code = LLFCode(target, n, K=K)
    classes, scale = classes_of(code)
    assert_encloses(code.divergence(), llf_nats(classes, scale, K))
    assert_encloses(bounds.limit(target, n, K), limit_nats(classes, scale, K))
    assert_encloses(bounds.lower(target, n, K), lower_nats(classes, scale, K))
    if (upper := upper_nats(classes, scale, K)) is None:
        assert bounds.upper(target, n, K).lo == math.inf
    else:
        assert_encloses(bounds.upper(target, n, K), upper)
    mlf = MLFCode(target, n, K=K)
    runs = [
        (count, arb(int(K * p.numerator)) / int(p.denominator))
        for _, count, p in mlf.message_runs()
    ]
    assert_encloses(mlf.divergence(), -sum(x.log() * count / K for count, x in runs))
    if 50 * sum(size * weight for size, weight in classes if size >= K) > scale:
        assert_encloses(
            ClasswiseCode(target, n, K=K).divergence(), classwise_nats(classes, scale, K)
        )


@pytest.mark.parametrize(
    ("weights", "n"), [([4, 3, 2, 1], 30), ([5, 5, 2, 1, 1], 70), ([999, 1], 900)]
)
@pytest.mark.parametrize("s", [0.01, thorough(0.3), 0.9])
def test_the_moment_is_bounded_closely_from_above(weights, n, s):
    t_grid = round((1 - s) * 2**GRID_BITS)
    classes, scale = classes_of(LLFCode(weights, n, bits=1))
    flint.ctx.prec = 200
    true = (
        sum(arb(size) ** (arb(t_grid) / 2**GRID_BITS) * weight for size, weight in classes) / scale
    ).log()
    mantissa, exponent = moment.log_moment(saddle_of(Target(weights), n), t_grid).ends()[1]
    assert true <= arb(int(mantissa)) * arb(2) ** exponent < true + 1e-8


@pytest.mark.parametrize(
    "weights",
    [[89, 11], thorough([501, 499]), thorough([1, 10**17]), thorough([10**9 + 1, 10**9])],
    ids=str,
)
@pytest.mark.parametrize(
    "K",
    [
        thorough(2**300),
        2**300 - 2,
        thorough(2**300 - 2**150),
        thorough(2**299),
        thorough(2**297 + 1),
        thorough(3**185),
    ],
    ids=range(6),
)
def test_nearly_as_many_messages_as_strings(weights, K):
    flint.ctx.prec = 20_000
    code = LLFCode(weights, 300, K=K)
    classes, scale = classes_of(code)
    assert_encloses(code.divergence(), llf_nats(classes, scale, K))
    assert_encloses(bounds.limit(weights, 300, K), limit_nats(classes, scale, K))
    ones, word_weights = 0, [gmpy2.mpz(weight) for _, weight in classes]
    for first, count, probability in code.message_runs():
        allotments = enumerate(code._allotments(gmpy2.mpz(first)))
        mass = sum(k * share.strings * word_weights[k] for k, share in allotments)
        ones += float(mass * count / (probability * scale * K))
    assert code.letter_pmf()[weights.index(min(weights))] == pytest.approx(ones / 300, abs=1e-9)


def test_a_codes_own_divergence_is_a_budget_that_it_meets():
    for bits in range(60, 70):
        assert design(BINARY, 200, LLFCode(BINARY, 200, bits=bits).divergence().hi).bits == bits


def test_values_below_the_smallest_float():
    code = LLFCode([2, 1], 1200, bits=3)
    assert 0 < code.divergence().hi < gmpy2.mpfr("1e-400")
    assert_encloses(code.divergence(), llf_nats(*classes_of(code), 8))
    assert pickle.loads(pickle.dumps(code.divergence())) == code.divergence()
    assert "e-4" in repr(code.divergence())


def test_zero_is_exact():
    for zero in (
        LLFCode([1, 1], 1000, bits=700).divergence(),
        LLFCode(BINARY, 1000, K=1).divergence(),
        LLFCode([2, 2, 1, 1], 500, bits=400).divergence(),
        MLFCode([2, 1, 1], 10, bits=5).divergence(),
        ClasswiseCode([1] * 256, 1000, bits=8000).divergence(),
        OptimalDM([1, 1, 1], 9, K=3**9).divergence(),
        bounds.limit(BINARY, 100, 2),
    ):
        assert zero.lo == zero.hi == 0


def test_the_callers_context_neither_matters_nor_changes():
    def figures():
        codes = LLFCode(BINARY, 500, bits=30), MLFCode(FOUR, 9, K=99, random_bits=9), CCDM(FOUR, 99)
        codes += (design(FOUR, 500, "1e-30"),)
        intervals = [code.divergence() for code in codes] + [bounds.upper(BINARY, 500, 2**30)]
        return [(pickle.loads(pickle.dumps(i)), repr(i), float(i), 0.5 in i) for i in intervals]

    expected = figures()
    hostile = gmpy2.context(precision=5, emin=-20, emax=20, round=gmpy2.RoundUp, trap_inexact=True)
    with hostile:
        before = repr(gmpy2.get_context())
        found = figures()
        assert repr(gmpy2.get_context()) == before
    assert found == expected


def test_membership_is_exact():
    two = CCDM([1, 1], 2, K=1).divergence()
    assert 2 in two and Fraction(2) in two and "2" in two
    assert 2 + Fraction(1, 10**20) not in two and math.nan not in two and "-2" not in two


@pytest.mark.parametrize("kind", ["llf", "mlf", "classwise"])
@pytest.mark.parametrize(
    ("pmf", "n", "budget"), [(BINARY, 150, 1e-3), ([4, 2, 1], 20, 0.01), (BINARY, 30, 5)]
)
def test_design_finds_the_most_bits(kind, pmf, n, budget):
    code = design(pmf, n, budget, kind)
    assert code.divergence().hi <= budget
    try:
        assert type(code)(pmf, n, bits=code.bits + 1).divergence().hi > budget
    except ILDError as error:
        assert "K is" in str(error)


def test_a_budget_that_cannot_be_met():
    for method in ("auto", "mlf", "classwise"):
        with pytest.raises(ILDError, match="raise n"):
            design(BINARY, 5, 1e-9, method)
    assert design([1, 1, 1, 1], 100, 0).bits == 200
