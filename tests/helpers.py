"""Naive twins and statistics that several tests use."""

import itertools
import math
import os
import random
import subprocess
import sys
from collections import Counter
from fractions import Fraction

import gmpy2
import numpy as np

from ildcore import (
    CCDM,
    ClasswiseCode,
    LLFCode,
    MarkovCode,
    MarkovTarget,
    MLFCode,
    OptimalDM,
    ProductDM,
    RangeCode,
    ShellDM,
)

BINARY, FOUR = [0.89, 0.11], [0.4, 0.3, 0.2, 0.1]
ZIPF = [100000 // (i + 1) for i in range(256)]

# Exact ties, equal letters, zeros, uniform targets, and weights that differ in the 18th digit.
SMALL = [
    ([89, 11], 8),
    ([1, 3], 7),
    ([1, 1], 5),
    ([4, 2, 1], 5),
    ([1, 4, 2], 4),
    ([3, 1, 1], 5),
    ([2, 2, 1], 4),
    ([1, 1, 1], 3),
    ([5, 0, 2], 6),
    ([0, 1], 3),
    ([4, 3, 2, 1], 4),
    ([2, 1, 2, 1], 4),
    ([6, 0, 3, 3], 4),
    ([9, 6, 4, 0], 4),
    ([10**18 + 1, 10**18, 10**18 - 1], 4),
    ([7, 2], 1),
]
# The cheapest of those that still have each of these traits.
SMALLEST = [
    ([1, 4, 2], 4),
    ([1, 1, 1], 3),
    ([0, 1], 3),
    ([6, 0, 3, 3], 4),
    ([10**18 + 1, 10**18, 10**18 - 1], 4),
    ([7, 2], 1),
]

ZOO = {
    "llf": lambda: LLFCode(BINARY, 300, bits=100),
    "llf, listed": lambda: LLFCode([4, 0, 2, 1, 1], 24, bits=30),
    "llf, typical": lambda: LLFCode(BINARY, 200, bits=60, typical=0.5),
    "llf, random bits": lambda: LLFCode(BINARY, 40, bits=12, random_bits=10),
    "mlf": lambda: MLFCode([5, 3, 2], 20, bits=20),
    "classwise": lambda: ClasswiseCode(FOUR, 200, bits=300),
    "classwise, wide": lambda: ClasswiseCode([i % 7 + i // 100 for i in range(300)], 60, bits=350),
    "range": lambda: RangeCode([4, 0, 3, 2, 1], 200, bits=300),
    "range, wide": lambda: RangeCode([i % 7 + i // 100 for i in range(300)], 45, bits=330),
    "markov": lambda: MarkovCode(MarkovTarget([[4, 0, 3], [1, 1, 1], [2, 5, 1]]), 200, bits=220),
    "markov, wide": lambda: MarkovCode([i % 7 + i // 100 for i in range(300)], 45, bits=330),
    "ccdm": lambda: CCDM(FOUR, 100),
    "ccdm, merged": lambda: CCDM([6, 2, 2], 50, merge_equal=True),
    "optimal": lambda: OptimalDM([5, 3, 2], 30),
    "shell": lambda: ShellDM([1, 9, 25, 49], 70, rate=1.5),
    "product": lambda: ProductDM([CCDM([7, 3], 40), ShellDM([0, 1, 3], 40, bits=50)]),
}
ONE_OF_EACH = [name for name in ZOO if "," not in name]


def sizes(strings):
    """Many K, from 1 to all strings."""
    chosen = {1, 2, 3, 4, 5, 7, 8, 16, 27, strings // 3, strings // 2, strings - 1, strings}
    return sorted(K for K in chosen if 1 <= K <= strings)


def strings(weights, n, typical=None):
    """Every string of positive probability, with that probability."""
    q = [Fraction(weight, sum(weights)) for weight in weights]
    scale = sum(weights) ** n
    words = itertools.product([a for a, weight in enumerate(weights) if weight], repeat=n)
    return {
        word: Fraction(math.prod(weights[a] for a in word), scale)
        for word in words
        if typical is None
        or all(abs(word.count(a) - n * p) <= typical * n * p for a, p in enumerate(q))
    }


def sets_of(code, probabilities):
    """For each message, its strings with their probabilities."""
    sets = [{} for _ in range(code.K)]
    for word, probability in probabilities.items():
        if code.contains(word):
            sets[code.decode(word)][word] = probability
    return sets


def law_of(sets):
    """P(word) if each set is as likely as any other, and is drawn from in proportion."""
    loads = [sum(members.values()) for members in sets]
    return {
        w: q / load / len(sets) for members, load in zip(sets, loads) for w, q in members.items()
    }


def assert_measures(code, law, probabilities):
    """divergence() and letter_pmf() against their definitions."""
    with gmpy2.context(precision=1000):
        odds = [(gmpy2.mpq(p), gmpy2.mpq(p / probabilities[word])) for word, p in law.items() if p]
        true = sum(p * gmpy2.log2(gmpy2.mpfr(x)) for p, x in odds)
    assert_tight(code.divergence(), true)
    letters = sum(float(p) * np.bincount(w, minlength=len(code.target)) for w, p in law.items())
    assert np.allclose(code.letter_pmf(), letters / code.n, rtol=0, atol=1e-12)


def assert_tight(interval, true):
    with gmpy2.context(precision=1000):
        slack = abs(true) * gmpy2.mpfr("1e-100")
        assert interval.lo - slack <= true <= interval.hi + slack
        assert interval.hi - interval.lo <= interval.hi * 1e-12


def assert_fits(observed, probabilities):
    """A chi-square test that a right sampler fails once in 300,000 seeds. Rare cells are pooled."""
    observed = np.array(observed, float)
    expected = np.array([float(p) for p in probabilities])
    expected *= observed.sum() / expected.sum()
    assert not observed[expected == 0].any()
    order, cells = np.argsort(expected), [[0, 0]]
    for i in order:
        if cells[-1][1] >= 10:
            cells.append([0, 0])
        cells[-1] = [cells[-1][0] + observed[i], cells[-1][1] + expected[i]]
    if degrees := len(cells) - 1:
        statistic, variance = sum((o - e) ** 2 / e for o, e in cells), 2 / (9 * degrees)
        assert (statistic / degrees) ** (1 / 3) < 1 - variance + 4.5 * math.sqrt(variance)


def assert_draws(code, message, law, draws=3000):
    """The encoder's words for one message follow `law`, which maps words to weights."""
    if code.bits and 1 << code.bits == code.K:
        words = code.encode_bits(copies_of(message, code.bits, 10 * draws), rng=message)
    else:
        rng = random.Random(message)
        words = np.array([code.encode(message, rng=rng) for _ in range(draws)])
    seen = Counter(map(tuple, words.tolist()))
    assert seen.keys() <= law.keys()
    assert_fits([seen[word] for word in law], law.values())


def bits_of(message, width):
    return [int(digit) for digit in f"{message:0{width}b}"]


def copies_of(message, width, count):
    """A batch in which each row has the bits of the message."""
    return np.tile(np.array(bits_of(message, width), np.uint8), (count, 1))


def random_bits(code, blocks, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (blocks, code.bits), np.uint8)


class CountingRng:
    def __init__(self):
        self.bits, self.inner = 0, random.Random(1)

    def getrandbits(self, count):
        self.bits += count
        return self.inner.getrandbits(count)


def run_python(program, gigabytes=None):
    """The output of a fresh interpreter, whose address space may be capped."""
    if gigabytes:
        cap = int(gigabytes * 10**9)
        program = (
            f"import resource; resource.setrlimit(resource.RLIMIT_AS, ({cap}, {cap}))\n{program}"
        )
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [sys.executable, "-c", program],
        capture_output=True,
        text=True,
        timeout=600,
        env=environment,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr
