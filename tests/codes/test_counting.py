"""LLF by counting, against the class table, against listing all classes, and at full size."""

import collections
import contextlib
import itertools
import math
import pickle
import random
import threading
from fractions import Fraction
from unittest import mock

import gmpy2
import numpy as np
import pytest
from gmpy2 import mpz
from helpers import assert_fits, bits_of, random_bits, sets_of, strings
from marks import seeds, thorough

import ildcore
from ildcore import ILDError, LimitError, LLFCode, NotACodewordError, Target, bounds
from ildcore.classes.table import Plan
from ildcore.codes.llf import chernoff, counted_coder, order, reach
from ildcore.codes.llf import counter as counter_module
from ildcore.codes.llf.counter import ClassCounter

FOUR = [4, 3, 2, 1]
BOLTZMANN = Target.boltzmann([1, 9, 25, 49], entropy=1.5).weights  # near ties, to 250 bits


@contextlib.contextmanager
def no_table():
    """Inside this block no table fits, and any rate is allowed."""
    with mock.patch.object(Plan, "fits", False), mock.patch.object(reach, "check_rate"):
        yield


def counting_code(pmf, n, **size):
    with no_table():
        code = LLFCode(pmf, n, **size)
    assert code.counter
    return code


def random_weights(rng):
    """Ties, near ties at many depths, equal letters and zeros."""
    letters = rng.choice([1, 2, 3, 3, 4, 4, 4, 5, 5, 6, 7])
    base = 10 ** rng.choice([3, 18, 40, 200])
    draw = rng.choice(
        [
            lambda: rng.randrange(1, 100),
            lambda: rng.randrange(0, 5),
            lambda: 2 ** rng.randrange(5),
            lambda: 2 ** rng.randrange(3) * 3 ** rng.randrange(3),
            lambda: base + rng.randrange(-3, 4),
            lambda: base * 2 ** rng.randrange(4) + rng.randrange(2),
            lambda: rng.choice([base, base + 1, 1, 2]),
        ]
    )
    weights = [draw() for _ in range(letters)]
    return weights if any(weights) else [1, *weights]


def listed_classes(counter):
    """Every class with its start and end, by sorting them all as format 1 says."""
    groups, n = counter.grouping.groups, counter.n
    classes = [
        tuple(chosen.count(g) for g in range(len(groups)))
        for chosen in itertools.combinations_with_replacement(range(len(groups)), n)
    ]
    classes.sort(key=lambda k: (math.prod(map(pow, counter.weights, k)), k), reverse=True)
    start = 0
    for counts in classes:
        size = math.factorial(n) * math.prod(len(g) ** k for g, k in zip(groups, counts))
        size //= math.prod(map(math.factorial, counts))
        yield counts, start, start + size
        start += size


def longest(letters, classes):
    """The longest n, up to 150, that gives so many distinct letters at most so many classes."""
    return max(n for n in range(1, 151) if math.comb(n + letters - 1, n) <= classes)


@pytest.mark.parametrize("seed", seeds(15, quick=1))
def test_every_word_decodes_as_with_the_table(seed):
    rng = random.Random(seed)
    for _ in range(20):
        weights = random_weights(rng)
        possible = sum(map(bool, weights))
        n = max(n for n in range(1, 8) if possible**n <= 350)
        K = rng.choice([1, possible**n, 2 ** rng.randrange((possible**n).bit_length())])
        K = rng.choice([K, rng.randint(1, possible**n)])
        counting, listing = counting_code(weights, n, K=K), LLFCode(weights, n, K=K)
        assert counting == listing and not listing.counter
        for word in strings(weights, n):
            assert counting.decode(word) == listing.decode(word), (weights, K, word)
        K = min(K, int(2 ** (n * listing.target.entropy)))  # the encoder goes up to the entropy
        counting, listing = counting_code(weights, n, K=K), LLFCode(weights, n, K=K)
        for message in {0, K - 1, rng.randrange(K)}:
            assert listing.decode(counting.encode(message, rng=rng)) == message


@pytest.mark.parametrize("seed", seeds(10, quick=1))
def test_counts_and_searches_agree_with_the_sorted_list(seed, monkeypatch):
    rng = random.Random(seed)
    for _ in range(12):
        monkeypatch.setattr(counter_module, "_SAMPLE", rng.choice([4, 16, 256]))
        monkeypatch.setattr(counter_module, "_FIRST_DEPTH", rng.choice([1, 8]))
        target = Target(random_weights(rng) * rng.choice([1, 1, 1, 40]))
        counter = ClassCounter(target, longest(len(set(target.weights) - {0}), 1500))
        spans = list(listed_classes(counter))
        assert (counter.first, counter.last) == (spans[0], spans[-1])
        for i in {0, len(spans) - 1, *(rng.randrange(len(spans)) for _ in range(25))}:
            counts, start, end = spans[i]
            assert counter.span(counts) == spans[i], (target, counts)
            assert counter.strings_after(counts) == counter.total - end
            earlier = counter.span(spans[rng.choice([0, max(i - 1, 0), rng.randint(0, i)])][0])
            assert counter.locate(mpz(rng.choice([start, end - 1])), earlier) == spans[i]


@pytest.mark.parametrize(
    ("weights", "n"),
    [([5, 3, 2], 700), ([4, 2, 1], 600), ([3] * 50 + [2] * 900 + [1] * 7, 200), (BOLTZMANN, 60)],
)
def test_long_counts_agree_with_the_table(weights, n):
    counter, rng = ClassCounter(Target(weights), n), random.Random(0)
    table = LLFCode(weights, n, K=1).table
    for c in [0, 1, table.classes - 1, *(rng.randrange(table.classes) for _ in range(100))]:
        assert counter.span(tuple(table.counts(c))).start == table.start(c)


@pytest.mark.parametrize(
    ("pmf", "counts", "bits", "low_bits"),
    [
        ([5, 3, 2], (5010, 2985, 2005), 14844, 11007113463436632665),
        (FOUR, (400, 310, 214, 100), 1892, 2968989173130539902),
        ([8, 4, 2, 1], (270, 140, 66, 36), 840, 4113459127170621647),
        ([90, 5, 3, 2], (3690, 200, 126, 80), 2507, 7209700957484580273),
        ([9, 5, 5, 2, 1, 1], (236, 260, 50, 54), 1307, 15996201766179384624),
        ([9, 5, 3, 2, 1], (113, 66, 38, 26, 13), 505, 14271619227203266197),
        ([200, 150, 99, 60, 31, 14, 5, 2], (22, 17, 12, 7, 3, 2, 0, 1), 146, 5202709360202398760),
    ],
)
def test_starts_from_an_independent_program(pmf, counts, bits, low_bits):
    start = ClassCounter(Target(pmf), sum(counts)).span(counts).start
    assert (start.bit_length(), start % 2**64) == (bits, low_bits)


@pytest.mark.parametrize(
    ("weights", "n", "K"),
    [
        ([5, 3, 2], 4, 8),
        (FOUR, 3, 16),  # a step of K crosses several classes
        ([8, 4, 2, 1], 3, 4),
        thorough([20, 2, 1], 4, 2),
        thorough([6, 0, 3, 3, 1], 3, 8),
        thorough([4, 2, 1], 4, 32),
        thorough([9, 5, 3, 2, 1], 3, 37),
    ],
)
def test_the_encoder_has_the_exact_law(weights, n, K):
    sets = sets_of(LLFCode(weights, n, K=K), strings(weights, n))
    code, rng = counting_code(weights, n, K=K), random.Random(K)
    of_the_likeliest = (sum(map(bool, weights)) ** n - 1) % K
    for message in {of_the_likeliest, (of_the_likeliest + 1) % K}:
        if K & (K - 1):
            words = [code.encode(message, rng=rng) for _ in range(1500)]
        else:
            words = code.encode_bits([bits_of(message, code.bits)] * 1500, rng=rng)
        seen = collections.Counter(tuple(word.tolist()) for word in words)
        assert seen.keys() <= sets[message].keys()
        assert_fits([seen[word] for word in sets[message]], sets[message].values())


@pytest.mark.parametrize("seed", range(3))
def test_an_attempt_ends_in_each_owned_string_in_proportion(seed):
    """Every way through an attempt, with its exact probability, before and after p(u) is known."""
    rng = random.Random(seed)
    for _ in range(8):
        weights = random_weights(rng)
        n = max(n for n in range(1, 6) if sum(map(bool, weights)) ** n <= 90)
        probabilities = strings(weights, n)
        K = rng.randint(1, len(probabilities))
        coder, message = counting_code(weights, n, K=K).block_coder, rng.randrange(K)
        owned = sets_of(LLFCode(weights, n, K=K), probabilities)[message]
        draw = counted_coder.Draw(coder, mpz(message))
        for _ in range(2):
            beta, ends = Fraction(*map(int, draw.beta)), collections.defaultdict(Fraction)
            ways = [(word, q / (1 + beta)) for word, q in probabilities.items()]
            for word, chance in [*ways, (None, beta / (1 + beta))]:
                draw.drawn = word and coder._place_of(np.array(word, coder.dtype))
                draw.count(lambda: None)
                if draw.candidate:
                    accepted = Fraction(*map(int, draw.chance))
                    assert accepted <= 1
                    ends[tuple(coder.grouping.word(*draw.candidate).tolist())] += chance * accepted
            assert ends == {word: K * q / (1 + beta) for word, q in owned.items()}


def test_the_first_beta_is_a_bound_and_not_far_off():
    target, n, K = Target([5, 3, 2]), 300, mpz(1) << 400
    bound, counter = chernoff.ChernoffBound(target, n, K), ClassCounter(target, n)
    for u in (K - 1, K // 3, K >> 30, mpz(5), mpz(0)):
        weight = counter.weight(counter.locate(u, counter.first).counts)
        least = gmpy2.mpq(K * weight, mpz(10) ** n)
        assert least <= gmpy2.mpq(2) ** bound.exponent(u)
        assert u < K // 3 or gmpy2.mpq(2) ** bound.exponent(u) < 100 * least


def test_a_coin_has_its_exact_probability():
    def flip(over, under, *digits):
        source = mock.Mock(getrandbits=mock.Mock(side_effect=digits))
        return counted_coder._coin(counted_coder.Quotient(mpz(over), mpz(under)), source)

    third = 2**64 // 3
    assert flip(1, 3, third - 1) and not flip(1, 3, third + 1)
    assert flip(1, 3, third, third - 1) and not flip(1, 3, third, third + 1)
    assert flip(1, 2, 2**63 - 1) and not flip(1, 2, 2**63)
    with pytest.raises(ILDError, match="not random"):
        flip(1, 3, *[third] * 100)


@pytest.fixture(scope="module")
def large():
    return LLFCode([4, 3, 0, 2, 1], 320, bits=540)


def test_batches_streams_and_pickles(large):
    assert large.counter
    bits = random_bits(large, 70)
    bits[0], bits[1] = 0, 1  # the second message owns the likeliest string
    words = large.encode_bits(bits, rng=1)
    assert not words[1].any()
    assert np.array_equal(large.encode_bits(bits, rng=1, workers=2), words)
    assert np.array_equal(large.decode_bits(words, workers=2), bits)
    copy = pickle.loads(pickle.dumps(large))
    assert copy.to_json() == '{"format":1,"code":"llf","weights":[4,3,0,2,1],"n":320,"bits":540}'
    assert ildcore.decode(ildcore.encode(b"some bytes" * 20, large), copy) == b"some bytes" * 20


@pytest.mark.parametrize("letter", [2, 5, 300])
def test_a_word_with_an_impossible_letter_is_refused(large, letter):
    words = np.zeros((2, large.n), int)
    words[1, 7] = letter
    assert large.contains(words).tolist() == [True, False]
    assert not large.decode_bits(words, on_invalid="zeros")[1].any()
    with pytest.raises(NotACodewordError, match="position 7"):
        large.decode(words[1])


@pytest.mark.parametrize("bit", [0, 1])
def test_a_stuck_rng_gives_a_word_or_an_error(large, bit):
    rng = mock.Mock(getrandbits=lambda count: bit * ((1 << count) - 1))
    try:
        assert large.decode(large.encode(5, rng=rng)) == 5
    except ILDError as error:
        assert "not random" in str(error)


def test_a_count_can_be_stopped():
    counter, polls = ClassCounter(Target(FOUR), 4096), []

    def poll():
        polls.append(threading.get_ident())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        counter.span((1024, 1024, 1024, 1024), poll)
    assert len(polls) == 1


def test_a_failure_in_one_thread_ends_the_others():
    started = threading.Event()

    def fail(poll):
        started.wait()
        raise KeyboardInterrupt

    def go_on_for_ever(poll):
        started.set()
        while True:
            poll()

    with pytest.raises(KeyboardInterrupt):
        counted_coder._run([fail, go_on_for_ever], 2)


@pytest.mark.parametrize(
    ("pmf", "n", "bits"),
    [
        ([5, 3, 2], 90, 100),
        ([5, 3, 2], 90, 128),
        ([90, 7, 3], 90, 45),
        ([9, 5, 5, 1], 90, 155),
        thorough(FOUR, 40, 73),
    ],
)
def test_the_estimates_are_near_the_tables_figures(pmf, n, bits):
    counting, listing = counting_code(pmf, n, bits=bits), LLFCode(pmf, n, bits=bits)
    exact = listing.letter_pmf()
    shift = abs(exact - np.array(pmf) / sum(pmf)).max()
    assert abs(counting.letter_pmf() - exact).max() <= shift / 10 + 1e-6
    assert listing.divergence() in counting.divergence()
    assert counting.random_entropy() == pytest.approx(listing.random_entropy(), abs=1)


@pytest.mark.parametrize(
    ("pmf", "n", "bits"),
    [
        ([5, 3, 2], 100_000, 147_746),
        (FOUR, 1024, 1799),
        (FOUR, 4096, 7377),
        ([90, 5, 3, 2], 1024, 431),
        ([9, 5, 3, 2, 1], 256, 438),
        ([32, 21, 13, 7, 3, 1], 200, 348),
    ],
)
def test_design(pmf, n, bits):
    code = ildcore.design(pmf, n, 1e-6, "llf")
    assert code == LLFCode(pmf, n, bits=bits)
    assert code.divergence() == bounds.llf(pmf, n, code.K)


def test_design_stops_at_the_entropy():
    with pytest.warns(UserWarning, match="at most the entropy"):
        assert ildcore.design(FOUR, 1024, 100, "llf").bits == int(1024 * Target(FOUR).entropy)


def test_design_for_bits_goes_on_past_the_table():
    code = ildcore.design_for_bits(FOUR, 1799, 1e-6, "llf")
    assert code.divergence() <= 1e-6 < LLFCode(FOUR, code.n - 1, bits=1799).divergence().hi
    with pytest.raises(LimitError, match="counts up to"):
        ildcore.design_for_bits(FOUR, 100_000, 1e-6, "llf")


REACH = [(3, 100_000), (4, 4096), (5, 512), (6, 200), (8, 64), (30, 8)]


@pytest.mark.parametrize(("groups", "n"), REACH)
def test_the_reach_and_its_end(groups, n):
    pmf = range(1, groups + 1)
    assert LLFCode(pmf, n, bits=1).counter
    with pytest.raises(LimitError, match=r"counts up to n = ([\d,]+);.*bounds\.llf") as refusal:
        LLFCode(pmf, 10 * n, bits=1)
    last = int(str(refusal.value).split("up to n = ")[1].split(";")[0].replace(",", ""))
    assert LLFCode(pmf, last, bits=1).n == last
    with pytest.raises(LimitError, match="counts up to"):
        LLFCode(pmf, last + 1, bits=1)


@pytest.mark.slow
@pytest.mark.parametrize(("groups", "n"), REACH)
def test_a_word_at_full_size(groups, n):
    code = ildcore.design(range(1, groups + 1), n, 0.1, "llf")
    assert code.decode(code.encode(code.K // 3, rng=1)) == code.K // 3


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: LLFCode(FOUR, 1024, bits=9, typical=0.9), "typical needs the class table"),
        (lambda: LLFCode(FOUR, 1024, bits=9, random_bits=9), "random_bits needs the class table"),
        (lambda: LLFCode(FOUR, 1024, bits=1891), "above the entropy.*at most 1,890 bits"),
        (lambda: LLFCode(FOUR, 1024, bits=9).message_runs(), "exact probabilities need"),
        (lambda: LLFCode(FOUR, 1024, bits=9).message_probability(0), "exact probabilities need"),
        (lambda: LLFCode(FOUR, 1024, bits=9).probability([0] * 1024), "exact probabilities need"),
        (lambda: LLFCode(range(1, 300), 3, bits=1), "up to 256 distinct"),
        (lambda: LLFCode(range(1, 200), 10**7, bits=1), "can carry"),
        (lambda: LLFCode([2**60_000, 2, 1], 10**4, bits=0), "probability of a string"),
        (lambda: ildcore.design(FOUR, 10**5, 1e-6, "llf"), "counts up to"),
    ],
)
def test_refusals_give_their_reason_and_name_the_bound(call, reason):
    with pytest.raises(LimitError, match=rf"{reason}.*bounds\.llf"):
        call()


def test_a_refusal_advises_only_what_works():
    with pytest.raises(LimitError, match="round the pmf"):
        LLFCode([2**40 + 1, 2**38], 10**7, bits=100)
    with pytest.raises(LimitError, match="leave random_bits out"):
        LLFCode([4, 3, 2, 1], 5000, bits=3, random_bits=5)
    with pytest.raises(LimitError, match=r"choose a smaller n\. "):
        LLFCode([4, 3, 2, 1], 6000, bits=3, random_bits=5)


def test_weights_are_factored_only_at_a_tie():
    with mock.patch.object(order, "coprime_factors", wraps=order.coprime_factors) as factoring:
        ClassCounter(Target([7, 5, 3, 2]), 30).span((12, 9, 6, 3))
        assert not factoring.called
        ClassCounter(Target([8, 4, 2, 1]), 30).span((12, 9, 6, 3))
        assert factoring.call_count == 1


def test_contains_counts_nothing():
    code = LLFCode([4, 3, 2, 0, 1], 1024, bits=1799)
    with mock.patch.object(ClassCounter, "span", side_effect=AssertionError):
        assert code.contains([[letter] * 1024 for letter in (4, 3, 5)]).tolist() == [1, 0, 0]


def test_verify(large):
    report = ildcore.verify(large)
    assert report.ok and "not run" not in str(report)


def _off_by_one(name, when):
    real = getattr(ClassCounter, name)

    def wrong(self, counts, *rest, **options):
        return real(self, counts, *rest, **options) + when(counts, **options)

    return mock.patch.object(ClassCounter, name, wrong)


def _skipping_a_class():
    real = ClassCounter._between
    return mock.patch.object(
        ClassCounter, "_between", lambda *given: ((found := real(*given))[0][1:], found[1])
    )


@pytest.mark.parametrize(
    ("check", "damage"),
    [
        ("counts", lambda: _off_by_one("_count", lambda counts, is_backwards: not is_backwards)),
        ("counts", lambda: _off_by_one("strings_after", lambda counts: counts[1] > 0)),
        ("neighbours", _skipping_a_class),
        (
            "class edges",
            lambda: mock.patch.object(counted_coder, "_position_of", lambda p, s: s.end),
        ),
    ],
)
def test_verify_finds_damage(large, check, damage):
    with damage():
        report = ildcore.verify(large)
    assert not report.ok and report.checks[-1].name == check
