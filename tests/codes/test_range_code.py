"""The range code: its intervals in exact arithmetic, and the kernel against them."""

import math
import random

import gmpy2
import numpy as np
import pytest
from helpers import FOUR, ZIPF, assert_fits, random_bits, strings
from marks import mostly_thorough, seeds, thorough
from tilings import Exact, assert_draws_exactly, random_weights

from ildcore import ILDError, NotACodewordError, RangeCode, Target, bounds, design, verify
from ildcore.codes.range.steps import RangeTiling, Steps
from ildcore.codes.tiling.logarithm import log2_floor


@pytest.mark.parametrize("seed", seeds(10, quick=1))
def test_small_codes_in_full(seed):
    draw = random.Random(seed)
    for _ in range(10):
        letters = draw.randint(2, 6)
        weights, n = random_weights(draw, letters), int(draw.uniform(8, 10) / math.log2(letters))
        code = RangeCode(weights, n, bits=draw.randint(0, int(n * math.log2(letters) - 4.001)))
        tiling = RangeTiling(code.steps, n, code.bits)
        law = (exact := Exact(tiling, Target(weights))).law
        assert all(code.decode(word.letters) == tiling.message(word) for word in tiling.words())
        assert exact.divergence / gmpy2.log(2) in code.divergence()
        shares = sum(float(p) * np.bincount(w, minlength=letters) for w, p in law.items()) / n
        assert np.allclose(code.letter_pmf(), shares, 0, 1e-12)
        entropy = -sum(p * math.log2(p) for p in law.values())
        assert code.random_entropy() == pytest.approx(entropy - code.bits)


@pytest.mark.parametrize(
    ("weights", "n", "bits", "messages"),
    [
        ([7, 2], 9, 2, [0, 1, 2, 3]),
        ([4, 3, 2, 1], 7, 6, [0, 3, 63]),
        ([2, 1, 1], 6, 5, [0, 13, 31]),
        # Long enough for a head. Trailing ones carry into it, and the last message has no beyond.
        thorough([3, 2], 200, 186, [0, 5**40, 2**150 - 1, 2**100 - 1]),
        ([2, 2, 3], 100, 150, [2**150 - 1, 2**150 - 2**90 - 1]),
        ([1000, *[1] * 69], 40, 140, [3**70, 2**90 - 1]),
    ],
    ids=str,
)
def test_the_encoder_draws_from_the_exact_law(weights, n, bits, messages):
    code = RangeCode(weights, n, bits=bits)
    assert_draws_exactly(code, RangeTiling(code.steps, n, bits), messages)


HARD = {
    "zeros": ([0, 5, 0, 3, 0], 300),
    "uniform": ([1] * 16, 100),
    "uniform, odd": ([1] * 7, 100),
    "999 : 1": ([999, 1], 3000),
    "10^40 : 1": ([10**40, 1], 200),
    "shares of a few units": ([2**63, 3, 4, 5, 40, 300], 60),
    "a tail": ([10**300, 10**300 // 2, 1], 200),
    "pairs of 64": (ZIPF[:64], 101),
    "256 letters": (ZIPF, 100),
    "65,536 letters": ([10**6 // (i + 1) for i in range(65_536)], 50),
    "one letter a block": (list(range(1, 1000)), 1),
    "long weights": ([3**9000, 2**14000 + 1], 500),
}
QUICK = [name for name in HARD if name not in ("999 : 1", "65,536 letters")]


@pytest.mark.parametrize("name", mostly_thorough(HARD, quick=QUICK))
def test_hard_targets_against_plain_integers(name):
    weights, n = Target(HARD[name][0]), HARD[name][1]
    most = int(n * math.log2(weights.support_size) - 4.001)
    for bits in {1, min(most, 63), max(1, min(most, int(0.9 * n * weights.entropy))), most}:
        code = RangeCode(weights, n, bits=bits)
        tiling = RangeTiling(code.steps, n, bits)
        rows = np.vstack([random_bits(code, 9), np.zeros((1, bits)), np.ones((1, bits))])
        words = code.encode_bits(rows, rng=1)
        assert np.array_equal(code.decode_bits(words), rows)
        noise = np.random.default_rng(bits).choice(code.steps.letters, (4, n))
        for word in [*words, *noise]:
            found = tiling.interval(word.tolist())
            assert code.contains(word) == bool(found)
            assert not found or code.decode(word) == tiling.message(found)
    assert 0 <= code.divergence().lo <= code.divergence().hi < math.inf


def test_a_carry_from_the_last_letter_reaches_the_message():
    """Following a border to the end makes neighbouring words of different messages."""
    code = RangeCode(FOUR, 400, bits=100)
    tiling, prefix, border = RangeTiling(code.steps, 400, 100), None, 3**60
    while prefix is None or len(prefix.letters) < 400:
        children = list(tiling.children(prefix or tiling.root))
        at = sum(child.low << 100 < border << child.exponent for child in children) - 1
        prefix = children[at]
    assert [code.decode(word.letters) for word in children[at : at + 2]] == [border - 1, border]


@pytest.mark.parametrize("n", [10**4, 10**6])
def test_long_round_trips(n):
    code = design(FOUR, n, 1e-6, "range")
    rows = random_bits(code, 3)
    words = code.encode_bits(rows, rng=1, workers=2)
    assert np.array_equal(code.decode_bits(words, workers=2), rows)
    assert np.array_equal(code.encode_bits(rows, rng=1), words)
    assert_fits(np.bincount(words.ravel()), FOUR)
    assert np.allclose(code.letter_pmf(), FOUR, 0, 1e-6)


def test_letter_pmf_and_entropy_of_a_code_that_mostly_switches():
    code = RangeCode([9, 1], 2000, bits=1500)
    words = code.encode_bits(random_bits(code, 2000), rng=0)
    assert code.letter_pmf()[1] == pytest.approx(words.mean(), abs=2e-3)
    assert 4 <= code.random_entropy() < 7  # the guard bits, and what a letter overshoots


def test_the_fixed_point_logarithm():
    with gmpy2.context(precision=200):
        for m in [*range(1, 3000), *range(65_000, 65_537)]:
            assert log2_floor(m, 32) == int(gmpy2.floor(gmpy2.log2(m) * 2**32))


@pytest.mark.parametrize(
    ("weights", "n", "bits"),
    [
        ([4, 3, 2, 1], 256, 419),
        ([4, 3, 2, 1], 1024, 1785),
        ([4, 3, 2, 1], 10_000, 18_134),
        ([4, 3, 2, 1], 10**6, 1_842_949),
        (ZIPF[:27], 256, 879),
        (ZIPF[:27], 1024, 3793),
        (ZIPF[:27], 10_000, 38_836),
        (ZIPF, 1024, 5933),
        (ZIPF, 10_000, 60_825),
        (ZIPF, 100_000, 617_609),
        ([100000 // (i + 1) for i in range(4096)], 1024, 8309),
    ],
    ids=lambda value: str(value)[:12],
)
def test_designs_never_change(weights, n, bits):
    code = design(weights, n, 1e-6, "range")
    assert code.bits == bits < bounds.most_bits(weights, n, 1e-6)
    assert code.divergence() <= 1e-6 < RangeCode(weights, n, bits=bits + 1).divergence().hi


@pytest.mark.parametrize(
    ("call", "says"),
    [
        (lambda: RangeCode(FOUR, 100, K=1000), "power of two; give bits=9"),
        (lambda: RangeCode(FOUR, 100, bits=196), "at most 195 bits, or an n from 101"),
        (lambda: RangeCode(FOUR, 100, bits=10**30), "at most 195 bits"),
        (lambda: RangeCode(FOUR, 100, rate=2), "at most 195 bits"),
        (lambda: RangeCode(FOUR, 1, bits=1), "choose an n from 3"),
        (lambda: RangeCode([0, 1], 100, bits=0), "one possible letter"),
        (lambda: design(FOUR, 1000, 1e-40, "range"), "1.1e-26 at n = 1,000; raise"),
        (lambda: design([10**40, 1], 1000, 1e-6, "range"), "not even one bit"),
    ],
)
def test_refusals_say_what_would_work(call, says):
    with pytest.raises(ILDError, match=says):
        call()


@pytest.mark.parametrize(
    ("weights", "letter", "says"),
    [
        ([2, 1], 2, "letters run from"),
        ([2, 0, 1], 1, "probability zero"),
        ([2, 1, 0], 2, "probability zero"),
        ([1] * 300, 300, "letters run from"),
        ([10**40, 10**40, 1], 2, "interval is empty"),
    ],
    ids=str,
)
def test_a_bad_letter_is_refused_wherever_it_stands(weights, letter, says):
    code = RangeCode(weights, 300, bits=20)
    for position in (0, 150, 299):
        word = code.encode(12345, rng=0)
        word[position] = letter
        with pytest.raises(NotACodewordError, match=says):
            code.decode(word)


@pytest.mark.parametrize("pattern", [0, -1, int("10000" * 9000, 2)], ids=["0", "1", "beyond"])
def test_a_stuck_rng_ends_in_a_word_or_an_error(pattern):
    class Stuck:
        def getrandbits(self, count):
            return pattern & (1 << count) - 1

    code = RangeCode(FOUR, 100, bits=160)
    for message in (0, 3**90, code.K - 1):
        try:
            assert code.decode(code.encode(message, rng=Stuck())) == message
        except ILDError as error:
            assert "not random" in str(error)


def test_verify_lists_a_small_code_and_catches_a_wrong_share():
    code = RangeCode([4, 0, 2, 1], 6, bits=3)
    assert verify(code).ok and verify(code).checks[-1][::2] == ("tiling", "full")
    assert len(strings([4, 0, 2, 1], 6)) == code.contains(list(strings([4, 0, 2, 1], 6))).sum()
    vars(code)["steps"] = steps = Steps(code.target)
    steps.singles[2] -= 4
    assert verify(code).checks[-1][:2] == ("shares", False)


def test_verify_finds_the_limit_without_a_table():
    [check] = [c for c in verify(RangeCode(FOUR, 1024, bits=1785)).checks if c.name == "limit <= D"]
    assert check[1:3] == (True, "full") and 0 < float(check.detail.split()[0]) < 1e-6
