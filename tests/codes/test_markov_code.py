"""The block code for Markov targets: its kernel against plain integers, and its designs."""

import math
import pickle
import random
import warnings

import gmpy2
import numpy as np
import pytest
from helpers import FOUR, assert_fits, random_bits
from marks import mostly_thorough, seeds, thorough
from tilings import Exact, assert_draws_exactly, random_chain, rows_of

import ildcore
from ildcore import (
    ILDError,
    LimitError,
    MarkovCode,
    MarkovTarget,
    NotACodewordError,
    Target,
    design,
    design_for_bits,
    verify,
)
from ildcore.codes.markov.counts import Counts, period_of
from ildcore.codes.markov.steps import MarkovTiling
from ildcore.codes.tiling.shares import Shares

BURSTS = MarkovTarget([[95, 5], [30, 70]], start=[6, 1])
BASES = MarkovTarget(
    [[30, 20, 28, 22], [32, 30, 8, 30], [25, 24, 30, 21], [18, 24, 29, 29]], start=[1, 1, 1, 1]
)
NO_REPEATS = MarkovTarget([[0, 1, 1, 1], [1, 0, 1, 1], [1, 1, 0, 1], [1, 1, 1, 0]])
IN_TURN = MarkovTarget.by_position([[8, 4, 2, 1], [5, 3, 0, 0], [4, 3, 2, 1]])
ABSORBING = MarkovTarget([[5, 4, 1], [4, 5, 0], [0, 0, 1]], start=[1, 1, 0])
WORDS = MarkovTarget.fit(np.random.default_rng(0).zipf(1.3, 3000) % 700, 2)


def with_period(target, n, bits, period):
    """A code that is in no format, so that short words have several periods."""
    code = MarkovCode(target, n, bits=0)
    counts = Counts(Shares(target.automaton), n, period)
    vars(code).update(counts=counts, K=1 << min(bits, counts.most_bits()))
    return code


@pytest.mark.parametrize("seed", seeds(10, quick=1))
def test_small_codes_in_full(seed):
    draw, done = random.Random(seed), 0
    while done < 6:
        target = random_chain(draw)
        n = int(10 / math.log2(target.branching))
        if (most := Counts(Shares(target.automaton), n).most_bits()) < 0:
            continue
        code, done = MarkovCode(target, n, bits=draw.randint(0, most)), done + 1
        tiling = MarkovTiling(code.counts, code.bits)
        true = Exact(tiling, target)
        assert all(code.decode(word.letters) == tiling.message(word) for word in tiling.words())
        assert true.divergence / gmpy2.log(2) in code.divergence()
        letters = sum(float(p) * np.bincount(w, minlength=len(target)) for w, p in true.law.items())
        assert np.allclose(code.letter_pmf(), letters / n, 0, 1e-12)
        report = verify(code)
        assert report.ok and report.checks[-1][::2] == ("tiling", "full")


@pytest.mark.parametrize(
    ("target", "n", "bits", "period", "messages"),
    [
        (BURSTS, 10, 3, 10, [0, 1, 5, 7]),
        (ABSORBING, 9, 3, 9, [0, 3, 7]),
        (IN_TURN, 8, 5, 3, [0, 13, 31]),
        # Long enough for a head. Trailing ones carry into it, and the last message has no beyond.
        thorough(BASES, 100, 190, 100, [0, 5**80, 2**150 - 1, 2**190 - 1]),
        (BASES, 100, 180, 15, [3**100, 2**100 - 1]),
    ],
)
def test_the_encoder_draws_from_the_exact_law(target, n, bits, period, messages):
    code = with_period(target, n, bits, period)
    assert code.bits == bits
    assert_draws_exactly(code, MarkovTiling(code.counts, bits), messages)


def test_long_tails_follow_the_chain():
    """Nearly all of these letters come from random bits, in the loop that follows eight tails."""
    code = MarkovCode(BASES, 500, bits=70)
    words = code.encode_bits(random_bits(code, 2000), rng=0)
    for letter, row in rows_of(BASES).items():
        following = words[:, 1:][words[:, :-1] == letter - 1] if letter else words[:, 0]
        assert_fits(np.bincount(following), [chance for chance, _ in row.values()])


HARD = {
    "periodic": (MarkovTarget([[0, 0, 2, 1], [0, 0, 1, 5], [3, 1, 0, 0], [1, 1, 0, 0]]), 301),
    "reducible": (
        MarkovTarget([[2, 1, 0, 0], [1, 1, 0, 0], [0, 0, 9, 1], [0, 0, 1, 1]], start=[1] * 4),
        200,
    ),
    "absorbing": (ABSORBING, 200),
    "single edges": (MarkovTarget.by_position([[1]] * 90 + [[4, 3, 2, 1]] * 10), 1000),
    "10^40 : 1": (MarkovTarget([[10**40, 1], [1, 1]], start=[1, 1]), 200),
    "shares of a few units": (MarkovTarget.by_position([[2**63, 3, 4, 5, 40, 300], [1, 1]]), 60),
    "long weights": (MarkovTarget.by_position([[3**9000, 2**14000 + 1], [1, 10**400]]), 300),
    "one state": (Target([0, 5, 0, 3, 2]), 300),
    "one letter a block": (Target(range(1, 1000)), 1),
    "65,536 letters": (Target([10**6 // (i + 1) for i in range(65_536)]), 3),
    "words": (WORDS, 60),
    "two periods": (BURSTS, 4100),
}
QUICK = [name for name in HARD if name not in ("single edges", "65,536 letters")]


@pytest.mark.parametrize("name", mostly_thorough(HARD, quick=QUICK))
def test_hard_targets_against_plain_integers(name):
    target, n = HARD[name]
    most = MarkovCode(target, n, K="max").bits
    for bits in {min(most, 63), max(1, min(most, int(0.9 * n * target.entropy))), most}:
        code = MarkovCode(target, n, bits=bits)
        tiling = MarkovTiling(code.counts, bits)
        messages = np.vstack([np.zeros((1, bits)), np.ones((1, bits)), random_bits(code, 9)])
        words = code.encode_bits(messages, rng=1)
        assert np.array_equal(code.decode_bits(words), messages)
        for word in words[: 3 if n * target.branching > 5000 else 11].tolist():
            assert code.decode(word) == tiling.message(tiling.interval(word))
        assert 0 == code.divergence().lo < code.divergence().hi < math.inf
    assert pickle.loads(pickle.dumps(code)) == code


def test_any_walk_is_a_codeword_just_if_it_has_an_interval():
    target, draw = HARD["shares of a few units"][0], random.Random(0)
    code, rows = with_period(target, 40, 30, 7), rows_of(target)
    tiling, verdicts = MarkovTiling(code.counts, 30), set()
    for _ in range(300):
        word = [draw.choice([0] * 9 + list(rows[i % 2])) for i in range(40)]
        verdicts.add(bool(found := tiling.interval(word)))
        assert code.contains(word) == bool(found)
        assert not found or code.decode(word) == tiling.message(found)
    assert verdicts == {True, False}


@pytest.mark.parametrize("position", [1, 75, 149])
def test_a_forbidden_edge_is_named(position):
    code = MarkovCode(NO_REPEATS, 150, bits=230)
    word = code.encode(12345, rng=0)
    word[position] = word[position - 1]
    assert not code.contains(word)
    with pytest.raises(NotACodewordError, match=f"at position {position} is forbidden"):
        code.decode(word)
    word[position] = 4
    with pytest.raises(NotACodewordError, match=f"letter 4 at position {position}"):
        code.decode(word)


def test_an_empty_interval_is_named():
    code = MarkovCode([10**40, 10**40, 1], 100, bits=10)
    with pytest.raises(NotACodewordError, match="position 7 is so rare"):
        code.decode([0] * 7 + [2] + [1] * 92)


@pytest.mark.parametrize(
    ("target", "n", "bits", "most"),
    [
        (BURSTS, 1000, 176, 995),
        (BURSTS, 100_000, 34_914, 99_971),
        (BASES, 200, 365, 395),
        (BASES, 10_000, 19_336, 19_993),
        (NO_REPEATS, 150, 227, 234),
        (IN_TURN, 1200, 1648, 1995),
    ],
)
@pytest.mark.filterwarnings("ignore:this code carries")
def test_designs_never_change(target, n, bits, most):
    """A separate computation in floating point gave the same bits."""
    code = design(target, n, 1e-6)
    assert code.bits == bits and code == design(target, n, 1e-6, "best")
    assert code.divergence() <= 1e-6 < MarkovCode(target, n, bits=bits + 1).divergence().hi
    assert code.rate_loss() == pytest.approx(target.entropy - bits / n)
    assert MarkovCode(target, n, bits=most).bits == most
    with pytest.raises(ILDError, match=f"at most {most} bits fit"):
        MarkovCode(target, n, bits=most + 1)


@pytest.mark.parametrize(
    ("target", "bits", "n"),
    [(BASES, 365, 200), (IN_TURN, 256, 208), (FOUR, 1000, 586), (BASES, 1, 7)],
)
@pytest.mark.filterwarnings("ignore:this code carries")
def test_design_for_bits(target, bits, n):
    code = design_for_bits(target, bits, 1e-6, "markov")
    assert (code.bits, code.n) == (bits, n) and code.divergence() <= 1e-6
    assert not MarkovCode(target, n - 1, bits=bits).divergence() <= 1e-6


def test_a_million_letters():
    code = design(BASES, 10**6, 1e-6)
    assert 0.998 < code.rate / BASES.entropy < 1
    rows = random_bits(code, 3)
    words = code.encode_bits(rows, rng=1, workers=2)
    assert np.array_equal(code.decode_bits(words, workers=2), rows)
    assert np.array_equal(code.encode_bits(rows, rng=1), words)
    assert np.allclose(code.letter_pmf(), np.bincount(words.ravel()) / words.size, 0, 2e-3)


def test_letter_pmf_of_a_code_that_mostly_switches():
    code = MarkovCode(BURSTS, 2000, bits=1500)
    words = code.encode_bits(random_bits(code, 1000, seed=5), rng=1)
    assert code.letter_pmf()[1] == pytest.approx(words.mean(), abs=3e-3) != pytest.approx(1 / 7)


def test_design_warns_only_where_most_of_the_rate_is_lost():
    with pytest.warns(UserWarning, match="176 of the about 372 bits.*VariableLengthCode") as caught:
        design(BURSTS, 1000, 1e-6)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        design(BURSTS, 2000, 1e-6)


@pytest.mark.parametrize(
    ("call", "error", "says"),
    [
        (lambda: design(ABSORBING, 1000, 1e-6), ILDError, "not even one bit.*VariableLengthCode"),
        thorough(lambda: design_for_bits(ABSORBING, 50, 1e-6), ILDError, "VariableLengthCode"),
        (lambda: design(BASES, 100, 1e-40), ILDError, "rounding alone.*VariableLengthCode"),
        (lambda: design(BASES, 100, 0, "best"), ILDError, "rounding alone"),
        (lambda: design(BASES, 100, 1e-6, "variable"), ILDError, "call VariableLengthCode"),
        (lambda: design(MarkovTarget([[0, 1], [1, 0]], start=[1, 0]), 9, 1), ILDError, "no bits"),
        (lambda: MarkovCode(BASES, 100, K=1000), ILDError, "power of two; give bits=9"),
        (lambda: MarkovCode(BASES, 100, K=4**200), ILDError, "at most 195 bits fit"),
        (lambda: MarkovCode(BASES, 100, bits=10**30), ILDError, "at most 195 bits fit"),
        (lambda: MarkovCode(ABSORBING, 10**6, bits=9999), ILDError, "Only the first 4,096 letters"),
        (lambda: MarkovCode(BASES, 1, bits=0), ILDError, "no bits fit"),
        (lambda: MarkovCode(range(1, 65_537), 10**6, bits=9), LimitError, "widest state"),
    ],
)
def test_refusals_say_what_would_work(call, error, says):
    with pytest.raises(error, match=says):
        call()


@pytest.mark.parametrize(
    "call",
    [
        Target,
        lambda target: ildcore.LLFCode(target, 10, bits=2),
        lambda target: ildcore.RangeCode(target, 100, bits=2),
        lambda target: ildcore.CCDM(target, 10),
        lambda target: ildcore.ShellDM([0, 1, 2, 3], 10, bits=2, pmf=target),
        lambda target: ildcore.bounds.llf(target, 10, bits=2),
        lambda target: design(target, 100, 1e-6, "range"),
        lambda target: design_for_bits(target, 100, 1e-6, "llf"),
        lambda target: ildcore.sweep(target, [10], [1], ["lower"]),
    ],
)
def test_what_needs_an_iid_target_names_what_does_not(call):
    with pytest.raises(ILDError, match=r"needs an i\.i\.d\. target.*MarkovCode"):
        call(BASES)


def test_verify_catches_a_wrong_share():
    target = MarkovTarget([[4, 2, 1], [1, 0, 1], [2, 2, 1]], start=[1, 1, 2])
    code = MarkovCode(target, 50, bits=30)
    assert verify(code).ok
    code.counts.shares.of_edges[[3, 4]] += np.array([4, -4]).astype(np.uint64)
    assert verify(code).checks[-1][:2] == ("shares", False)


def test_the_entropy_of_a_block_counts_every_pmf_of_a_long_cycle():
    target = MarkovTarget.by_position([[1] * 512] * 300 + [[1, 1]] * 300)
    assert MarkovCode(target, 600, bits=1).counts.mean_surprisal == pytest.approx(3000)


def test_a_period_is_a_whole_cycle_of_pmfs_even_if_they_have_many_letters():
    target = MarkovTarget.by_position([[1, 1]] * 600 + [[1] * 256] * 600)
    assert MarkovCode(target, 1200, bits=1).counts.most_bits() >= 600 * (1 + 8) - 5
    assert period_of(target.automaton, 10**4) == 1200
