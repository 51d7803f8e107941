"""The variable-length code for targets, against its intervals in exact arithmetic."""

import itertools
import json
import pickle
import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import gmpy2
import numpy as np
import plain_chain_decoder as plain
import pytest
from chains import BASES, BURSTS, law_of_strings, random_edges
from helpers import ZIPF, assert_fits
from marks import mostly_thorough

import ildcore
from ildcore import ILDError, LimitError, MarkovTarget, NotACodewordError, VariableLengthCode
from ildcore.codes.tiling.shares import Shares
from ildcore.codes.variable.checks import Unsteered
from ildcore.measures.interval import in_bits

OPTIONS = [{}, {"multiple_of": 3}, {"end": [1]}]


def can_get_stuck(edges, end=None):
    """Whether some state that can be reached leads to no choice, or to no letter of `end`."""

    def reached(state):
        states = {state}
        for _ in edges:
            states |= {following for s, _, _, following in edges if s in states}
        return states

    choices = {state for state, count in Counter(edge[0] for edge in edges).items() if count > 1}
    endings = {state for state, letter, _, _ in edges if end is None or letter in end}
    return any(not (reached(s) & choices and reached(s) & endings) for s in reached(0))


SMALL = [e for e in map(random_edges, range(60)) if not can_get_stuck(e, [1])][:12]


def chain_of(code):
    return plain.chain_of(json.loads(code.to_json()))


def may_stop(code, cover, settled, message):
    is_whole = len(cover) % code.multiple_of == 0
    return settled.startswith(message) and is_whole and (not code.end or cover[-1:] == code.end)


@pytest.mark.parametrize("edges", SMALL)
def test_all_short_strings_settle_the_bits_of_their_intervals(edges):
    """As the intervals tile, these are all the covers of that length, of every message."""
    code = VariableLengthCode(MarkovTarget.from_edges(edges, 0))
    chain, law, end = chain_of(code), law_of_strings(edges, 5), 0
    for string in itertools.product(range(len(code.target)), repeat=5):
        if string not in law:
            with pytest.raises(NotACodewordError, match="at position"):
                code.decode_bits(string)
            continue
        *_, last = plain.chain_intervals(chain, string)
        assert Fraction(last.X, 2**last.E) == end
        end += Fraction(last.R, 2**last.E)
        assert abs(Fraction(last.R, 2**last.E) - law[string]) < 2**-55
        assert "".join(map(str, code.decode_bits(string))) == last.settled()
    assert end == 1


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("edges", mostly_thorough(SMALL, quick=SMALL[::2]))
def test_a_cover_stops_at_the_first_moment_that_it_may(edges, options):
    code = VariableLengthCode(MarkovTarget.from_edges(edges, 0), **options)
    chain, draw = chain_of(code), random.Random(0)
    messages = ["".join(bits) for k in range(5) for bits in itertools.product("01", repeat=k)]
    messages += [f"{draw.getrandbits(k):0{k}b}" for k in (8, 61, 62, 63, 64, 65, 127, 128, 300)]
    for message in [*messages, "0" * 130, "1" * 130, "0" + "1" * 130, "1" + "0" * 130]:
        cover = tuple(code.encode_bits(list(map(int, message)), rng=draw).tolist())
        stops = [
            may_stop(code, cover[:length], interval.settled(), message)
            for length, interval in enumerate(plain.chain_intervals(chain, cover))
        ]
        assert stops == [False] * len(cover) + [True]  # a forbidden edge would cut the list short
        assert "".join(map(str, code.decode_bits(cover))).startswith(message)


@pytest.mark.parametrize("bits", [0, 3, 70])
@pytest.mark.parametrize("edges", mostly_thorough(SMALL[:3], quick=SMALL[:1]))
def test_the_letters_follow_the_chain_also_beyond_the_message(edges, bits):
    target = MarkovTarget.from_edges([*edges, ("first", 0, 1, 0)], "first")
    code, draw = VariableLengthCode(target, multiple_of=5), np.random.default_rng(bits)
    law, seen = law_of_strings(edges, 4), Counter()
    for message in draw.integers(0, 2, (1000, max(bits, 1))):
        seen[tuple(code.encode_bits(message, rng=draw)[1:5].tolist())] += 1
    assert seen.keys() <= law.keys()
    assert_fits([seen[string] for string in law], law.values())


@pytest.mark.parametrize(("bits", "multiple_of"), [(600_000, 1), (1, 300_000)])
@pytest.mark.parametrize("size", [4, 300])
def test_the_transitions_of_a_long_cover(size, bits, multiple_of):
    draw = np.random.default_rng(size)
    matrix = np.array([np.roll(np.resize([*ZIPF[:49], 0], size), 7 * a) for a in range(size)])
    code = VariableLengthCode(MarkovTarget(matrix, start=[1] * size), multiple_of=multiple_of)
    cover = code.encode_bits(message := draw.integers(0, 2, bits), rng=draw)
    assert cover.dtype == (np.uint8 if size == 4 else np.uint16)
    assert np.array_equal(code.decode_bits(cover)[:bits], message)
    seen = np.bincount(cover[:-1].astype(int) * size + cover[1:], minlength=size**2)
    expected = seen.reshape(size, -1).sum(1)[:, None] * matrix / matrix.sum(1)[:, None]
    assert_fits(seen, expected.ravel())


def true_divergence(shares, edges, n):
    law = law_of_strings(edges, n)
    with gmpy2.context(precision=500):
        sent = [
            (gmpy2.mpq(w.width, 2**w.exponent), w.letters) for w in Unsteered(shares, n).words()
        ]
        return sum(p * gmpy2.log2(gmpy2.mpfr(p / law[letters])) for p, letters in sent)


@pytest.mark.parametrize("weights", [(1, 2, 3, 5, 9), (1, 7, 1000), (1, 2**60, 10**40)], ids=str)
@pytest.mark.parametrize("seed", range(8))
def test_the_true_divergence_is_inside_the_bound(seed, weights):
    edges = random_edges(seed, weights=weights)
    edges += [(state, 3, weights[-1], 0) for state in {edge[0] for edge in edges}]
    edges.append((0, 4, weights[-1], 0))
    code = VariableLengthCode(MarkovTarget.from_edges(edges, 0))
    for n in 1, 3:
        assert 0 <= true_divergence(code.shares, edges, n) <= code.divergence(n).hi < 1e-15
        for precision in 6, 9, 16:
            shares = Shares(code.target.automaton, precision)
            assert 0 <= true_divergence(shares, edges, n) <= in_bits(shares.step_cost * n).hi
    assert code.divergence(0).hi == code.divergence(5).lo == 0


@pytest.mark.parametrize("target", [BASES, BURSTS, MarkovTarget.by_position([ZIPF, [1], [9, 1]])])
def test_a_cover_has_few_bits_to_spare(target):
    code, draw = VariableLengthCode(target), np.random.default_rng(0)
    covers = (code.encode_bits(bits, rng=draw) for bits in draw.integers(0, 2, (400, 200)))
    spare = [target.surprisal(cover) - 200 for cover in covers]
    assert min(spare) > -1e-9 and np.mean(spare) < 6


@pytest.mark.parametrize("end", [None, [1], [0, 2]], ids=str)
def test_exactly_the_chains_that_can_get_stuck_are_refused(end):
    for edges in (random_edges(seed, 5, 2 + seed % 2) for seed in range(100)):
        target = MarkovTarget.from_edges([*edges, ("apart", 2, 1, "apart")], 0)
        if can_get_stuck(edges, end):
            with pytest.raises(ILDError, match="might never end"):
                VariableLengthCode(target, end=end)
        else:
            assert len(VariableLengthCode(target, end=end).encode_bits([1, 0], rng=0))


def test_an_edge_that_is_too_rare_for_a_share_is_no_way_out():
    with pytest.raises(ILDError, match=r"no entropy.*at least 4e-19"):
        VariableLengthCode([10**40, 1])
    with pytest.raises(ILDError, match="no letter of end"):
        VariableLengthCode([10**40, 10**40, 1], end=2)
    with pytest.raises(NotACodewordError, match="too small"):
        VariableLengthCode([10**40, 10**40, 1]).decode_bits([0, 2])
    assert len(VariableLengthCode([10**19 // 4, 1]).encode_bits([])) == 0  # 4e-19 is enough


def test_a_source_that_is_nearly_stuck_meets_a_limit():
    with pytest.raises(LimitError, match=r"less than one bit.*16,777,216"):
        VariableLengthCode([10**17, 1]).encode_bits([0, 1], rng=0)
    with pytest.raises(LimitError, match=r"no letter of end.*16,777,216"):
        VariableLengthCode([10**17, 10**15, 1], end=2).encode_bits([0, 1], rng=0)


def test_an_rng_that_is_not_random():
    class Zeros:
        def getrandbits(self, count):
            return 0

    with pytest.raises(ILDError, match="not random"):
        VariableLengthCode([2, 1]).encode_bits([1, 0] * 50, rng=Zeros())


def test_threads_share_a_code_and_a_seed_repeats():
    code, bits = VariableLengthCode(BASES), np.random.default_rng(0).integers(0, 2, 50_000)
    with ThreadPoolExecutor(4) as pool:
        covers = list(pool.map(lambda seed: code.encode_bits(bits, rng=seed), [5] * 8))
    assert all(np.array_equal(cover, covers[0]) for cover in covers)


def test_it_is_a_value():
    targets = BASES, BURSTS, [1, 2], MarkovTarget.by_position([[1, 2]])
    codes = [VariableLengthCode(target, **options) for target in targets for options in OPTIONS]
    assert len(set(codes)) == len(codes) and codes[0].target is BASES
    for code in codes:
        assert pickle.loads(pickle.dumps(code)) == ildcore.from_json(code.to_json()) == code
        assert code.kind == "variable"
    assert VariableLengthCode(BASES, end=np.int8(1)) == VariableLengthCode(BASES, end={1})
    with pytest.raises(AttributeError):
        codes[0].multiple_of = 2


@pytest.mark.parametrize(
    ("call", "error", "says"),
    [
        (lambda: VariableLengthCode(BASES, multiple_of=2, end=1), ILDError, "at most one"),
        (lambda: VariableLengthCode(BASES, multiple_of=0), ILDError, "at least 1"),
        (lambda: VariableLengthCode(BASES, multiple_of=10**8), LimitError, "limit"),
        (lambda: VariableLengthCode(BASES, end=[]), ILDError, "empty"),
        (lambda: VariableLengthCode(BASES, end=4), ILDError, "from 0 to 3"),
        (lambda: VariableLengthCode(BASES, end="."), TypeError, "Alphabet"),
        (lambda: VariableLengthCode(BASES).encode_bits([0, 2]), ILDError, "0 or 1"),
        (lambda: VariableLengthCode(BASES).encode_bits([[0, 1]]), ILDError, "flat"),
        (lambda: VariableLengthCode(BASES).decode_bits([0, 0.5]), ILDError, "whole"),
        (lambda: VariableLengthCode(BASES).decode_bits([0, 1, 2]), NotACodewordError, "position 2"),
        (lambda: VariableLengthCode(BASES).decode_bits([0, 256]), NotACodewordError, "position 1"),
        (lambda: VariableLengthCode(BASES).decode_bits([-1]), NotACodewordError, "position 0"),
        (lambda: VariableLengthCode(BASES).divergence(-1), ILDError, "at least 0"),
    ],
)
def test_bad_arguments(call, error, says):
    with pytest.raises(error, match=says):
        call()
