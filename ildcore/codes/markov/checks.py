"""Checks of the block code for Markov targets."""

from collections.abc import Iterator

from gmpy2 import mpq

from ...errors import LimitError
from ..common import checks
from ..common.report import Finding, Trial, covered, expect, sample_indices
from ..tiling import checks as tiling_checks
from ..tiling.intervals import WIDTH_BITS
from .code import MarkovCode
from .counts import Counts
from .steps import MarkovTiling, steering_weights

# Work is counted in edges that a check looks at in Python.
_PLAIN_WORK = 1 << 19
_COUNT_WORK = _PLAIN_WORK // 8  # the part of it for the counts
_WORK_OF_A_STEP = 2  # besides that of its edges
_WORDS_A_MESSAGE = 4  # a message is charged the work of so many words
_MOST_MESSAGES = 512

_COUNT_TOLERANCE = mpq(1, 1 << 21)
"""A count is cut to 24 bits, so it is within a few times 2^-23 of the most that M1 allows."""


def _is_sound_count(counts: Counts, j: int, state: int) -> bool:
    """Whether N(j, state) is as step M1 of docs/proofs.md needs it, and not needlessly small.

    That is N <= u W / (1 + W / 2^62), or N <= u W if only one edge has a weight. And 2^G(j) <= N.
    """
    next_counts = [counts.table.count(j - 1, head) for head in counts.shares.row(state).heads]
    weights = steering_weights(next_counts)
    W = sum(weights)
    most = W if max(weights) == W else W / (1 + mpq(W, 1 << (WIDTH_BITS - 1)))

    mantissa, log = counts.table.count(j, state)
    largest_next_log = max(next_log for _, next_log in next_counts)
    count = mantissa * mpq(2) ** (log - largest_next_log)  # N / u
    return bool(most * (1 - _COUNT_TOLERANCE) < count <= most) and counts.growth(j) <= log


def _counts(counts: Counts) -> Finding:
    """Check the table of counts, or a sample of it."""
    chain = counts.chain
    entries = counts.period * chain.states
    affordable = _COUNT_WORK * chain.states // len(chain.heads)
    chosen = sample_indices(entries, max(2, affordable))
    for entry in chosen:
        layer, state = divmod(entry, chain.states)
        j = layer + 1
        is_sound = _is_sound_count(counts, j, state)
        expect(is_sound, f"the count of {j} letters from state {state} is wrong")
    return covered(len(chosen), entries, "counts")


def _intervals(code: MarkovCode) -> Finding:
    """Check the words of as many messages as the work allows."""
    chain = code.counts.chain
    mean_degree = len(chain.heads) // chain.states
    work_of_a_word = code.n * (_WORK_OF_A_STEP + mean_degree)
    if work_of_a_word > _PLAIN_WORK:
        raise LimitError("a word is too long to follow in plain integers")
    work_of_a_message = _WORDS_A_MESSAGE * work_of_a_word + code.target.branching
    count = min(_MOST_MESSAGES, _PLAIN_WORK // work_of_a_message)
    return tiling_checks.intervals(code, MarkovTiling(code.counts, code.bits), count)


def trials(code: MarkovCode) -> Iterator[Trial]:
    """The checks that `verify` runs, each with its name."""
    counts = code.counts
    yield "shares", lambda: tiling_checks.shares_of_states(counts.shares)
    yield "counts", lambda: _counts(counts)
    yield "intervals", lambda: _intervals(code)
    yield "limit <= D", lambda: checks.above_limit(code)
    yield from checks.trials(code)
    if checks.has_few_strings(code):
        yield "tiling", lambda: tiling_checks.tiles(code, MarkovTiling(counts, code.bits))
