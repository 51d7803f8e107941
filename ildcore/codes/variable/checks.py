"""Checks of the variable-length code, against its intervals in plain integers."""

import random
from collections.abc import Iterator

import numpy as np

from ...errors import LimitError
from ..common import checks
from ..common.report import Finding, Trial, expect, sampled
from ..tiling import checks as tiling_checks
from ..tiling.intervals import Pieces, Prefix, Tiling
from ..tiling.shares import Shares
from .code import VariableLengthCode

_LENGTHS = (0, 1, 2, 7, 8, 9, 61, 62, 63, 64, 65, 200)  # of the messages, in bits
_MOST_LETTERS = 1 << 18  # to follow in Python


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


def trials(code: VariableLengthCode) -> Iterator[Trial]:
    """The checks that `verify` runs, each with its name. A model gets only the first."""
    yield "round trips", lambda: _round_trips(code)
    shares = code.shares
    if shares:
        yield "shares", lambda: tiling_checks.shares_of_states(shares)
        yield "intervals", lambda: _intervals(code, shares)
        yield "description", lambda: checks.description(code)
