"""A fixed number of random bits: the words, and the figures."""

import bisect
import itertools
import math
import random
from collections import Counter
from fractions import Fraction

import numpy as np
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
from marks import mostly_thorough, thorough
from plain_slots import by_bisection, one_slot_at_a_time

from ildcore import ILDError, LimitError, LLFCode, MLFCode, bounds
from ildcore.codes.partitioned import resolution

CASES = [([4, 1], 6), *SMALL[::3]]


@pytest.mark.parametrize("kind", [LLFCode, MLFCode])
@pytest.mark.parametrize(
    ("weights", "n"),
    mostly_thorough(CASES, quick=[([4, 1], 6), ([6, 0, 3, 3], 4), ([0, 1], 3)]),
    ids=str,
)
def test_every_z(kind, weights, n):
    everything = strings(weights, n)
    for K, B in itertools.product(
        {*sizes(len(everything))[:5:2], len(everything) // 2 + 1}, (0, 2, 7)
    ):
        code, law = kind(weights, n, K=K, random_bits=B), {}
        for message, members in enumerate(sets_of(code, everything)):
            hits = Counter(tuple(code.encode(message, z=z).tolist()) for z in range(1 << B))
            assert hits.keys() <= members.keys()
            places = {word: code.table.kernel.place(np.array(word, np.uint8)) for word in hits}
            assert list(hits) == sorted(hits, key=places.get)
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


@pytest.mark.parametrize(
    ("weights", "n", "K", "B"),
    [(BINARY, 120, 2**40, 45), ([3, 1], 80, 3**9, 130), ([4, 2, 1], 12, 1000, 7)],
    ids=str,
)
def test_words_of_long_blocks_follow_the_format(weights, n, K, B):
    code, rng = LLFCode(weights, n, K=K, random_bits=B), random.Random(0)
    table = code.table
    for message in (0, rng.randrange(K)):
        shares = []
        for c in range(table.classes):
            start, size = table.span(c)
            first = (message - (table.total - start - size)) % K
            if first < size:
                shares.append((c, first, int((size - first + K - 1) // K)))
        parts = by_bisection(
            [count for *_, count in shares], [int(table.weight(c)) for c, *_ in shares], 2**B
        )
        starts = list(itertools.accumulate((p.strings * p.slots for p in parts), initial=0))
        for z in {*starts[:-1], *(start - 1 for start in starts[1:]), rng.getrandbits(B)}:
            at = bisect.bisect_right(starts, z) - 1
            part = parts[at]
            c, first, _ = shares[part.entry]
            word = table.word(c, first + K * (part.skipped + (z - starts[at]) // part.slots))
            assert code.encode(message, z=z).tolist() == word.tolist()
            assert code.probability(word) == Fraction(part.slots, K << B)


@pytest.mark.parametrize("kind", [LLFCode, MLFCode])
@pytest.mark.parametrize("B", [thorough(0), 13, thorough(64), 150])
def test_a_batch_takes_each_z_in_turn(kind, B):
    code = kind(BINARY, 300, bits=101, random_bits=B)
    bits, zs = random_bits(code, 2500), random.Random(1)
    expected = [
        code.encode(int("".join(map(str, row)), 2), z=zs.getrandbits(B) if B else 0)
        for row in bits.tolist()
    ]
    for workers in (1, 2):
        words = code.encode_bits(bits, rng=random.Random(1), workers=workers)
        assert np.array_equal(words, expected)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_batch_whose_slots_overflow_the_cache(workers):
    code = LLFCode([5, 3, 2], 44, bits=30, random_bits=2000)  # 0.5 MB of slots for each run
    bits = np.tile(random_bits(code, 80), (2, 1))
    words = code.encode_bits(bits, rng=random.Random(2), workers=workers)
    fresh, zs = LLFCode([5, 3, 2], 44, bits=30, random_bits=2000), random.Random(2)
    for word, z in [(word, zs.getrandbits(2000)) for word in words][::13]:
        assert np.array_equal(fresh.encode(fresh.decode(word), z=z), word)
    assert np.array_equal(code.decode_bits(words), bits)


def test_long_blocks_spend_exactly_their_bits():
    code, rng = LLFCode(BINARY, 1000, bits=400, random_bits=300), CountingRng()
    bits = random_bits(code, 5)
    assert (code.decode_bits(code.encode_bits(bits, rng=rng)) == bits).all()
    assert rng.bits == 5 * 300
    assert code.decode(code.encode(7, z=2**300 - 1)) == 7


def some_codes(count):
    rng = random.Random(3)
    shapes = [(BINARY, 100), ([3, 2], 80), ([999, 1], 90), ([51, 49], 60), ([5, 3, 2], 11)]
    shapes += [([4, 2, 1], 12), ([1, 1], 20), ([3, 1], 5), ([10**9, 1], 9), ([3], 4)]
    for weights, n in rng.choices(shapes, k=count):
        top = int(n * math.log2(len(weights)))
        size = {"K": rng.randint(1, 2 ** rng.randint(0, top))}
        if weights in ([3, 2], [51, 49]) and rng.random() < 0.5:
            size = {"K": min(size["K"], 2**50), "typical": 0.3}
        B = rng.choice([rng.randint(0, 5), rng.randint(0, top + 9)])
        yield rng.choice([LLFCode, MLFCode]), weights, n, size, B


@pytest.mark.parametrize(("start", "stop"), [(0, 40), thorough(40, 200)])
@pytest.mark.parametrize("steps", [0, 300], ids=["bounds alone", "some runs"])
def test_the_wide_interval_holds_the_tight_one(monkeypatch, steps, start, stop):
    for kind, weights, n, size, B in list(some_codes(200))[start:stop]:
        tight = kind(weights, n, **size, random_bits=B).divergence()
        assert tight.hi - tight.lo <= tight.hi * 1e-12
        with monkeypatch.context() as patch:
            patch.setattr(resolution, "MAX_QUICK_SLOT_STEPS", steps)
            patch.setattr(resolution, "MAX_SLOT_STEPS", steps)
            wide = kind(weights, n, **size, random_bits=B).divergence()
        assert wide.lo <= tight.hi and tight.lo <= wide.hi
        assert wide.lo < 2 or wide.hi <= 2 * wide.lo


def test_the_interval_has_no_cliff_at_512_bits():
    before, after = (
        LLFCode([3, 2], 1000, bits=200, random_bits=B).divergence() for B in (511, 512)
    )
    assert float(before) == pytest.approx(140.97, abs=0.005)
    assert before.lo - 1 < after.lo and after.hi < before.lo
    assert after.hi - after.lo < 1e-12 * after.lo


@pytest.mark.parametrize(
    ("weights", "n", "bits", "B"), [([5, 3, 2], 150, 100, 100), ([3, 2], 10_000, 2000, 7000)]
)
def test_too_few_bits_past_the_limit(monkeypatch, weights, n, bits, B):
    monkeypatch.setattr(resolution, "MAX_QUICK_SLOT_STEPS", 100_000)
    monkeypatch.setattr(resolution, "MAX_SLOT_STEPS", 100_000)
    code = LLFCode(weights, n, bits=bits, random_bits=B)
    table, left, mass = code.table, 2 ** (bits + B), 0
    for c in range(table.locate(mpz(left)) + 1):
        count = min(left, table.span(c)[1])
        left, mass = left - count, mass + count * table.weight(c)
    by_support = math.log2(int(table.scale)) - math.log2(int(mass))
    assert 1 < by_support <= code.divergence().lo < code.divergence().hi < 2 * by_support
    for figure in (code.random_entropy, code.letter_pmf):
        with pytest.raises(LimitError, match="past the limit"):
            figure()


def test_many_tied_classes_count_as_one():
    divergence = LLFCode([4, 2, 1], 100, bits=20, random_bits=135).divergence()
    assert divergence.hi - divergence.lo < 1e-12 * divergence.lo


@pytest.mark.parametrize("n", [10_000, thorough(30_000)])
def test_the_figures_of_the_theorems_code(n):
    options = bounds.theorem(BINARY, n, round(3 * n**-0.4, 3), round(n**-0.6, 4))
    code, ideal = (
        LLFCode(BINARY, n, **options),
        LLFCode(BINARY, n, **options | {"random_bits": None}),
    )
    assert float(code.divergence()) == pytest.approx(float(ideal.divergence()), rel=1e-12)
    assert code.random_entropy() == pytest.approx(ideal.random_entropy(), rel=1e-9)
    assert code.letter_pmf() == pytest.approx(ideal.letter_pmf(), rel=1e-9)


@pytest.mark.parametrize("kind", [LLFCode, MLFCode])
@pytest.mark.parametrize("B", [None, 200])
def test_a_tiny_entropy_keeps_its_digits(kind, B):
    q = 3e-30
    entropy = kind([10**30, 3], 10, K=1, random_bits=B).random_entropy()
    assert entropy == pytest.approx(10 * q * math.log2(math.e / q), rel=1e-11, abs=0)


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
