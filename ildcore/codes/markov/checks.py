"""Checks of the block code for Markov targets."""

from collections.abc import Iterator

from gmpy2 import mpq

from ...errors import LimitError
from ..common import checks
from ..common.report import Finding, Trial, covered, expect, sample
from ..tiling import checks as tiling_checks
from ..tiling.intervals import WIDTH_BITS
from .code import MarkovCode
from .counts import Counts, MarkovTiling, steering_weights

_PLAIN_WORK = 1 << 19  # edges that a check looks at in Python


def _counts(counts: Counts) -> Finding:
    """That a steered step keeps the invariant, and that no count is needlessly small."""
    table, chain = counts.table, counts.chain
    cells = counts.period * chain.states
    chosen = sample(cells, max(2, _PLAIN_WORK * chain.states // len(chain.heads) // 8))
    for cell in chosen:
        j, state = divmod(cell, chain.states)
        ahead = [table.count(j, head) for head in counts.shares.row(state)[2]]
        weights, (mantissa, log) = steering_weights(ahead), table.count(j + 1, state)
        count, total = mantissa * mpq(2) ** (log - max(log for _, log in ahead)), sum(weights)
        room = total if total == max(weights) else total / (1 + mpq(total, 1 << WIDTH_BITS - 1))
        holds = room * (1 - mpq(1, 1 << 21)) < count <= room and table.growth[j + 1] <= log
        expect(holds, f"the count of {j + 1} letters from state {state} is wrong")
    return covered(len(chosen), cells, "counts")


def _intervals(code: MarkovCode) -> Finding:
    chain = code.counts.chain
    work = code.n * (2 + len(chain.heads) // chain.states)
    if work > _PLAIN_WORK:
        raise LimitError("a word is too long to follow in plain integers")
    count = min(512, _PLAIN_WORK // (4 * work + code.target.branching))
    return tiling_checks.intervals(code, MarkovTiling(code.counts, code.bits), count)


def trials(code: MarkovCode) -> Iterator[Trial]:
    counts = code.counts
    yield "shares", lambda: tiling_checks.shares_of_states(counts.shares)
    yield "counts", lambda: _counts(counts)
    yield "intervals", lambda: _intervals(code)
    yield from checks.trials(code)
    if checks.is_small(code):
        yield "tiling", lambda: tiling_checks.tiles(code, MarkovTiling(counts, code.bits))
