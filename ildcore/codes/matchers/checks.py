"""What `verify` tries on the matchers, the codes with one word for each message."""

import itertools
import math
from collections.abc import Iterator

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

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


def _composition(code: CCDM, words: int) -> Finding:
    """The class has the size of its formula, the words lie in it, and its next word is unused."""
    grouping, messages = code.grouping, sample_indices(code.K, words)
    size = checks.class_size(grouping.groups, code.group_counts)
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


def _positions(code: OptimalDM, words: int) -> Finding:
    """The first and last strings of a class decode to their positions, if those are below K."""
    classes = table_checks.chosen_classes(code.table, max(2, words // 2))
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
    """The shells' sizes, found another way: as the digits of (the sum of x^energy)^n.

    Here x is 2^width, which is more than any shell's size.
    """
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


def _shell_edges(code: ShellDM, words: int) -> Finding:
    """The first and last messages of a shell have words of its energy, and come back."""
    shells, starts = code.shells, [*code.shells.starts, code.K]
    # The last word of a shell comes after all its splits: a long product for each lower shell.
    work = len(shells.starts) * (code.bits // 128 + 8) ** 2
    chosen = sample_indices(len(shells.starts), max(2, min(words, _EDGE_WORK // work) // 2))
    for e in chosen:
        for message in {starts[e], starts[e + 1] - 1} if starts[e] < starts[e + 1] else ():
            energy = sum(shells.energies[a] for a in checks.round_trip(code, message).tolist())
            expect(energy == e, f"a word of shell {e} has another energy")
    return covered(len(chosen), len(shells.starts), "shells, at both ends")


def _one_to_one(code: Matcher) -> Finding:
    """Decode every string, and hold the code's figures against those of the words found."""
    strings = all_strings(code.target, code.n)
    used = code.contains(strings)
    messages = sorted(code.decode(word) for word in strings[used])
    expect(len(messages) == code.K and messages == list(range(code.K)), "it is not one to one")

    # Strings with the same letters have the same probability and energy, so they count together.
    ordered = np.sort(strings, axis=1)
    keys = ordered.view(f"V{code.n * ordered.itemsize}").ravel()
    _, first, class_of = np.unique(keys, return_index=True, return_inverse=True)
    classes = ordered[first].tolist()
    sizes, in_use = np.bincount(class_of), np.bincount(class_of[used], minlength=len(classes))
    weights = [math.prod(mpz(code.target.weights[a]) for a in letters) for letters in classes]
    if isinstance(code, ShellDM | OptimalDM):
        costs = [-weight for weight in weights]
        if isinstance(code, ShellDM):
            costs = [sum(code.energies[a] for a in letters) for letters in classes]
        dearest = max(itertools.compress(costs, in_use))
        left_out = itertools.compress(costs, in_use < sizes)
        expect(all(cost >= dearest for cost in left_out), "a cheaper string is left out")

    frequencies = np.bincount(strings[used].ravel(), minlength=len(code.target)) / (code.K * code.n)
    expect(np.allclose(frequencies, code.letter_pmf(), 0, 1e-9), "letter_pmf() is wrong")
    scale = mpz(code.target.total) ** code.n
    sent = zip(in_use.tolist(), weights)
    checks.expect_divergence(code, ((mpq(k, code.K), mpq(k * w, scale)) for k, w in sent if k))
    return full(f"all {len(strings):,} strings, and D by its definition")


def _sum_of_divergences(code: ProductDM) -> Finding:
    """A product of codes that are above their limits is above its own, which needs no check."""
    first, *others = (as_real(matcher.divergence()) for matcher in code.matchers)
    total, claimed = interval(sum(others, first)), code.divergence()
    holds = total.lo <= claimed.hi and claimed.lo <= total.hi
    expect(holds, f"divergence() gives {claimed}, and the matchers' sum is {total}")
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
