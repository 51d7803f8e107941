"""Checks of the variable-length code, against its intervals in plain integers."""

import random
from collections.abc import Iterator

import numpy as np
from gmpy2 import mpq

from ...errors import LimitError
from ...measures.interval import in_bits
from ..common import checks
from ..common.report import Finding, Trial, expect, sample_indices, sampled
from ..tiling import checks as tiling_checks
from ..tiling.intervals import WIDTH_BITS, Pieces, Prefix, Tiling
from ..tiling.shares import Shares
from .code import VariableLengthCode

_LENGTHS = (0, 1, 2, 7, 8, 9, 61, 62, 63, 64, 65, 200)  # of the messages, in bits
_MOST_LETTERS = 1 << 18  # to follow in Python

# The divergence of a step is summed for up to so many states, and fewer if they have more edges.
_MOST_STATES = 256
_MOST_EDGES = 1 << 13
_LETTERS_OF_THE_BOUND = 1000  # the n at which `divergence(n)` is held against those steps


class Unsteered(Tiling):
    """The intervals of n letters that follow the target."""

    def __init__(self, shares: Shares, n: int = 0) -> None:
        super().__init__(n, bits=0, precision=shares.precision, guard_bits=0)
        self.shares = shares

    def step(self, prefix: Prefix, done: int) -> Pieces:
        return self.shares.step(prefix.state, prefix.width)


def _settled(word: Prefix) -> list[int]:
    """The bits that all points of an interval begin with."""
    high = word.low + word.width - 1
    count = word.exponent - (word.low ^ high).bit_length()
    digits = f"{word.low:0{word.exponent}b}"
    return [int(digit) for digit in digits[:count]]


def _covers(code: VariableLengthCode) -> Iterator[tuple[list[int], list[int]]]:
    """A fixed message of each length, with a cover of it."""
    draw = random.Random(0)
    for length in _LENGTHS:
        bits = [draw.getrandbits(1) for _ in range(length)]
        yield bits, code.encode_bits(bits, rng=length).tolist()


def _round_trips(code: VariableLengthCode) -> Finding:
    """Check that messages come back, and that their covers end where they may."""
    for bits, cover in _covers(code):
        is_same = np.array_equal(code.decode_bits(cover)[: len(bits)], bits)
        expect(is_same, f"a message of {len(bits)} bits comes back as another")
        is_multiple = len(cover) % code.multiple_of == 0
        has_end = not code.end or cover[-1] in code.end
        expect(is_multiple and has_end, "a cover ends where it may not")
    return sampled(f"{len(_LENGTHS)} messages of up to {_LENGTHS[-1]} bits")


def _intervals(code: VariableLengthCode, shares: Shares) -> Finding:
    """Check that each cover's interval settles its message, and just what the decoder finds."""
    tiling = Unsteered(shares)
    letters = 0
    for bits, cover in _covers(code):
        letters += len(cover)
        if letters > _MOST_LETTERS:
            raise LimitError("the covers are too long to follow in plain integers")
        word = tiling.interval(cover)
        expect(word, "a cover has a letter that cannot come where it stands")
        assert word
        settled = _settled(word)
        expect(settled[: len(bits)] == bits, "a cover's interval is not inside its cell")
        expect(code.decode_bits(cover).tolist() == settled, "the decoder finds other bits")
    return sampled(f"{len(_LENGTHS)} covers lie inside their messages' cells")


def _divergence_of_steps(code: VariableLengthCode) -> Finding:
    """Check that `divergence(n)` is at least n times the divergence of a step, by its definition.

    That is what step S2 of docs/proofs.md claims, for any state and any width of the interval.
    """
    shares = code.shares
    if not shares:
        raise LimitError("a model's steps are not redone in plain integers")
    chain = shares.chain
    affordable = min(_MOST_STATES, _MOST_EDGES * chain.states // len(chain.heads))
    states = sample_indices(chain.states, max(2, affordable))
    claimed = code.divergence(_LETTERS_OF_THE_BOUND)
    draw = random.Random(0)
    for state in states:
        width = draw.randrange(1 << (WIDTH_BITS - 1), 1 << WIDTH_BITS)
        pieces = shares.step(state, width)
        weights = chain.weights[chain.offsets[state] : chain.offsets[state + 1]].tolist()
        total = sum(weights)
        pairs = ((mpq(pieces.width(i), width), mpq(w, total)) for i, w in enumerate(weights))
        direct = in_bits(checks.nats_by_definition(pairs) * _LETTERS_OF_THE_BOUND)
        expect(direct.lo <= claimed.hi, f"a step from state {state} costs more than the bound")
    return sampled(f"a step from {len(states):,} of {chain.states:,} states, by its definition")


def trials(code: VariableLengthCode) -> Iterator[Trial]:
    """The checks that `verify` runs, each with its name. For a model only the first can run."""
    yield "round trips", lambda: _round_trips(code)
    shares = code.shares
    if shares:
        yield "shares", lambda: tiling_checks.shares_of_states(shares)
        yield "intervals", lambda: _intervals(code, shares)
        yield "description", lambda: checks.description(code)
    yield "divergence", lambda: _divergence_of_steps(code)
