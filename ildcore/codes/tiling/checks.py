"""Checks of a block code against its intervals in plain integers.

They test what docs/proofs.md assumes of a tiling, and of the shares in its step T4.
"""

import itertools
from collections import defaultdict
from collections.abc import Sequence

from gmpy2 import mpq, mpz

from ..common import checks
from ..common.base import Code
from ..common.report import Finding, covered, expect, full, sample_indices
from .intervals import WIDTH_BITS, Prefix, Tiling
from .shares import CUT_ERROR, SHARE_ERROR, Shares

_MOST_EDGES = 1 << 17  # whose shares are checked


def expect_shares(sums: Sequence[int], weights: Sequence[int], what: str) -> None:
    """Check a step's shares, from their running sums: all but the likeliest get 2 to 3 too little.

    A symbol whose due is less than that may get nothing.
    """
    shares = [up_to - below for below, up_to in itertools.pairwise(sums)]
    expect(sum(shares) == 1 << WIDTH_BITS, "the shares do not cover the interval")
    total = sum(weights)
    likeliest = weights.index(max(weights))
    for i, (share, weight) in enumerate(zip(shares, weights)):
        if i == likeliest:
            continue
        shortfall = (weight << WIDTH_BITS) - share * total  # times the total
        least = CUT_ERROR * total if share else 0
        expect(least <= shortfall <= SHARE_ERROR * total, f"{what} {i} has a wrong share")


def shares_of_states(shares: Shares) -> Finding:
    """Check the shares of a Markov target's states, or of a sample of them."""
    chain = shares.chain
    affordable = _MOST_EDGES * chain.states // len(chain.heads)
    states = sample_indices(chain.states, max(2, affordable))
    for state in states:
        edges = slice(chain.offsets[state], chain.offsets[state + 1])
        sums = [0, *itertools.accumulate(shares.of_edges[edges].tolist())]
        expect_shares(sums, chain.weights[edges].tolist(), f"in state {state}, edge")
    return covered(len(states), chain.states, "states")


def _expect_short(tiling: Tiling, word: Prefix) -> None:
    """Check that the word is not long: P' <= theta / K."""
    is_short = (word.width << (tiling.bits + tiling.guard_bits)) <= (1 << word.exponent)
    expect(is_short, "a word's interval is longer than the steering rule allows")


def intervals(code: Code, tiling: Tiling, count: int) -> Finding:
    """Check for some messages that the encoder's word is short, and begins in the right cell."""
    messages = sample_indices(code.K, max(2, count))
    for message in messages:
        word = tiling.interval(checks.round_trip(code, message).tolist())
        expect(word and tiling.message(word) == message, "a word begins outside its message")
        assert word
        _expect_short(tiling, word)
    return covered(len(messages), code.K, "messages, a word each")


def tiles(code: Code, tiling: Tiling) -> Finding:
    """Check all of a small code: that its words tile [0, 1), their messages, and its divergence."""
    messages: dict[tuple[int, ...], int] = {}
    lengths: dict[tuple[int, ...], mpq] = {}
    loads = defaultdict[int, mpq](mpq)  # the total length of each message's words
    end = mpq(0)
    for word in tiling.words():
        denominator = mpz(1) << word.exponent
        expect(mpq(word.low, denominator) == end, "the intervals leave a gap, or overlap")
        _expect_short(tiling, word)
        message = tiling.message(word)
        length = mpq(word.width, denominator)
        messages[word.letters] = message
        lengths[word.letters] = length
        loads[message] += length
        end += length
    expect(end == 1, "the intervals do not reach 1")
    expect(len(loads) == code.K, "a message has no word")

    strings = checks.every_string(code)
    sent = []  # P and Q of each codeword
    for string, q, decoded in strings:
        letters = tuple(string.tolist())
        is_right = decoded == messages.get(letters)
        expect(is_right, f"{string} decodes to another message than its interval's")
        if letters in messages:
            sent.append((lengths[letters] / loads[messages[letters]] / code.K, q))
    checks.expect_divergence(code, sent)
    return full(f"all {len(strings):,} strings, and D by its definition")
