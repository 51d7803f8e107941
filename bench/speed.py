"""Letters a second, as ratios to the peers in the same run."""

import functools
import math
import os

import numpy as np

from ildcore import CCDM, LLFCode, MLFCode, design

from . import peers
from .report import both, fastest, header, row

PASSES = int(os.environ.get("PASSES", 12))
BINARY, FOUR = [0.89, 0.11], [0.4, 0.3, 0.2, 0.1]
ENGLISH = [183, 65, 12, 22, 33, 103, 20, 16, 50, 57, 1, 5, 33, 20]  # space and a to m, roughly
ENGLISH += [57, 62, 15, 1, 50, 53, 75, 23, 8, 17, 1, 14, 1]
ZIPF = [100000 // (i + 1) for i in range(256)]


def boltzmann(letters, slope):
    weights = [math.exp(-slope * (2 * i + 1) ** 2) for i in range(letters)]
    return [weight / sum(weights) for weight in weights]


def classwise(pmf, n):
    return design(pmf, n, 1e-6, "classwise")


def range_code(pmf, n):
    return design(pmf, n, 1e-6, "range")


ALPHABETS = {
    "4 letters": FOUR,
    "8 Boltzmann letters": boltzmann(8, 0.01),
    "27 letters": ENGLISH,
    "256 letters": ZIPF,
}
RANGE_CODES = {
    **{
        f"range, {name}, n = {shown}": functools.partial(range_code, pmf, n)
        for name, pmf in ALPHABETS.items()
        for shown, n in (("1024", 1024), ("10^4", 10**4))
    },
    "range, 4 letters, n = 10^6": functools.partial(range_code, FOUR, 10**6),
}
CODES = {
    "LLF, binary, n = 256": lambda: design(BINARY, 256, 1e-6, "llf"),
    "LLF, binary, n = 1024": lambda: design(BINARY, 1024, 1e-6, "llf"),
    "LLF, binary, n = 10^4": lambda: design(BINARY, 10**4, 1e-6, "llf"),
    "LLF, binary, n = 10^6": lambda: design(BINARY, 10**6, 1e-6, "llf"),
    "classwise, 4 letters, n = 1024": lambda: classwise(FOUR, 1024),
    "classwise, 4 Boltzmann letters, n = 1024": lambda: classwise(boltzmann(4, 0.03), 1024),
    "classwise, 4 letters, n = 10^4": lambda: classwise(FOUR, 10**4),
    "classwise, 4 letters, n = 10^6": lambda: classwise(FOUR, 10**6),
    "classwise, 8 Boltzmann letters, n = 1024": lambda: classwise(boltzmann(8, 0.01), 1024),
    "classwise, 27 letters, n = 1024": lambda: classwise(ENGLISH, 1024),
    "classwise, 256 letters, n = 10^4": lambda: classwise(ZIPF, 10**4),
    "CCDM, 4 letters, n = 1024": lambda: CCDM(FOUR, 1024),
    "CCDM, 4 letters, n = 10^4": lambda: CCDM(FOUR, 10**4),
}


def jobs(code, letters=4_000_000, blocks=None, **options):
    """Each encoding draws new words, so that no cache has seen them."""
    bits = peers.random_bits(blocks or max(8, letters // code.n), code.bits)
    words = code.encode_bits(bits)
    assert np.array_equal(code.decode_bits(words), bits)
    workers = options.get("workers", 1)
    return (
        functools.partial(code.encode_bits, bits, **options),
        functools.partial(code.decode_bits, words, workers=workers),
        words.size,
    )


def nanoseconds(rows):
    """For each row's name and each of its contenders, the time a letter (to encode, to decode).

    All rows are timed several times over, so that no busy spell of the machine spoils one.
    """
    best = dict.fromkeys(rows, np.inf)
    for _ in range(PASSES):
        for name, contenders in rows.items():
            times = np.reshape(fastest([job for *pair, _ in contenders for job in pair]), (-1, 2))
            letters = [[count] for *_, count in contenders]
            best[name] = np.minimum(best[name], 1e9 * times / letters)
    return best.items()


def with_peers(code):
    yield jobs(code)
    yield peers.ans(code.target, code.n, max(1, 1_000_000 // code.n))
    if code.n <= 1024 and code.target.probabilities[1] * 100 in (11, 30):
        yield peers.adess(code.target, code.n)


def against_peers(only):
    columns = "code", "bits", "ns a letter", "x constriction", "x pyadess"
    header("Encode / decode, one thread", *columns)
    codes = {name: build() for name, build in (RANGE_CODES | CODES).items() if only in name}
    rows = {name: list(with_peers(code)) for name, code in codes.items()}
    for name, (ours, ans, *adess) in nanoseconds(rows):
        nearest = both(adess[0] / ours, 0) if adess else ""
        row(name, codes[name].bits, both(ours), both(ans / ours), nearest)


def against_pyrsess(only):
    header(
        "ShellDM on 8-ASK, 1.75 bits a letter",
        "code",
        "ns a letter",
        "x pyrsess ESS",
        "mean energy",
        "of OESS",
    )
    for n in (8, 256, 1024):
        if only in (name := f"shell, n = {n}"):
            code = peers.ask(n)
            [(_, (ours, theirs))] = nanoseconds({name: [jobs(code, 500_000), peers.ess(code)]})
            energy = code.letter_pmf() @ code.energies
            row(
                name,
                both(ours),
                both(theirs / ours),
                f"{energy:.6f}",
                f"{peers.oess_energy(code):.6f}",
            )


def variations():
    """Pairs of contenders: the second is held against the first."""
    for name, build in (RANGE_CODES | CODES).items():
        if name.endswith(("1024", "10^4")) and ("binary" in name or " 4 letters" in name):
            yield (
                f"workers=2 against 1: {name}",
                lambda b=build: (jobs(b(), 32_000_000), jobs(b(), 32_000_000, workers=2)),
            )
    for name in ("LLF, binary, n = 256", "LLF, binary, n = 1024", "classwise, 4 letters, n = 1024"):
        yield (
            f"default rng against a seed: {name}",
            lambda b=CODES[name]: (jobs(b(), rng=1), jobs(b())),
        )
    yield (
        "n = 10^6 against 10^4: LLF, binary",
        lambda: (jobs(CODES["LLF, binary, n = 10^4"]()), jobs(CODES["LLF, binary, n = 10^6"]())),
    )
    yield (
        "MLF against LLF: binary, n = 1000",
        lambda: (jobs(LLFCode(BINARY, 1000, bits=367)), jobs(MLFCode(BINARY, 1000, bits=367))),
    )
    yield "one word a call against a batch: LLF, binary, n = 1024", single_calls


def few_blocks(only):
    """The range encoder follows up to eight blocks at once, so a smaller batch is slower."""
    header("Small batches of the range code", "batch", "ns a letter", "x constriction")
    code = range_code(FOUR, 10**6)
    rows = {
        name: [jobs(code, blocks=blocks), peers.ans(code.target, code.n, 1)]
        for blocks in (1, 2, 4, 8)
        if only in (name := f"4 letters, {blocks} x 10^6")
    }
    for name, (ours, ans) in nanoseconds(rows):
        row(name, both(ours), both(ans / ours))


def single_calls():
    code = CODES["LLF, binary, n = 1024"]()
    messages = [pow(3, 1000 + i, code.K) for i in range(1000)]
    words = [code.encode(message) for message in messages]
    return jobs(code), (
        lambda: list(map(code.encode, messages)),
        lambda: list(map(code.decode, words)),
        1000 * code.n,
    )


def main(only):
    against_peers(only)
    few_blocks(only)
    against_pyrsess(only)
    header("Against itself", "comparison", "times as fast")
    rows = {name: contenders() for name, contenders in variations() if only in name}
    for name, (first, second) in nanoseconds(rows):
        row(name, both(first / second, 2))
