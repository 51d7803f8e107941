"""The limit for a Markov target, against water-filling on every word."""

import random
from fractions import Fraction

import gmpy2
import pytest
from chains import BURSTS, law_of_strings, random_edges
from gmpy2 import mpfr, mpq
from marks import seeds

from ildcore import ILDError, LimitError, MarkovCode, MarkovTarget, bounds, design
from ildcore._kernels.arithmetic.reals import real
from ildcore.cli.summary import summary
from ildcore.measures.chain_limit import ChainLimit, likeliest, passes
from ildcore.measures.chain_limit.dual import Dual
from ildcore.measures.interval import exact, interval

WEIGHTS = [
    (1, 2, 3, 5, 9),
    (1,),
    (1, 1, 2, 4),
    (1, 30, 1000),
    (1, 10**9, 10**9 + 1),
    (1, 3, 10**400),
]


def exact_limit(probabilities, K):
    """In bits. A word has a message to itself while it outweighs an even share of what is left."""
    falling, left, own = sorted(map(mpq, probabilities), reverse=True), mpq(1), []
    for p in falling[: K - 1]:
        if p * (K - len(own)) <= left:
            break
        own.append(p)
        left -= p
    others = K - len(own)
    with gmpy2.context(precision=30_000 if falling[-1] < 1e-300 else 1500):
        even = others * gmpy2.log2(mpfr(K * left / others))
        return -(sum(gmpy2.log2(mpfr(K * p)) for p in own) + even) / K


def small_chain(seed):
    rng = random.Random(seed)
    weights = rng.choice(WEIGHTS)
    edges = random_edges(seed, weights=weights)
    n = rng.randint(1, 3 if max(weights) > 1e100 else 6)
    return MarkovTarget.from_edges(edges, 0), n, list(law_of_strings(edges, n).values()), rng


@pytest.mark.parametrize("batch", seeds(15, quick=1))
def test_the_exact_limit_lies_in_the_interval(batch):
    for seed in range(20 * batch, 20 * batch + 20):
        target, n, probabilities, rng = small_chain(seed)
        words = len(probabilities)
        K = rng.choice([words, min(2, words), rng.randint(1, words), rng.randint(1, words)])
        found, true = bounds.limit(target, n, K), exact_limit(probabilities, K)
        assert true in found, (seed, K)
        if min(probabilities) > 1e-12:
            assert found.hi - found.lo <= 0.02 * true + 0.005, (seed, K)
        with pytest.raises(ILDError, match="more than"):
            bounds.limit(target, n, words + 1)


@pytest.mark.parametrize("batch", seeds(4, quick=1))
def test_any_tilt_and_any_bins_give_true_ends(batch):
    """With a poor tilt much is dropped, so this holds the bounds on the rest to account."""
    for seed in range(1000 + 25 * batch, 1025 + 25 * batch):
        target, n, probabilities, rng = small_chain(seed)
        K = rng.randint(1, len(probabilities))
        t, delta = exact(rng.choice([0.01, 0.5, 1, 1.5, 8])), exact(rng.choice([0.05, 0.7, 3]))
        walk, true = passes.BinPasses(target.automaton, n), exact_limit(probabilities, K)
        merged, split = (Dual(walk.histogram(t, delta, 10**6, way)) for way in (True, False))
        for lift in (0, 0.01, 1, 30):
            low, high = (interval(d.value(exact(K), exact(lift))) for d in (merged, split))
            with gmpy2.context(precision=1500):
                c = gmpy2.exp(mpfr(lift))
                scaled = (c * K * mpq(p) for p in probabilities)
                dual = 1 + mpfr(lift) - sum(v if v <= 1 else 1 + gmpy2.log(v) for v in scaled) / K
                assert low.lo - 1e-100 <= dual <= high.hi + 1e-100, (seed, lift)
                assert dual <= true * gmpy2.log(mpfr(2)) + 1e-100


@pytest.mark.parametrize("is_merging", [True, False])
def test_the_margin_for_rounding_covers_a_long_pass(is_merging):
    """Nothing is dropped from two states with one probability, so the sums are known exactly."""
    target, n = MarkovTarget([[1, 1, 1]] * 3, start=[1, 1, 1]), 3000
    walk = passes.BinPasses(target.automaton, n)
    found = walk.histogram(exact(1), exact(0.01), 10**5, is_merging)
    mass = interval(sum((bin.mass for bin in found.bins), found.rest.hull(0)))
    assert 1 in mass and mass.hi - mass.lo < 1e-7
    if is_merging:
        assert 3**n in interval(found.bins[0].words)


def test_the_sum_over_all_words_allows_for_dropped_edges():
    """The faint edges are counted as more than they are, and the margin must make up for that."""
    edges = [(0, 0, 2**49, 0)] + [(0, letter, 1, 0) for letter in range(1, 8)]
    walk = passes.BinPasses(MarkovTarget.from_edges(edges, 0).automaton, 1000)
    assert 0 in interval(walk.log_sum(exact(1)))
    assert interval(real(8, 128).log() * 1000) in interval(walk.log_sum(exact(0)))


@pytest.mark.parametrize(
    ("pmf", "n", "bits"),
    [
        ([4, 3, 2, 1], 40, 60),
        ([89, 11], 300, 190),
        *(
            pytest.param([4, 3, 2, 1], 1024, bits, marks=pytest.mark.thorough)
            for bits in (1700, 1801, 1890, 1950, 2048)
        ),
    ],
)
def test_on_an_iid_target_both_ways_agree(pmf, n, bits):
    chain = MarkovTarget.by_position([pmf])
    ours, theirs = bounds.limit(chain, n, bits=bits), bounds.limit(pmf, n, bits=bits)
    assert ours.lo <= theirs.hi and theirs.lo <= ours.hi
    assert theirs.lo * 0.995 < ours.lo and ours.hi < theirs.hi * 1.1


@pytest.mark.parametrize("budget", [0, "1e-30", 1e-3, 0.9, 20, 1e6])
def test_most_bits_on_an_iid_target(budget):
    ours = bounds.most_bits(MarkovTarget.by_position([[5, 3, 2]]), 100, budget)
    assert 0 <= ours - bounds.most_bits([5, 3, 2], 100, budget) <= 1


@pytest.mark.parametrize("pmf", [[11, 10], [26, 25, 25, 24], [1, 1], [2, 1, 1]])
def test_a_budget_of_zero_allows_no_word_above_its_message(pmf):
    chain, n = MarkovTarget.by_position([pmf]), 1000
    assert bounds.most_bits(chain, n, 0) == (sum(pmf) ** n // max(pmf) ** n).bit_length() - 1


def test_one_word_that_has_nearly_all_the_mass():
    assert bounds.most_bits(MarkovTarget.by_position([[2**60_000, 1]]), 100, 1) == 0


@pytest.mark.parametrize("seed", range(3000, 3020))
def test_the_likeliest_word_is_rounded_to_the_safe_side(seed):
    target, n, probabilities, _ = small_chain(seed)
    found = interval(likeliest.least_surprisal(passes.BinPasses(target.automaton, n)))
    with gmpy2.context(precision=1500):
        assert 0 <= found.lo + gmpy2.log(mpfr(mpq(max(probabilities)))) < 1e-7


BASES = [[30, 20, 28, 22], [32, 30, 8, 30], [25, 24, 30, 21], [18, 24, 29, 29]]


@pytest.mark.parametrize(
    ("target", "n", "bits"),
    [
        (BURSTS, 1000, 203),
        pytest.param(BURSTS, 10_000, 3147, marks=pytest.mark.thorough),
        (MarkovTarget(BASES, start=[1, 1, 1, 1]), 200, 374),
        (MarkovTarget.by_position([[8, 4, 2, 1], [5, 3, 0, 0], [4, 3, 2, 1]]), 1200, 1669),
    ],
)
def test_most_bits_from_an_independent_program(target, n, bits):
    assert bounds.most_bits(target, n, 1e-6) == bits


@pytest.mark.parametrize("seed", range(12))
def test_most_bits_rules_out_only_what_fails(seed):
    target, n, probabilities, rng = small_chain(2000 + seed)
    budget = rng.choice([0, Fraction(1, 1000), Fraction(1, 3), 3])
    sizes = range(len(probabilities).bit_length())
    true = max(b for b in sizes if exact_limit(probabilities, 2**b) <= mpq(budget) + mpq(1, 10**99))
    assert true <= bounds.most_bits(target, n, budget) <= min(true + 1, sizes[-1])


def test_the_ends_are_the_same_on_every_machine():
    found = bounds.limit(BURSTS, 100, bits=12)
    assert [end.as_mantissa_exp() for end in (found.lo, found.hi)] == [
        (274157231692228853313788306061672294184, -135),
        (274320562815845117365935882320115612040, -135),
    ]


def test_no_code_is_below_the_limit():
    code = design(MarkovTarget(BASES), 100, 1e-3)
    assert isinstance(code, MarkovCode)
    assert bounds.limit(code.target, 100, code.K).lo <= code.divergence().hi
    assert code.bits < bounds.most_bits(code.target, 100, 1e-3) < code.bits + 15


def test_less_work_gives_a_wider_interval_and_then_a_refusal():
    fine = ChainLimit(BURSTS.automaton, 300).limit(2**30)
    coarse = ChainLimit(BURSTS.automaton, 300, work=1_500_000).limit(2**30)
    assert fine in coarse and fine != coarse
    with pytest.raises(LimitError, match="would take too long"):
        bounds.most_bits(BURSTS, 10**6, 1e-6)


def test_rows_that_outgrow_their_room_get_wider_bins():
    assert passes.BinPasses(BURSTS.automaton, 50).histogram(exact(1), exact(0.01), 99, True) is None
    edges = [(0, 0, 1, 0), (0, 1, 10**12, 0)]  # a narrow law with long steps
    found = ChainLimit(MarkovTarget.from_edges(edges, 0).automaton, 8).limit(200)
    assert exact_limit(law_of_strings(edges, 8).values(), 200) in found


@pytest.mark.parametrize("bound", [bounds.limit, bounds.llf, bounds.lower, bounds.upper])
def test_bits_stand_for_k(bound):
    assert bound([3, 1], 20, bits=9) == bound([3, 1], 20, 512) == bound([3, 1], 20, K=512)
    assert bound([3, 1], 20, 9) == bound([3, 1], 20, K=9)
    for sizes in ({}, {"K": 2, "bits": 1}):
        with pytest.raises(ILDError, match="exactly one of"):
            bound([3, 1], 20, **sizes)
    for bits in (21, 10**30):
        with pytest.raises(ILDError, match="at most 20 bits"):
            bound([3, 1], 20, bits=bits)


def test_the_command_line_gives_the_limit_where_it_is_quick():
    code = MarkovCode(BURSTS, 1000, bits=176)
    assert "27 bits (13.30%): no code with that divergence has more than 203" in summary(code, 1e-6)
    assert "bounds.most_bits may find it" in summary(MarkovCode(BURSTS, 10**5, bits=9), 1e-6)
