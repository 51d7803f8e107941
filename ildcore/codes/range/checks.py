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

_PLAIN_SLOWDOWN = 8  # following a word in Python is charged as so many round trips


def _shares(code: RangeCode) -> Finding:
    """Check the shares of all three kinds of step."""
    steps = code.steps
    for sums, length in ((steps.singles, 1), (steps.tuples, steps.tuple_length)):
        symbols = itertools.product(steps.weights, repeat=length)
        tiling_checks.expect_shares(sums, [math.prod(symbol) for symbol in symbols], "symbol")
    m = code.target.support_size
    is_even = steps.uniform == [(a << WIDTH_BITS) // m for a in range(m + 1)]
    expect(is_even, "a uniform share is wrong")
    return full(f"all {m:,} letters, and all tuples of {steps.tuple_length}")


def trials(code: RangeCode) -> Iterator[Trial]:
    """The checks that `verify` runs, each with its name."""
    tiling = RangeTiling(code.steps, code.n, code.bits)
    messages = checks.affordable(code) // _PLAIN_SLOWDOWN
    yield "shares", lambda: _shares(code)
    yield "intervals", lambda: tiling_checks.intervals(code, tiling, messages)
    yield "limit <= D", lambda: checks.above_limit(code)
    yield from checks.trials(code)
    if checks.has_few_strings(code):
        yield "tiling", lambda: tiling_checks.tiles(code, tiling)
