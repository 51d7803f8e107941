"""Prints the figures that `make arm` compares on two processors, one a line and to the last bit.

A figure is an end of an interval, the description of a design, or an exact result. The calls take
in every kind of code and every function of `bounds`, with a class table and without.
"""

import hashlib
import warnings

from recording import evaluate

from ildcore import Code, Interval

BINARY = "[89, 11]"
THREE = "[5, 3, 2]"
FOUR = "[4, 3, 2, 1]"
TIED = "[4, 2, 0, 1, 1]"
SKEWED = "[900, 50, 30, 15, 5]"
ZIPF = "[10**6 // i for i in range(1, 257)]"

BURSTS = "MarkovTarget([[95, 5], [30, 70]], start=[6, 1])"
BASES = "MarkovTarget([[4, 2, 3, 1], [3, 3, 0, 4], [2, 3, 3, 2], [1, 2, 2, 5]])"
PERIODIC = "MarkovTarget.by_position([[5, 3, 1], [1, 1], [2, 7, 4]])"
FITTED = "MarkovTarget.fit([i**3 % 101 % 7 for i in range(500)], order=2)"

# Each is a target, an n, and a number of bits somewhat below the entropy of a block.
WITH_TABLE = [(BINARY, 1024, 378), (BINARY, 5000, 1000), (THREE, 90, 110), (TIED, 40, 55)]
WITHOUT_TABLE = [
    (FOUR, 3000, 5400),
    (FOUR, 10**6, 1_843_482),
    (SKEWED, 1000, 480),
    (ZIPF, 500, 2800),
]
CHAINS = [(BURSTS, 400, 50), (BASES, 120, 190), (PERIODIC, 150, 150), (FITTED, 60, 50)]


def calls_of_bounds():
    for pmf, n, bits in WITH_TABLE + WITHOUT_TABLE:
        for name in ("limit", "llf", "lower", "upper"):
            yield f"bounds.{name}({pmf}, {n}, bits={bits})"
            yield f"bounds.{name}({pmf}, {n}, 7 * 2**{bits} // 5)"
        yield f"bounds.most_bits({pmf}, {n}, 1e-6)"
        yield f"bounds.theorem({pmf}, {n}, 0.1, 0.01)"
        yield f"bounds.ccdm_rate({pmf}, {n})"
        yield f"bounds.ccdm_divergence({pmf}, {n}, merge_equal=True)"
    for chain, n, bits in CHAINS:
        yield f"bounds.limit({chain}, {n}, bits={bits})"
        yield f"bounds.limit({chain}, {n}, 7 * 2**{bits} // 5)"
        yield f"bounds.most_bits({chain}, {n}, 1e-6)"
    yield f"bounds.typical({BINARY}, 10_000, 2**3899, 0.2)"
    yield f"bounds.typical({FOUR}, 10**5, 2**160_000, 0.1)"
    yield "bounds.resolution(100, 0.001, 12)"
    yield "bounds.resolution(3**40, '1e-30', 200)"


def calls_of_codes():
    for pmf, n, bits in WITH_TABLE + WITHOUT_TABLE:
        yield f"RangeCode({pmf}, {n}, bits={bits})"
    for pmf, n, bits in WITH_TABLE:
        for kind in ("LLFCode", "ClasswiseCode", "OptimalDM", "CCDM"):
            yield f"{kind}({pmf}, {n}, bits={bits})"
    for chain, n, bits in CHAINS:
        yield f"MarkovCode({chain}, {n}, bits={bits})"
        yield f"VariableLengthCode({chain}).divergence({n})"
    yield f"LLFCode({FOUR}, 1500, bits=2680)"  # by counting
    yield f"LLFCode({BINARY}, 200, bits=60, typical=0.5)"
    yield f"LLFCode({BINARY}, 40, bits=12, random_bits=10)"
    yield f"LLFCode({THREE}, 100, bits=120, random_bits=90)"  # so many that the bounds are tight
    yield f"LLFCode({THREE}, 220, bits=290, random_bits=60)"  # too many runs to sum them all
    yield f"MLFCode({THREE}, 20, bits=20)"
    yield f"MLFCode({BINARY}, 100, K=3**15)"
    yield f"ClasswiseCode({FOUR}, 3000, bits=5300)"
    yield f"ClasswiseCode({ZIPF}, 500, bits=2400)"
    yield f"MarkovCode({ZIPF}, 500, bits=2800)"
    yield f"VariableLengthCode({FOUR}).divergence(1000)"
    yield f"OptimalDM({THREE}, 50, K='best')"
    yield "CCDM.least_energy([1, 9, 25, 49], 64, rate=1.25)"
    yield "ShellDM([1, 9, 25, 49], 70, rate=1.5)"
    yield "ShellDM([1, 9, 25], 40, bits=50, pmf=Target.boltzmann([1, 9, 25], entropy=1.3))"
    yield "ProductDM([CCDM([7, 3], 40), ShellDM([0, 1, 3], 40, bits=50)])"


def calls_of_designs():
    yield f"design({FOUR}, 1500, 1e-6)"
    yield f"design({FOUR}, 1024, 1e-6, 'best')"
    yield f"design({FOUR}, 1200, 1e-3, 'llf')"
    yield f"design({SKEWED}, 2000, '1e-20', 'range')"
    yield f"design({ZIPF}, 300, 0.01, 'classwise')"
    for method in ("best", "llf", "mlf", "classwise", "range", "markov"):
        yield f"design({BINARY}, 150, 0.01, '{method}')"
    for chain, n, _ in CHAINS:
        yield f"design({chain}, {n}, 1e-6)"
    yield f"design_for_bits({BINARY}, 128, 1e-6)"
    yield f"design_for_bits({FOUR}, 256, 1e-9, 'range')"
    yield f"design_for_bits({BURSTS}, 64, 1e-3)"


CALLS = [*calls_of_bounds(), *calls_of_codes(), *calls_of_designs()]


def figures_of(result):
    """The figures of a call's result, by name. A code has its description and its divergence."""
    if isinstance(result, Interval):
        return {"lo": format(result.lo, "a"), "hi": format(result.hi, "a")}
    if isinstance(result, Code):
        digest = hashlib.sha256(result.to_json().encode()).hexdigest()
        description = f"{result.kind}, n = {result.n}, {result.bits} bits, {digest}"
        return {"description": description, **figures_of(result.divergence())}
    return {"value": repr(result)}


def lines_of(call, result):
    return [f"{call}: {name} {figure}" for name, figure in figures_of(result).items()]


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)  # that a short block of a chain carries few bits
    for call in CALLS:
        print(*lines_of(call, evaluate(call)), sep="\n")
