"""What `verify` tries on the matchers, the codes with one word for each message."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz
from numpy.typing import NDArray

from ..._support.arrays import Letters
from ...classes.strings import all_strings
from ...measures.interval import as_real, interval
from ..common import checks, table_checks
from ..common.report import Finding, Trial, covered, expect, full, sample_indices
from .base import Matcher
from .ccdm import CCDM
from .optimal import OptimalDM
from .product import ProductDM
from .shell import ShellDM

_POWER_BITS = 1 << 24  # of the numbers that check the shells' sizes
_EDGE_WORK = 1 << 31  # word products, for all the words at the ends of shells
# Each factor of a long product is taken to have half a message's bits, and a few words more.
_BITS_A_WORD_OF_A_HALF = 128
_EXTRA_WORDS = 8
_PMF_TOLERANCE = 1e-9  # `letter_pmf` is in floats


def _composition(code: CCDM, words: int) -> Finding:
    """Check the class's size by its formula, that the words lie in it, and that word K is none."""
    grouping = code.grouping
    messages = sample_indices(code.K, words)
    size = checks.class_size(grouping.groups, code.group_counts)
    expect(size == grouping.size(code.group_counts) >= code.K, "the class has a wrong size")
    wanted = [sum(code.composition[letter] for letter in group) for group in grouping.groups]
    group_of = np.full(len(code.target), len(wanted))  # unused letters get a group of their own
    for g, group in enumerate(grouping.groups):
        group_of[list(group)] = g
    for message in messages:
        has = np.bincount(group_of[code.encode(message)]).tolist()
        expect(has == wanted, "a word has another composition")
    if size > code.K:
        expect(not code.contains(grouping.word(code.group_counts, code.K)), "word K is a codeword")
    return covered(len(messages), code.K, "words")


def _positions(code: OptimalDM, words: int) -> Finding:
    """Check that the strings at the ends of classes decode to their positions, if below K."""
    classes = table_checks.chosen_classes(code.table, max(2, words // 2))
    classes = sorted({*classes, code.table.locate(mpz(code.K - 1))})
    for c in classes:
        start, size = code.table.span(c)
        for position in {start, start + size - 1, code.K - 1, code.K}:
            if start <= position < start + size:
                rank = start + size - 1 - position  # ranks count from the end of the class
                word = code.table.word(c, rank)
                found = code.decode(word) if code.contains(word) else code.K
                expect(found == min(position, code.K), f"a word of class {c} decodes wrongly")
    return covered(len(classes), code.table.classes, "classes, at both ends")


def _shell_counts(code: ShellDM) -> Finding:
    """Check the shells' sizes another way: as the digits of (the sum of x^energy)^n.

    Here x is 2^width, which is more than any shell's size.
    """
    shells = code.shells
    width = code.n * (len(code.energies) - 1).bit_length() + 1
    kept = min(len(shells.starts), max(2, _POWER_BITS // width))
    base = sum(mpz(1) << (width * energy) for energy in shells.energies if energy < kept)
    power = mpz(1)
    for bit in f"{code.n:b}":
        power *= power
        if bit == "1":
            power *= base
        power = gmpy2.f_mod_2exp(power, width * kept)
    sizes = gmpy2.unpack(power, width)
    sizes += [0] * (kept - len(sizes))
    ends = list(itertools.accumulate(sizes))
    expect(ends[:-1] == shells.starts[1:kept], "a shell has a wrong number of strings")
    if kept == len(shells.starts):
        expect(ends[-1] >= code.K, "the shells do not hold K strings")
    return covered(kept, len(shells.starts), "shells")


def _shell_edges(code: ShellDM, words: int) -> Finding:
    """Check that the first and last messages of a shell have words of its energy, and come back."""
    shells = code.shells
    starts = [*shells.starts, code.K]
    # The last word of a shell comes after all its splits: a long product for each lower shell.
    factor_words = code.bits // _BITS_A_WORD_OF_A_HALF + _EXTRA_WORDS
    work_a_word = len(shells.starts) * factor_words**2
    words = min(words, _EDGE_WORK // work_a_word)
    chosen = sample_indices(len(shells.starts), max(2, words // 2))
    for e in chosen:
        if starts[e] == starts[e + 1]:  # no string has this energy
            continue
        for message in {starts[e], starts[e + 1] - 1}:
            word = checks.round_trip(code, message)
            energy = sum(shells.energies[letter] for letter in word.tolist())
            expect(energy == e, f"a word of shell {e} has another energy")
    return covered(len(chosen), len(shells.starts), "shells, at both ends")


class _TypeClass(NamedTuple):
    """All strings with the same letters. They have the same probability and the same energy."""

    letters: list[int]
    weight: mpz  # of one string
    size: int
    codewords: int


def _type_classes(code: Matcher, strings: Letters, is_used: NDArray[np.bool_]) -> list[_TypeClass]:
    """The type classes of these strings, given which of the strings are codewords."""
    ordered = np.sort(strings, axis=1)
    keys = ordered.view(f"V{code.n * ordered.itemsize}").ravel()  # each row as one value
    _, firsts, class_of = np.unique(keys, return_index=True, return_inverse=True)
    sizes = np.bincount(class_of).tolist()
    codewords = np.bincount(class_of[is_used], minlength=len(firsts)).tolist()
    result = []
    for c, letters in enumerate(ordered[firsts].tolist()):
        weight = math.prod(mpz(code.target.weights[letter]) for letter in letters)
        result.append(_TypeClass(letters, weight, sizes[c], codewords[c]))
    return result


def _expect_cheapest(code: ShellDM | OptimalDM, classes: list[_TypeClass]) -> None:
    """Check that no string with less energy than a codeword, or more probability, is left out."""

    def cost(of: _TypeClass) -> int:
        if isinstance(code, ShellDM):
            return sum(code.energies[letter] for letter in of.letters)
        return int(-of.weight)

    dearest = max(cost(each) for each in classes if each.codewords > 0)
    left_out = (cost(each) for each in classes if each.codewords < each.size)
    expect(all(other >= dearest for other in left_out), "a cheaper string is left out")


def _one_to_one(code: Matcher) -> Finding:
    """Decode every string, and hold the code's figures against those of the words found."""
    strings = all_strings(code.target, code.n)
    is_used = code.contains(strings)
    words = strings[is_used]
    messages = sorted(code.decode(word) for word in words)
    expect(len(messages) == code.K and messages == list(range(code.K)), "it is not one to one")

    classes = _type_classes(code, strings, is_used)
    if isinstance(code, ShellDM | OptimalDM):
        _expect_cheapest(code, classes)

    frequencies = np.bincount(words.ravel(), minlength=len(code.target)) / (code.K * code.n)
    agree = np.allclose(frequencies, code.letter_pmf(), rtol=0, atol=_PMF_TOLERANCE)
    expect(agree, "letter_pmf() is wrong")

    scale = mpz(code.target.total) ** code.n
    sent = (  # the probability of a class's codewords, under the code and under the target
        (mpq(each.codewords, code.K), mpq(each.codewords * each.weight, scale))
        for each in classes
        if each.codewords > 0
    )
    checks.expect_divergence(code, sent)
    return full(f"all {len(strings):,} strings, and D by its definition")


def _sum_of_divergences(code: ProductDM) -> Finding:
    """Check that D is the sum of the matchers' divergences.

    A product of codes that are above their limits is above its own, so that needs no check.
    """
    first, *others = (as_real(matcher.divergence()) for matcher in code.matchers)
    total = interval(sum(others, first))
    claimed = code.divergence()
    overlap = total.lo <= claimed.hi and claimed.lo <= total.hi
    expect(overlap, f"divergence() gives {claimed}, and the matchers' sum is {total}")
    return full("D is the sum of the matchers' divergences")


def trials(code: Matcher, divisor: int = 1) -> Iterator[Trial]:
    """The checks of a matcher, whose samples are `divisor` times smaller than they could be."""
    words = max(2, checks.affordable(code) // divisor)
    if isinstance(code, CCDM):
        yield "composition", lambda: _composition(code, words)
    elif isinstance(code, OptimalDM):
        yield from table_checks.trials(code.table)
        yield "class edges", lambda: _positions(code, words)
    elif isinstance(code, ShellDM):
        yield "shell sizes", lambda: _shell_counts(code)
        yield "shell edges", lambda: _shell_edges(code, words)
    if isinstance(code, ProductDM):
        # Equal matchers are checked once, and all share the work of one sample. A word of the
        # product is a word of each.
        distinct = dict.fromkeys(code.matchers)
        for matcher in distinct:
            prefix = f"matchers[{code.matchers.index(matcher)}], "
            yield from ((prefix + name, trial) for name, trial in trials(matcher, len(distinct)))
        yield "sum of divergences", lambda: _sum_of_divergences(code)
        words = max(2, words // len(code.matchers))
    else:
        yield "limit <= D", lambda: checks.above_limit(code)
    yield from checks.trials(code, words)
    if checks.has_few_strings(code):
        yield "one to one", lambda: _one_to_one(code)
