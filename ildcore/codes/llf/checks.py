"""What `verify` tries on LLF."""

import functools
import math
from collections.abc import Iterator

from gmpy2 import mpz

from ..._support.randomness import Source
from ..common import checks
from ..common.report import Finding, Trial, expect, sampled
from ..partitioned import checks as partitioned_checks
from . import reach
from .code import LLFCode
from .counted_coder import CountedCoder
from .counter import ClassCounter, ClassSpan

_WORK = 1 << 28  # of the counts in one check, in the unit of `reach.work_of_a_count`
_MOST_CLASSES = 16


def trials(code: LLFCode) -> Iterator[Trial]:
    """The named checks, in the order of the report."""
    if code.counter:
        return _trials_by_counting(code, code.counter)

    def message_at(position: mpz) -> mpz:
        less_likely = code.table.total - 1 - position
        return less_likely % code.K

    return partitioned_checks.trials(code, message_at)


def _trials_by_counting(code: LLFCode, counter: ClassCounter) -> Iterator[Trial]:
    affordable = _WORK // reach.work_of_a_count(code.target, code.n)

    @functools.cache
    def spans() -> list[ClassSpan]:
        return _some_classes(counter, min(max(affordable, 1), _MOST_CLASSES))

    yield "counts", lambda: _sums(counter, spans())
    yield "neighbours", lambda: _neighbours(counter, spans())
    yield "limit <= D", lambda: checks.above_limit(code)
    yield "class edges", lambda: _edges(code, spans())
    yield from checks.trials(code, min(max(affordable, 2), _MOST_CLASSES))


def _some_classes(counter: ClassCounter, draws: int) -> list[ClassSpan]:
    """The first class, the last, and some in which words from the target fall."""
    coder, source = CountedCoder(counter, 1), Source(0)
    drawn = [coder.independent_word(source).counts for _ in range(draws)]
    chosen = dict.fromkeys([counter.first.counts, *drawn, counter.last.counts])
    return [counter.span(counts) for counts in chosen]


def _sums(counter: ClassCounter, spans: list[ClassSpan]) -> Finding:
    """The strings before a class, in it and after it are all strings.

    The two counts start from opposite ends and sum over other staircases, so they share no term.
    """
    everything = mpz(counter.target.support_size) ** counter.n
    for counts, start, end in spans:
        size = checks.class_size(counter.grouping.groups, counts)
        expect(end - start == size, f"the class {counts} has a wrong size")
        total = start + size + counter.strings_after(counts)
        expect(total == everything, f"the strings before, in and after {counts} are not all")
    return sampled(f"the strings before, in and after each of {len(spans)} classes are all")


def _neighbours(counter: ClassCounter, spans: list[ClassSpan]) -> Finding:
    """The next class is less likely or a later tie, and its own count starts where this ends."""

    def key(span: ClassSpan) -> tuple[mpz, tuple[int, ...]]:
        powers = (weight**count for weight, count in zip(counter.weights, span.counts))
        return math.prod(powers), span.counts

    inner = [span for span in spans if span.end < counter.total]
    for span in inner:
        following = counter.span(counter.locate(span.end, span).counts)
        expect(following.start == span.end, f"{span.counts} does not end where the next starts")
        expect(key(span) > key(following), f"the class after {span.counts} is out of order")
    return sampled(f"{len(inner)} classes end where the next starts")


def _edges(code: LLFCode, spans: list[ClassSpan]) -> Finding:
    """The first and last string of a class are where a count that is off by one would show."""
    last_position = mpz(code.target.support_size) ** code.n - 1
    for counts, start, end in spans:
        for position in (start, end - 1):
            message = code.decode(code.grouping.word(counts, end - 1 - position))
            is_right = message == (last_position - position) % code.K
            expect(is_right, f"an edge of the class {counts} decodes wrongly")
    return sampled(f"{len(spans)} classes, at both ends")
