"""Checks of a block code against its intervals in plain integers."""

from collections import defaultdict
from collections.abc import Sequence

from gmpy2 import mpq, mpz

from ..common import checks
from ..common.base import Code
from ..common.report import Finding, covered, expect, full, sample
from .intervals import WIDTH_BITS, Prefix, Tiling
from .shares import Shares

_MOST_EDGES = 1 << 17


def expect_shares(shares: Sequence[int], weights: Sequence[int], what: str) -> None:
    """What the proofs assume of a step: all but the likeliest get 2 to 3 less than is their due."""
    expect(sum(shares) == 1 << WIDTH_BITS, "the shares do not cover the interval")
    total, top = sum(weights), weights.index(max(weights))
    for i, (share, weight) in enumerate(zip(shares, weights)):
        short = (weight << WIDTH_BITS) - share * total
        holds = (short >= 2 * total or not share) and 0 <= short <= 3 * total
        expect(holds or i == top, f"{what} {i} has a wrong share")


def _expect_short(tiling: Tiling, word: Prefix) -> None:
    is_short = word.width << tiling.bits + tiling.guard_bits <= 1 << word.exponent
    expect(is_short, "a word's interval is longer than the steering rule allows")


def intervals(code: Code, tiling: Tiling, count: int) -> Finding:
    messages = sample(code.K, max(2, count))
    for message in messages:
        word = tiling.interval(checks.round_trip(code, message).tolist())
        expect(word and tiling.message(word) == message, "a word begins outside its message")
        assert word
        _expect_short(tiling, word)
    return covered(len(messages), code.K, "messages, a word each")


def tiles(code: Code, tiling: Tiling) -> Finding:
    lengths, loads, end = {}, defaultdict[int, mpq](mpq), mpq(0)
    for word in tiling.words():
        low, length = (mpq(x, mpz(1) << word.exponent) for x in (word.low, word.width))
        expect(low == end, "the intervals leave a gap, or overlap")
        _expect_short(tiling, word)
        lengths[word.letters] = tiling.message(word), length
        loads[tiling.message(word)] += length
        end += length
    expect(end == 1, "the intervals do not reach 1")
    expect(len(loads) == code.K, "a message has no word")
    sent, strings = [], checks.every_string(code)
    for string, q, decoded in strings:
        message, length = lengths.get(tuple(string.tolist()), (None, 0))
        expect(decoded == message, f"{string} decodes to another message than its interval's")
        if message is not None:
            sent.append((length / loads[message] / code.K, q))
    checks.expect_divergence(code, sent)
    return full(f"all {len(strings):,} strings, and D by its definition")


def shares_of_states(shares: Shares) -> Finding:
    chain = shares.chain
    states = sample(chain.states, max(2, _MOST_EDGES * chain.states // len(chain.heads)))
    for state in states:
        edges = slice(*chain.offsets[state : state + 2])
        own, weights = shares.of_edges[edges].tolist(), chain.weights[edges].tolist()
        expect_shares(own, weights, f"in state {state}, edge")
    return covered(len(states), chain.states, "states")
