"""LLF and MLF against Algorithm 1, string by string."""

import math
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpz
from helpers import (
    BINARY,
    SMALL,
    CountingRng,
    assert_draws,
    assert_fits,
    assert_measures,
    law_of,
    random_bits,
    sets_of,
    sizes,
    strings,
)

from ildcore import ILDError, LLFCode, MLFCode, NotACodewordError, partition

CODES = {"llf": LLFCode, "mlf": MLFCode}
TYPICAL = [
    ([3, 1], 8, "1/2"),
    ([4, 2, 1], 6, "1"),
    ([3, 1, 1], 5, "1"),
    ([1, 1], 8, "1/4"),
    ([2, 0, 1], 6, "0"),
]
CASES = [(weights, n, None) for weights, n in SMALL] + [(w, n, Fraction(e)) for w, n, e in TYPICAL]


@pytest.mark.parametrize("method", CODES)
@pytest.mark.parametrize(("weights", "n", "typical"), CASES, ids=str)
def test_every_string(method, weights, n, typical):
    everything, kept = strings(weights, n), strings(weights, n, typical)
    values = list(kept.values())
    for K in sizes(len(kept)):
        code = CODES[method](weights, n, K=K, typical=typical)
        sets = sets_of(code, everything)
        loads = [sum(members.values()) for members in sets]
        assert {word for members in sets for word in members} == kept.keys()
        assert loads == [sum(values[i] for i in part) for part in partition(values, K, method)]
        assert loads == [code.message_probability(w) for w in range(K)]
        assert loads == [p for _, count, p in code.message_runs() for _ in range(count)]
        law = law_of(sets)
        assert all(code.probability(word) == law.get(word, 0) for word in everything)
        assert_measures(code, law, everything)
        entropy = -sum(float(p) * math.log2(p * K) for p in law.values())
        assert code.random_entropy() == pytest.approx(entropy, abs=1e-9)
        assert all(tuple(code.encode(w, rng=w)) in sets[w] for w in range(K))


@pytest.mark.parametrize(("weights", "n", "typical"), CASES, ids=str)
def test_no_move_of_one_string_improves_mlf(weights, n, typical):
    kept = strings(weights, n, typical)
    for K in sizes(len(kept)):
        sets = sets_of(MLFCode(weights, n, K=K, typical=typical), kept)
        lightest = min(sum(members.values()) for members in sets)
        # Moving p from a set of probability a to one of b helps exactly if a - p > b.
        assert all(sum(members.values()) - min(members.values()) <= lightest for members in sets)


@pytest.mark.parametrize("trust", [32, 0], ids=["quick", "exact"])
@pytest.mark.parametrize("method", CODES)
@pytest.mark.parametrize(("weights", "n", "typical"), CASES[::2], ids=str)
def test_frequencies(method, weights, n, typical, trust):
    kept = strings(weights, n, typical)
    for K in sizes(len(kept))[1:-1:3]:
        code = CODES[method](weights, n, K=K, typical=typical)
        code.block_coder.kernel.trust = trust
        sets = sets_of(code, kept)
        for message in {0, (len(kept) - 1) % K}:
            assert_draws(code, message, sets[message], 1000)


@pytest.mark.parametrize("method", CODES)
def test_class_frequencies_of_long_blocks(method):
    code = CODES[method](BINARY, 200, bits=96)
    for message in (0, code.K // 3, code.K - 1):
        owned = [share.strings for share in code._shares(mpz(message))]
        law = [Fraction(int(m) * 89 ** (200 - k) * 11**k, 100**200) for k, m in enumerate(owned)]
        assert sum(law) == code.message_probability(message)
        words = code.encode_bits([list(map(int, f"{message:096b}"))] * 20_000, rng=1)
        assert_fits(np.bincount(words.sum(axis=1, dtype=int), minlength=201), law)


def test_one_message_of_a_long_table_agrees_with_the_runs():
    for code in (LLFCode(BINARY, 600, K=3**150), LLFCode([5, 3, 2], 30, bits=35, typical=0.9)):
        for first, count, probability in code.message_runs()[::37]:
            assert code.message_probability(first) == probability
            assert code.message_probability(first + count - 1) == probability


def test_the_examples_of_the_paper():
    for kind in CODES.values():
        code = kind([0.3, 0.2, 0.125, 0.125, 0.125, 0.125], 1, K=2)
        assert {p for *_, p in code.message_runs()} == {Fraction(11, 20), Fraction(9, 20)}
    assert MLFCode([0.8, 0.1, 0.1], 1, K=2).message_probability(0) == Fraction(8, 10)
    assert LLFCode([0.8, 0.1, 0.1], 1, K=2).message_probability(0) == Fraction(9, 10)
    assert partition([0.8, 0.1, 0.1], 2, "mlf") == [[0], [1, 2]]
    assert partition([0.8, 0.1, 0.1], 2, "llf") == [[2, 0], [1]]


def test_randomness_is_used_sparingly():
    code = LLFCode(BINARY, 10_000, bits=4500)
    assert code.random_entropy() == pytest.approx(499.16, abs=0.01)
    batch, single = CountingRng(), CountingRng()
    for row in (rows := random_bits(code, 200)):
        code.encode_bits(row, rng=single)
    code.encode_bits(rows, rng=batch)
    assert 480 <= batch.bits / 200 <= 800 and 480 <= single.bits / 200 <= 800


@pytest.mark.parametrize("method", CODES)
def test_the_typical_set_has_an_exact_boundary(method):
    code = CODES[method]([0.7, 0.3], 100, bits=40, typical=0.1)  # 27 to 33 ones, both exactly
    words = [[1] * ones + [0] * (100 - ones) for ones in (26, 27, 33, 34)]
    assert code.contains(words).tolist() == [False, True, True, False]
    with pytest.raises(NotACodewordError, match="not typical"):
        code.decode(words[0])
    with pytest.raises(ILDError, match="no string of 10 letters is typical"):
        CODES[method](BINARY, 10, bits=0, typical=0.01)
    with pytest.raises(ILDError, match="more than the 10 typical strings"):
        CODES[method](BINARY, 10, bits=4, typical=0.2)
