"""Checks of the one-to-one codes."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from .._arrays import Letters
from ..codes.ccdm import CCDM
from ..codes.matcher import Matcher
from ..codes.optimal import OptimalDM
from ..codes.product import ProductDM
from ..codes.shell import ShellDM
from . import common, table
from .common import String
from .report import Finding, Trial, covered, expect, sample

_POWER_BITS = 1 << 24


def _composition(code: CCDM) -> Finding:
    grouping, messages = code.grouping, sample(code.K, common.affordable(code))
    size = common.class_size(grouping.groups, code.group_counts)
    expect(size == grouping.size(code.group_counts) >= code.K, "the class has a wrong size")
    wanted = [sum(code.composition[letter] for letter in group) for group in grouping.groups]
    group_of = np.full(len(code.target), len(wanted))
    for g, group in enumerate(grouping.groups):
        group_of[list(group)] = g
    for message in messages:
        has = np.bincount(group_of[code.encode(message)]).tolist()
        expect(has == wanted, "a word has another composition")
    if size > code.K:
        expect(not code.contains(grouping.word(code.group_counts, code.K)), "word K is a codeword")
    return covered(len(messages), code.K, "words")


def _positions(code: OptimalDM) -> Finding:
    classes = table.chosen_classes(code.table, max(2, common.affordable(code) // 2))
    classes = sorted({*classes, code.table.locate(mpz(code.K - 1))})
    for c in classes:
        start, size = code.table.span(c)
        for position in {start, start + size - 1, code.K - 1, code.K}:
            if start <= position < start + size:
                word = code.table.word(c, start + size - 1 - position)
                found = code.decode(word) if code.contains(word) else code.K
                expect(found == min(position, code.K), f"a word of class {c} decodes wrongly")
    return covered(len(classes), code.table.classes, "classes, at both ends")


def _shell_counts(code: ShellDM) -> Finding:
    """The polynomial's power at x = 2^width, where its coefficients do not overlap."""
    shells, width = code.shells, code.n * (len(code.energies) - 1).bit_length() + 1
    kept = min(len(shells.starts), max(2, _POWER_BITS // width))
    base = sum(mpz(1) << width * energy for energy in shells.energies if energy < kept)
    power = mpz(1)
    for bit in f"{code.n:b}":
        power = gmpy2.f_mod_2exp(power * power * (base if bit == "1" else 1), width * kept)
    ends = list(itertools.accumulate([*gmpy2.unpack(power, width), *[0] * kept][:kept]))
    expect(ends[:-1] == shells.starts[1:kept], "a shell has a wrong number of strings")
    expect(kept < len(shells.starts) or ends[-1] >= code.K, "the shells do not hold K strings")
    return covered(kept, len(shells.starts), "shells")


def _shell_edges(code: ShellDM) -> Finding:
    shells, starts = code.shells, [*code.shells.starts, code.K]
    chosen = sample(len(shells.starts), max(2, common.affordable(code) // 2))
    for e in chosen:
        for message in {starts[e], starts[e + 1] - 1} if starts[e] < starts[e + 1] else ():
            energy = sum(shells.energies[a] for a in common.round_trip(code, message).tolist())
            expect(energy == e, f"a word of shell {e} has another energy")
    return covered(len(chosen), len(shells.starts), "shells, at both ends")


def _one_to_one(code: Matcher, strings: list[String], cost: Callable[[String], Any] | None) -> None:
    used = [string for string in strings if string.message is not None]
    messages = {string.message for string in used}
    expect(len(used) == code.K and messages == set(range(code.K)), "it is not one to one")
    if cost:
        least = sorted(map(cost, strings))[: code.K]
        expect(sorted(map(cost, used)) == least, "a cheaper string is left out")
    letters: Letters = np.concatenate([string.word for string in used])
    shares = np.bincount(letters, minlength=len(code.target)) / len(letters)
    expect(np.allclose(shares, code.letter_pmf(), 0, 1e-9), "letter_pmf() is wrong")
    common.expect_divergence(code, ((mpq(1, code.K), string.probability) for string in used))


def _cost(code: Matcher) -> Callable[[String], Any] | None:
    """What the words in use have least of."""
    if isinstance(code, ShellDM):
        return lambda string: sum(code.energies[a] for a in string.word.tolist())
    return (lambda string: -string.probability) if isinstance(code, OptimalDM) else None


def trials(code: Matcher) -> Iterator[Trial]:
    if isinstance(code, CCDM):
        yield "composition", lambda: _composition(code)
    elif isinstance(code, OptimalDM):
        yield from table.trials(code.table)
        yield "class edges", lambda: _positions(code)
    elif isinstance(code, ShellDM):
        yield "shell sizes", lambda: _shell_counts(code)
        yield "shell edges", lambda: _shell_edges(code)
    elif isinstance(code, ProductDM):
        for i, matcher in enumerate(code.matchers):
            yield from ((f"matchers[{i}], {name}", trial) for name, trial in trials(matcher))
    yield "limit <= D", lambda: common.above_cheap_limit(code)
    yield from common.trials(code)
    yield from common.if_small(code, "one to one", lambda s: _one_to_one(code, s, _cost(code)))
