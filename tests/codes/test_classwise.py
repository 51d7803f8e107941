import math
import random
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np
import pytest
from gmpy2 import mpz
from helpers import (
    FOUR,
    SMALL,
    SMALLEST,
    ZIPF,
    CountingRng,
    assert_draws,
    assert_fits,
    assert_measures,
    random_bits,
    sets_of,
    sizes,
    strings,
)
from marks import mostly_thorough, thorough

from ildcore import ClasswiseCode, ILDError, NotACodewordError, Target, decode, design, encode
from ildcore._kernels.coders.classwise import ClasswiseCoder
from ildcore.codes.classwise import class_sample, moment
from ildcore.codes.classwise.log_factorials import log_factorials


def classes_of(weights, everything):
    classes = defaultdict(list)
    for word in everything:
        classes[tuple(sorted(weights[a] for a in word))].append(word)
    return list(classes.values())


def doubting(code, doubt):
    """A large doubt sends the sampler's coins down the exact path."""
    grouping = code.grouping
    code.block_coder.kernel = ClasswiseCoder(grouping.layout, mpz(code.K), grouping.masses, doubt)
    return code


@pytest.mark.parametrize(("weights", "n"), mostly_thorough(SMALL, quick=SMALLEST), ids=str)
def test_every_string(weights, n):
    everything = strings(weights, n)
    classes = classes_of(weights, everything)
    for K in sizes(len(everything)):
        large = [members for members in classes if len(members) >= K]
        reach = sum(everything[word] for members in large for word in members)
        if reach < 0.01:
            continue
        code, law = ClasswiseCode(weights, n, K=K), {}
        for members in large:
            owned = Counter(map(code.decode, members))
            assert owned == Counter(i % K for i in range(len(members)))
            for word in members:
                law[word] = everything[word] * len(members) / reach / K / owned[code.decode(word)]
        sets = sets_of(code, everything)
        assert sum(map(len, sets)) == len(law)
        assert_measures(code, law, everything)
        if K in (2, 5):
            for doubt in (2.0**-24, 0.3):
                assert_draws(doubting(code, doubt), K - 1, {w: law[w] for w in sets[-1]}, 1000)


@pytest.mark.parametrize("doubt", [2.0**-24, 0.3], ids=["quick", "exact"])
@pytest.mark.parametrize(
    ("weights", "n"), [([2, 1], 13), ([89, 11], 200), thorough([1, 499], 700), ([5, 3, 2], 60)]
)
def test_classes_follow_the_multinomial_law(weights, n, doubt):
    code = doubting(ClasswiseCode([*weights, *weights], n, bits=1), doubt)
    words = code.encode_bits(np.zeros((20_000, 1), int), rng=1) % len(weights)
    for a, weight in enumerate(weights):
        q = Fraction(weight, sum(weights))
        law = [math.comb(n, k) * q**k * (1 - q) ** (n - k) for k in range(n + 1)]
        assert_fits(np.bincount((words == a).sum(axis=1), minlength=n + 1), law)


def test_a_class_takes_few_random_bits():
    code, rng = design(FOUR, 10_000, 1e-6), CountingRng()
    code.encode_bits(random_bits(code, 100), rng=rng)
    assert rng.bits / 100 < code.n * code.target.entropy - code.bits + 3 * 4 * math.log2(code.n)


def random_sizes(count):
    rng = random.Random(0)
    for _ in range(count):
        target = Target([rng.randint(1, rng.choice([3, 1000])) for _ in range(rng.randint(2, 5))])
        n = rng.randint(20, 40)
        yield target, n, int(n * target.entropy * rng.uniform(0.05, 0.6))


@pytest.mark.parametrize(("start", "stop"), [thorough(0, 35), (35, 40)])
def test_the_moment_bound_is_never_below_the_sum(start, stop):
    for target, n, bits in list(random_sizes(stop))[start:]:
        code = ClasswiseCode(target, n, bits=bits)
        assert moment.divergence(target, n, code.K).hi >= code.divergence().hi


@pytest.mark.parametrize(
    ("pmf", "n", "least"),
    [(FOUR, 1024, 1745), thorough(FOUR, 10**4, 18_080), thorough(ZIPF, 10**5, 616_200)],
)
def test_designs_round_trip_a_file(pmf, n, least):
    code = design(pmf, n, 1e-6)
    assert isinstance(code, ClasswiseCode) and code.bits >= least
    assert code.divergence().hi <= 1e-6 < ClasswiseCode(pmf, n, bits=code.bits + 1).divergence().hi
    assert np.allclose(code.letter_pmf(), np.array(code.target.probabilities, float), 1e-4, 0)
    with open(random.__file__, "rb") as file:
        data = file.read()
    assert decode(encode(data, code), code) == data


def test_the_sampled_letter_pmf_is_near_the_listed_one():
    code = ClasswiseCode([5, 3, 2], 100, bits=142)
    assert abs(code.letter_pmf()[0] - 0.5) > 0.01
    assert np.allclose(
        class_sample.group_frequencies(code.grouping, code.K), code.letter_pmf(), 0, 1e-3
    )


@pytest.mark.thorough
def test_the_largest_alphabet():
    code = ClasswiseCode(range(1, 65537), 500, bits=3000)
    word = code.encode(code.K - 1)
    assert word.dtype == np.uint16 and code.decode(word) == code.K - 1


def test_sizes_out_of_reach():
    for bits in (1960, 2048):
        with pytest.raises(ILDError, match="few likely classes or none"):
            ClasswiseCode(FOUR, 1024, bits=bits)
    with pytest.raises(NotACodewordError, match="fewer than K"):
        ClasswiseCode(FOUR, 100, bits=100).decode([0] * 100)


def test_log_factorials_by_table_and_by_series():
    ks = [*range(300), *range(2**15 - 2, 2**15 + 2), 10**7]
    true = [math.lgamma(k + 1) for k in ks]
    assert np.allclose(log_factorials(np.array(ks, float)), true, rtol=1e-14, atol=0)
