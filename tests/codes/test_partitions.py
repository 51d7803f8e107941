"""LLF and MLF against Algorithm 1, string by string."""

import functools
import itertools
import math
import operator
from fractions import Fraction

import numpy as np
import pytest
from helpers import (
    BINARY,
    SMALL,
    SMALLEST,
    CountingRng,
    assert_draws,
    assert_fits,
    assert_measures,
    copies_of,
    law_of,
    random_bits,
    sets_of,
    sizes,
    strings,
)
from marks import mostly_thorough

from ildcore import ILDError, LLFCode, MLFCode, NotACodewordError, partition
from ildcore.codes.partitioned.runs import fewest_runs

CODES = {"llf": LLFCode, "mlf": MLFCode}
TYPICAL = [
    ([3, 1], 8, "1/2"),
    ([4, 2, 1], 6, "1"),
    ([3, 1, 1], 5, "1"),
    ([1, 1], 8, "1/4"),
    ([2, 0, 1], 6, "0"),
]
CASES = [(weights, n, None) for weights, n in SMALL] + [(w, n, Fraction(e)) for w, n, e in TYPICAL]
QUICK = [(weights, n, None) for weights, n in SMALLEST] + [([2, 0, 1], 6, 0)]


@pytest.mark.parametrize("method", CODES)
@pytest.mark.parametrize(("weights", "n", "typical"), mostly_thorough(CASES, quick=QUICK), ids=str)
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


@pytest.mark.parametrize(("weights", "n", "typical"), mostly_thorough(CASES, quick=QUICK), ids=str)
def test_no_move_of_one_string_improves_mlf(weights, n, typical):
    kept = strings(weights, n, typical)
    for K in sizes(len(kept)):
        sets = sets_of(MLFCode(weights, n, K=K, typical=typical), kept)
        lightest = min(sum(members.values()) for members in sets)
        # Moving p from a set of probability a to one of b helps exactly if a - p > b.
        assert all(sum(members.values()) - min(members.values()) <= lightest for members in sets)


@pytest.mark.parametrize("trust", [32, 0], ids=["quick", "exact"])
@pytest.mark.parametrize("method", CODES)
@pytest.mark.parametrize(
    ("weights", "n", "typical"), mostly_thorough(CASES[::2], quick=CASES[4::8]), ids=str
)
def test_frequencies(method, weights, n, typical, trust):
    kept = strings(weights, n, typical)
    for K in sizes(len(kept))[1:-1:3]:
        code = CODES[method](weights, n, K=K, typical=typical)
        code.block_coder.kernel.trust = trust
        sets = sets_of(code, kept)
        for message in {0, (len(kept) - 1) % K}:
            assert_draws(code, message, sets[message], 1000)


def plain_mlf(sizes, weights, K):
    """For each class the runs (first, stop, strings for each message), by bisection on the load."""
    runs, deals = [(0, K, 0)], []
    for size, weight in zip(sizes, weights):

        def below(load, surface, weight=weight):
            return max(0, -((load - surface) // weight))

        def volume(surface, runs=runs):
            return sum((stop - first) * below(load, surface) for first, stop, load in runs)

        low = min(load for *_, load in runs) + max(0, size // K - 1) * weight
        high = max(load for *_, load in runs) + (size // K + 2) * weight
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if volume(middle) <= size else (low, middle)
        left, pieces = size - volume(low), []
        for first, stop, load in runs:
            each = below(load, low)
            more = min(left, stop - first) if below(load, high) > each else 0
            left -= more
            pieces += [(first, first + more, load, each + 1), (first + more, stop, load, each)]
        pieces = [piece for piece in pieces if piece[0] < piece[1]]
        runs = [(first, stop, load + each * weight) for first, stop, load, each in pieces]
        deals.append([(first, stop, each) for first, stop, _, each in pieces])
    return runs, deals


@functools.cache
def plain_binary_mlf(n, K):
    sizes = [math.comb(n, k) for k in range(n + 1)]
    return plain_mlf(sizes, [89 ** (n - k) * 11**k for k in range(n + 1)], K)


def owned_by(method, n, K, message):
    """A message's strings in each class of the target [89, 11]."""
    if method == "mlf":
        deals = plain_binary_mlf(n, K)[1]
        return [next(each for _, stop, each in deal if message < stop) for deal in deals]
    rests = itertools.accumulate(
        (math.comb(n, k) for k in range(n + 1)), operator.sub, initial=2**n
    )
    counts = [(rest - message + K - 1) // K for rest in rests]
    return [more - fewer for more, fewer in itertools.pairwise(counts)]


@pytest.mark.parametrize(("weights", "n"), [([5, 3, 2], 9), ([4, 2, 1], 10), ([10**9, 1], 12)])
def test_mlf_on_runs_of_many_messages(weights, n):
    for K in (7, 1000, len(weights) ** n // 3):
        code = MLFCode(weights, n, K=K)
        classes = range(code.table.classes)
        sizes = [int(code.table.span(c)[1]) for c in classes]
        runs, _ = plain_mlf(sizes, [int(code.table.weight(c)) for c in classes], K)
        assert code.runs == [(first, stop - first, load) for first, stop, load in runs]


@pytest.mark.parametrize("method", mostly_thorough(CODES, quick=["llf"]))
def test_class_frequencies_of_long_blocks(method):
    code = CODES[method](BINARY, 70, bits=33)
    for message in (0, code.K // 3, code.K - 1):
        owned = owned_by(method, 70, code.K, message)
        law = [Fraction(m * 89 ** (70 - k) * 11**k, 100**70) for k, m in enumerate(owned)]
        assert sum(law) == code.message_probability(message)
        words = code.encode_bits(copies_of(message, 33, 20_000), rng=1)
        assert_fits(np.bincount(words.sum(axis=1, dtype=int), minlength=71), law)


def test_one_message_of_a_long_table_agrees_with_the_runs():
    for code in (LLFCode(BINARY, 600, K=3**150), LLFCode([5, 3, 2], 30, bits=35, typical=0.9)):
        for first, count, probability in code.message_runs()[::37]:
            assert code.message_probability(first) == probability
            assert code.message_probability(first + count - 1) == probability


@pytest.mark.parametrize("weights", [[3, 1], [5, 3, 2], [8, 3, 1], [6, 6, 3, 1], [1, 1]], ids=str)
def test_message_probabilities_are_in_lowest_terms(weights):
    for kind, n, K in itertools.product(CODES.values(), (1, 5, 18), (1, 2, 3, 2**18)):
        code = kind(weights, n, K=min(K, len(weights) ** n))
        for (*_, found), run in zip(code.message_runs(), fewest_runs(code.runs), strict=True):
            expected = Fraction(int(run.load), code.target.total**n)
            assert found.as_integer_ratio() == expected.as_integer_ratio()
            assert hash(found) == hash(expected)


def test_a_tiny_share_is_not_zero():
    for kind in CODES.values():
        assert kind([10**30, 3], 10, K=1).letter_pmf()[1] == pytest.approx(3e-30, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "options", [{}, {"random_bits": 1000}, {"typical": 10**300}], ids=["ideal", "slots", "typical"]
)
@pytest.mark.parametrize("method", CODES)
@pytest.mark.parametrize("large", [10**5, 10**14, 10**30, 10**280], ids=lambda x: len(str(x)))
def test_tiny_frequencies_against_every_string(method, large, options):
    for weights, n in [([5 * large, 3 * large, 3], 3), ([large, 2 * large, 7, 1], 2)]:
        for K in (1, 2, 3, 4, 7):
            code = CODES[method](weights, n, K=K, **options)
            law = {word: code.probability(word) for word in strings(weights, n)}
            exact = [
                float(sum(p * word.count(letter) for word, p in law.items()) / n)
                for letter in range(len(weights))
            ]
            assert code.letter_pmf() == pytest.approx(exact, rel=1e-11, abs=0)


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
