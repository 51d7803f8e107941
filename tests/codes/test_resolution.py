"""A fixed budget of random bits."""

import heapq
import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import pytest
from gmpy2 import mpz
from helpers import (
    BINARY,
    SMALL,
    CountingRng,
    assert_measures,
    random_bits,
    sets_of,
    sizes,
    strings,
)

from ildcore import ILDError, LimitError, LLFCode, MLFCode, bounds
from ildcore.classes.slots import allocate
from ildcore.measures import resolution


def one_slot_at_a_time(probabilities, M):
    slots, heap = (
        [0] * len(probabilities),
        sorted((1 / Fraction(p), i) for i, p in enumerate(probabilities)),
    )
    for _ in range(M):
        i = heap[0][1]
        slots[i] = k = slots[i] + 1
        heapq.heapreplace(heap, (Fraction((k + 1) ** (k + 1), k**k) / probabilities[i], i))
    return slots


@pytest.mark.parametrize("kind", [LLFCode, MLFCode])
@pytest.mark.parametrize(("weights", "n"), [([4, 1], 6), *SMALL[::3]], ids=str)
def test_every_z(kind, weights, n):
    everything = strings(weights, n)
    for K, B in itertools.product(
        {*sizes(len(everything))[:5:2], len(everything) // 2 + 1}, (0, 2, 7)
    ):
        code, law = kind(weights, n, K=K, random_bits=B), {}
        for message, members in enumerate(sets_of(code, everything)):
            hits = Counter(tuple(code.encode(message, z=z).tolist()) for z in range(1 << B))
            assert hits.keys() <= members.keys()
            q = sorted(members.values(), reverse=True)
            naive = zip(q, one_slot_at_a_time(q, 1 << B))
            assert sorted((p, hits[word]) for word, p in members.items()) == sorted(naive)
            law.update({word: Fraction(hits[word], K << B) for word in members})
        assert all(code.probability(word) == p for word, p in law.items())
        assert_measures(code, law, everything)
        entropy = -sum(float(p) * math.log2(p * K) for p in law.values() if p)
        assert code.random_entropy() == pytest.approx(entropy, abs=1e-9)


@pytest.mark.parametrize("kind", [LLFCode, MLFCode])
def test_letters_of_tied_classes(kind):
    assert kind([4, 2, 1], 4, K=81, random_bits=4).letter_pmf() == pytest.approx([1 / 3] * 3)
    assert kind([1, 1], 8, K=256, typical=1, random_bits=4).letter_pmf() == pytest.approx(
        [0.5, 0.5]
    )


def test_allocation_on_classes():
    rng = random.Random(0)
    for _ in range(150):
        pool = rng.choice([[1, 4, 16, 27], range(1, 100), range(10**40, 10**40 + 3)])
        weights = sorted(rng.choices(pool, k=rng.randint(1, 5)), reverse=True)
        counts, M = [rng.randint(1, 6) for _ in weights], rng.randint(1, 300)
        got = allocate(list(map(mpz, counts)), list(map(mpz, weights)), M)
        slots = [
            got.slots[c] + (c == got.marginal and i < got.extra)
            for c, m in enumerate(counts)
            for i in range(m)
        ]
        assert slots == one_slot_at_a_time(
            [w for w, m in zip(weights, counts) for _ in range(m)], M
        )


@pytest.mark.parametrize("kind", [LLFCode, MLFCode])
@pytest.mark.parametrize("typical", [None, 0.6])
@pytest.mark.parametrize("B", [0, 10, 30, 60])
def test_the_wide_interval_holds_the_tight_one(kind, typical, B):
    code = kind(BINARY, 100, bits=30, random_bits=B, typical=typical)
    tight, ideal = code.divergence(), kind(BINARY, 100, bits=30, typical=typical).divergence()
    assert tight.hi - tight.lo <= tight.hi * 1e-12
    assert tight in resolution.enclosure(code.table, code.K, mpz(1) << B, code.runs, ideal)


def test_long_blocks_spend_exactly_their_budget():
    code, rng = LLFCode(BINARY, 1000, bits=400, random_bits=300), CountingRng()
    bits = random_bits(code, 5)
    assert (code.decode_bits(code.encode_bits(bits, rng=rng)) == bits).all()
    assert rng.bits == 5 * 300
    assert code.decode(code.encode(7, z=2**300 - 1)) == 7


def test_a_figure_that_would_take_hours_is_bounded_or_refused():
    code = LLFCode(BINARY, 30_000, **bounds.theorem(BINARY, 30_000, 0.049, 0.002))
    assert 0.003 < code.divergence().lo < code.divergence().hi < 0.005
    with pytest.raises(LimitError, match="past the limit"):
        code.random_entropy()


def test_bad_z():
    code = LLFCode(BINARY, 10, bits=3, random_bits=4)
    for call in (
        lambda: code.encode(0, z=16),
        lambda: code.encode(0, z=-1),
        lambda: code.encode(0, z=1, rng=1),
        lambda: LLFCode(BINARY, 10, bits=3).encode(0, z=0),
    ):
        with pytest.raises(ILDError, match="z"):
            call()


def test_the_resolution_bound_holds():
    q = sorted(strings([3, 1], 4).values())
    for B in (4, 6, 10):
        bound = bounds.resolution(len(q), q[0], B)
        assert float(bound) == pytest.approx(math.log2(1 + 16 / (2 * q[0] * 4**B)))
        assert LLFCode([3, 1], 4, K=1, random_bits=B).divergence().hi <= bound.lo


def test_the_theorem():
    codes = [
        LLFCode(BINARY, n, **bounds.theorem(BINARY, n, round(3 * n**-0.4, 3), round(n**-0.6, 4)))
        for n in (100, 300, 1000)
    ]
    for short, long in itertools.pairwise(codes):
        assert short.rate < long.rate < long.target.entropy
        assert long.random_bits / long.n < short.random_bits / short.n
        assert long.divergence().hi < short.divergence().lo
