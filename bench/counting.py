"""LLF by counting: the time of one typical word, against the plain staircase and pyadess."""

import functools
from pathlib import Path

import gmpy2
import numpy as np
import pyximport

import ildcore
from ildcore import LLFCode, Target, design
from ildcore.codes.llf.order import class_order

from . import peers
from .report import both, fastest, header, row

ROOT = Path(ildcore.__file__).parent.parent
WORDS = 8  # each time is the mean over so many

CODES = {
    "[5, 3, 2], n = 10^4": ([5, 3, 2], 10_000),
    "[4, 3, 2, 1], n = 1024": ([4, 3, 2, 1], 1024),
    "[90, 5, 3, 2], n = 1024": ([90, 5, 3, 2], 1024),
    "[9, 5, 3, 2, 1], n = 256": ([9, 5, 3, 2, 1], 256),
}
TIES = {
    "[4, 2, 1], n = 10^4": ([4, 2, 1], [4001, 2003, 997], 10_000),
    "[8, 4, 2, 1], n = 1024": ([8, 4, 2, 1], [8009, 4001, 2003, 997], 1024),
    "[16, 8, 4, 2, 1], n = 256": ([16, 8, 4, 2, 1], [16_001, 8009, 4001, 2003, 997], 256),
    "Boltzmann, 8-ASK, n = 1024": (
        Target.boltzmann([1, 9, 25, 49], entropy=1.5),
        [5381, 3221, 1153, 251],
        1024,
    ),
}
"""A target full of ties or near ties, and one of primes close to it, which has none."""
LARGEST = {3: 100_000, 4: 4096, 5: 512, 6: 200, 8: 64, 30: 8}


@functools.cache
def plain_staircase():
    headers = [str(ROOT / "ildcore" / "_kernels"), str(Path(gmpy2.__file__).parent)]
    options = {"include_dirs": headers}
    pyximport.install(build_dir=ROOT / "build" / "bench", setup_args=options, language_level=3)
    from . import plain_staircase

    return plain_staircase


def jobs(code, words=WORDS, workers=1):
    """Encode and decode some random messages, and those words."""
    bits = peers.random_bits(words, code.bits)
    sent = code.encode_bits(bits, rng=1)
    assert np.array_equal(code.decode_bits(sent), bits)
    return (
        lambda: code.encode_bits(bits, rng=1, workers=workers),
        lambda: code.decode_bits(sent, workers=workers),
        sent,
    )


def plain_job(code, words):
    """Count the starts of the words' classes in the plain way. The groups are single letters."""
    counter = code.counter
    order = class_order(counter.weights, code.n, 8, is_backwards=False)
    sizes = np.ones(len(code.target), np.uint32)
    classes = [np.bincount(word, minlength=len(sizes)).astype(np.uint32) for word in words]

    def job():
        return [plain_staircase().strings_before(order, counts, sizes) for counts in classes]

    assert job() == [counter.span(tuple(counts.tolist())).start for counts in classes]
    return job


def against_the_plain_staircase(only):
    columns = "ms a word", "plain, ms", "x plain", "pyadess, ms", "x with 2 workers"
    header("LLF by counting, at a divergence of 1e-6", "target", *columns)
    for name, (pmf, n) in CODES.items():
        if only not in name:
            continue
        code = design(pmf, n, 1e-6, "llf")
        *own, words = jobs(code)
        *shared, _ = jobs(code, workers=2)
        times = np.array(fastest([*own, plain_job(code, words), *shared], seconds=5)) / WORDS
        own, plain, shared = times[:2], times[2], times[3:]
        of_peer = ""
        if n <= 1024:  # beyond that, its tables take gigabytes
            *peer, letters = peers.adess(code.target, n)
            of_peer = both(np.array(fastest(peer)) * 1e3 * n / letters, 2)
        cells = both(1e3 * own), f"{1e3 * plain:.1f}", both(plain / own), of_peer
        row(name, *cells, both(own / shared))


def with_ties(only):
    header("Decoding with ties", "target", "ms a word", "without ties, ms", "ratio")
    for name, (*pmfs, n) in TIES.items():
        if only in name:
            decoders = [jobs(design(pmf, n, 1e-6, "llf"))[1] for pmf in pmfs]
            tied, untied = 1e3 * np.array(fastest(decoders, seconds=2)) / WORDS
            row(name, f"{tied:.1f}", f"{untied:.1f}", f"{tied / untied:.2f}")


def at_looser_budgets(only):
    header("The mean of 32 words of [4, 3, 2, 1] at n = 1024", "budget", "bits", "ms a word")
    for budget in (1e-6, 1e-4, 1e-2):
        if only in f"budget = {budget}":
            code = design([4, 3, 2, 1], 1024, budget, "llf")
            times = 1e3 * np.array(fastest(jobs(code, words=32)[:2])) / 32
            row(f"{budget:g}", code.bits, both(times, 0))


def at_large_sizes(only):
    header("One typical word of the weights 1, 2, ..., g", "g", "n", "seconds")
    for groups, n in LARGEST.items():
        if only in f"g = {groups}":
            code = design(range(1, groups + 1), n, 1e-6, "llf")
            assert isinstance(code, LLFCode) and code.counter
            row(groups, n, both(fastest(jobs(code, words=1)[:2]), 2))


def main(only):
    against_the_plain_staircase(only)
    with_ties(only)
    at_looser_budgets(only)
    at_large_sizes(only)
