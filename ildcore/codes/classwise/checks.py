"""Checks of the classwise code."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator

from gmpy2 import mpq

from ..._support.decimals import format_number
from ...errors import LimitError
from ..common import checks, table_checks
from ..common.checks import String
from ..common.report import Finding, Trial, expect, full, sampled
from . import class_sample, moment
from .code import ClasswiseCode

_WORDS_A_CLASS = 16  # a sampled class is taken to cost as much as so many round trips


def _edges(code: ClasswiseCode) -> Finding:
    """Check that the first rank, the last, and rank K decode rightly, in a sample of classes."""
    grouping = code.grouping
    draws = max(1, checks.affordable(code) // _WORDS_A_CLASS)
    drawn = class_sample.sample(grouping, code.K, draws)
    classes = {tuple(map(int, counts)) for counts, _ in drawn}
    of_likeliest_strings = (code.n,) + (0,) * (len(grouping.groups) - 1)
    classes.add(of_likeliest_strings)
    for counts in classes:
        size = checks.class_size(grouping.groups, counts)
        expect(size == grouping.size(counts), "a class has a wrong size")
        for rank in {0, min(code.K, size - 1), size - 1}:
            word = grouping.word(counts, rank)
            if size < code.K:
                expect(not code.contains(word), "a class of fewer than K strings has a codeword")
            else:
                expect(code.decode(word) == rank % code.K, "a word decodes to a wrong message")
    return sampled(f"{len(classes):,} classes, at both ends")


def _below_moment_bound(code: ClasswiseCode) -> Finding:
    """Check the sum over the classes against the moment bound."""
    bound = moment.divergence(code.target, code.n, code.K)
    if bound.hi == math.inf:
        raise LimitError("the moment bound is infinite for so many messages")
    divergence = code.divergence()
    expect(divergence.lo <= bound.hi, f"D is in {divergence}, above the bound {bound}")
    return full(" <= ".join(format_number(value.hi, ".6Ug") for value in (divergence, bound)))


def _evenly_dealt(code: ClasswiseCode, strings: list[String]) -> None:
    """Check on all strings that each class is dealt evenly, and that D is as defined."""
    classes = defaultdict(list)
    for string in strings:
        weights = sorted(code.target.weights[letter] for letter in string.word.tolist())
        classes[tuple(weights)].append(string)

    sent = []  # for each codeword, a number in proportion to its P, and its Q
    for members in classes.values():
        owned = Counter(string.message for string in members)
        if len(members) < code.K:
            expect(set(owned) == {None}, "a class of fewer than K strings has a codeword")
            continue
        even_deal = Counter(rank % code.K for rank in range(len(members)))
        expect(owned == even_deal, "a class is dealt unevenly")
        q = members[0].probability
        mass = q * len(members)
        sent += [(mass / owned[string.message], q) for string in members]
    total = sum((p for p, _ in sent), mpq(0))
    checks.expect_divergence(code, ((p / total, q) for p, q in sent))


def trials(code: ClasswiseCode) -> Iterator[Trial]:
    """What `verify` tries for a classwise code."""
    if code.table is not None:
        yield from table_checks.trials(code.table)
        yield "D <= moment bound", lambda: _below_moment_bound(code)
    yield "limit <= D", lambda: checks.above_limit(code)
    yield "class edges", lambda: _edges(code)
    yield from checks.trials(code)
    yield from checks.if_small(code, "even deal", lambda strings: _evenly_dealt(code, strings))
