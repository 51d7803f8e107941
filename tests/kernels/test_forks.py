"""The encoders' sprints through a table of forks, against their steps through the edges."""

import json
import random

import numpy as np
import plain_chain_decoder as plain
import pytest
from chains import BASES, BURSTS, random_edges
from marks import seeds

from ildcore import ILDError, MarkovCode, MarkovTarget, VariableLengthCode
from ildcore.codes.markov.counts import Counts
from ildcore.codes.tiling.shares import Shares

RARE = MarkovTarget.by_position([[2**63, 3, 4, 300], [1, 10**40, 2**70, 1], [5, 3, 2, 9], [1, 1]])


def without_forks(target):
    shares = Shares(target.automaton)
    vars(shares)["forks"] = None
    return shares


def random_target(seed):
    """One that can carry any number of bits."""
    for attempt in range(1000 * seed, 1000 * (seed + 1)):
        edges = random_edges(attempt, states=9, letters=4, weights=(1, 2, 3, 5, 9, 1000))
        target = MarkovTarget.from_edges(edges, 0)
        try:
            VariableLengthCode(target)
        except ILDError:
            continue
        return target


def on_a_cut(target, draw, bits):
    """A message at the lower end of a cover's interval, or just above. A sprint falls short."""
    code = VariableLengthCode(target)
    cover = code.encode_bits([draw.getrandbits(1) for _ in range(bits)], rng=draw)
    chain = plain.chain_of(json.loads(code.to_json()))
    intervals = list(plain.chain_intervals(chain, cover.tolist()))
    interval = draw.choice(intervals[: len(intervals) // 2 + 1])
    point = f"{interval.X + draw.randrange(2):0{interval.E}b}".ljust(bits, "0")
    return [int(bit) for bit in point[:bits]]


def messages(target, bits, seed):
    draw = random.Random(seed)
    usual = [[draw.getrandbits(1) for _ in range(bits)] for _ in range(7)]
    on_cuts = [on_a_cut(target, draw, bits) for _ in range(6)]
    return [[0] * bits, *usual, *on_cuts, [1] * bits]


def assert_same_covers(target, seed):
    code, twin = VariableLengthCode(target), VariableLengthCode(target)
    vars(twin)["shares"] = without_forks(target)
    assert code.shares.forks is not None
    for message in messages(target, 500, seed):
        cover = code.encode_bits(message, rng=seed)
        assert np.array_equal(cover, twin.encode_bits(message, rng=seed))


def assert_same_words(target, seed):
    """Also the random bits are spent alike, so a seed gives the same words."""
    n = 400
    most = MarkovCode(target, n, K="max").bits
    for bits in {most, most * 9 // 10, most // 2, min(most, 70)}:
        code, twin = MarkovCode(target, n, bits=bits), MarkovCode(target, n, bits=bits)
        vars(twin)["counts"] = Counts(without_forks(target), n)
        batch = messages(target, bits, seed)
        words = code.encode_bits(batch, rng=seed)
        assert np.array_equal(words, twin.encode_bits(batch, rng=seed))
        assert np.array_equal(code.decode_bits(words), batch)


@pytest.mark.parametrize("check", [assert_same_covers, assert_same_words])
@pytest.mark.parametrize("target", [BASES, BURSTS, RARE], ids=["bases", "bursts", "rare"])
def test_known_targets(target, check):
    check(target, 0)


@pytest.mark.parametrize("check", [assert_same_covers, assert_same_words])
@pytest.mark.parametrize("seed", seeds(40, quick=6))
def test_random_targets(seed, check):
    check(random_target(seed), seed)


def test_a_cover_of_several_batches():
    code, twin = VariableLengthCode(BASES), VariableLengthCode(BASES)
    vars(twin)["shares"] = without_forks(BASES)
    message = np.random.default_rng(0).integers(0, 2, 1_200_001)
    assert np.array_equal(code.encode_bits(message, rng=0), twin.encode_bits(message, rng=0))


@pytest.mark.parametrize("pmf", [[1] * 5, [1, 1] + [0] * 254 + [1]], ids=["five edges", "wide"])
def test_other_targets_have_no_forks(pmf):
    assert VariableLengthCode(pmf).shares.forks is None
