"""Checks of the range code."""

import itertools
import math
from collections.abc import Iterator

from ..common import checks
from ..common.report import Finding, Trial, expect, full
from ..tiling import checks as tiling_checks
from ..tiling.intervals import WIDTH_BITS
from .code import RangeCode
from .steps import RangeTiling


def _shares(code: RangeCode) -> Finding:
    steps, m = code.steps, code.target.support_size
    for sums, length in ((steps.singles, 1), (steps.tuples, steps.tuple_length)):
        weights = list(map(math.prod, itertools.product(steps.weights, repeat=length)))
        tiling_checks.expect_shares([b - a for a, b in itertools.pairwise(sums)], weights, "symbol")
    is_even = steps.uniform == [(a << WIDTH_BITS) // m for a in range(m + 1)]
    expect(is_even, "a uniform share is wrong")
    return full(f"all {m:,} letters, and all tuples of {steps.tuple_length}")


def trials(code: RangeCode) -> Iterator[Trial]:
    tiling = RangeTiling(code.steps, code.n, code.bits)
    yield "shares", lambda: _shares(code)
    yield "intervals", lambda: tiling_checks.intervals(code, tiling, checks.affordable(code) // 8)
    yield "limit <= D", lambda: checks.above_limit(code)
    yield from checks.trials(code)
    if checks.is_small(code):
        yield "tiling", lambda: tiling_checks.tiles(code, tiling)
