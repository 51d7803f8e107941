"""Small codes of every kind, and a way to damage them for each assertion of `verify`."""

import functools
import math
from typing import NamedTuple
from unittest import mock

import numpy as np
from gmpy2 import mpfr

from ildcore import (
    CCDM,
    ClasswiseCode,
    Interval,
    LLFCode,
    MarkovCode,
    MarkovTarget,
    MLFCode,
    OptimalDM,
    ProductDM,
    RangeCode,
    ShellDM,
    VariableLengthCode,
)
from ildcore.classes.table import Plan
from ildcore.codes.common.checks import trials_of_any_code
from ildcore.codes.markov.steps import MarkovTiling
from ildcore.codes.range.steps import RangeTiling
from ildcore.kinds import KINDS

BURSTS = MarkovTarget([[9, 1], [3, 7]], start=[3, 1])


def counting_llf():
    with mock.patch.object(Plan, "fits", False):
        return LLFCode([7, 2, 1], 4, bits=3)


# In each block code some string is likelier than 1 / K, so that the limit is above zero.
CODES = {
    "llf": lambda: LLFCode([7, 2, 1], 4, bits=3),
    "llf, random bits": lambda: LLFCode([7, 2, 1], 4, bits=3, random_bits=2),
    "llf, counting": counting_llf,
    "mlf": lambda: MLFCode([7, 2, 1], 4, bits=3),
    "mlf, random bits": lambda: MLFCode([7, 2, 1], 4, bits=3, random_bits=2),
    "classwise": lambda: ClasswiseCode([7, 1, 1], 5, bits=2),
    "range": lambda: RangeCode([9, 1], 7, bits=2),
    "markov": lambda: MarkovCode(BURSTS, 7, bits=2),
    "variable": lambda: VariableLengthCode(BURSTS, multiple_of=2),
    "ccdm": lambda: CCDM([4, 1], 5, bits=2),
    "optimal": lambda: OptimalDM([7, 2, 1], 4, bits=3),
    "shell": lambda: ShellDM([0, 1, 3], 4, bits=3),
    "product": lambda: ProductDM([CCDM([3, 1], 4), ShellDM([0, 1], 4, bits=1)]),
    "any kind": lambda: CCDM([6, 1], 7, bits=2),  # as if it had no checks of its own
}
WITH_RUNS = ["llf", "mlf"]
WITH_SLOTS = ["llf, random bits", "mlf, random bits"]
WITH_TABLE = [*WITH_RUNS, "classwise", "optimal"]
TILINGS = {"range": RangeTiling, "markov": MarkovTiling}
MATCHERS = ["ccdm", "optimal", "shell", "product"]
BLOCK_CODES = [name for name in CODES if name != "variable"]
WITH_LIMIT = [name for name in BLOCK_CODES if name not in (*WITH_RUNS, "product")]


@functools.cache
def code_of(name):
    return CODES[name]()


def trials_of(name):
    code = code_of(name)
    return trials_of_any_code(code) if name == "any kind" else KINDS[code.kind].checks(code)


class Changed:
    """An object with some other attributes. Those of a kernel cannot be set."""

    def __init__(self, original, **attributes):
        vars(self).update(attributes, original=original)

    def __getattr__(self, name):
        return getattr(self.original, name)


def replaced(path, change):
    """The damage that gives an attribute of the code, such as "table.weights", a changed value."""

    def damage(code, patch):
        *owners, name = path.split(".")
        owner = functools.reduce(getattr, owners, code)
        patch.setitem(vars(owner), name, change(getattr(owner, name)))

    return damage


def wrong(path, change):
    """The damage that changes what a method returns. `change` gets its arguments too."""

    def changed(method):
        return lambda *given, **options: change(method(*given, **options), *given)

    return replaced(path, changed)


def always(path, value):
    return replaced(path, lambda _: lambda *given, **options: value)


def together(*damages):
    def damage(code, patch):
        for each in damages:
            each(code, patch)

    return damage


def divergence_of(bits):
    return always("divergence", Interval(mpfr(bits), mpfr(bits)))


def one_more(value, *_):
    return value + 1


def listed_classes(change):
    def changed(kernel):
        return Changed(kernel, counts=lambda first, stop: change(kernel.counts(first, stop)))

    return replaced("table.kernel", changed)


def first_run(change):
    return replaced("runs", lambda runs: [change(runs[0]), *runs[1:]])


def tiling_method(name, change):
    def damage(code, patch):
        tiling = TILINGS[code.kind]
        method = getattr(tiling, name)
        patch.setattr(tiling, name, lambda *given: change(method(*given)), raising=False)

    return damage


def moved_share(path, first, second):
    """Add these amounts to the shares of the first two edges."""

    def change(shares):
        changed = shares.tolist()
        changed[0] += first
        changed[1] += second
        return np.array(changed, np.uint64)

    return replaced(path, change)


def last_counts(change):
    """Change the mantissa of each count of the longest paths, on which no other count rests."""

    def changed(table):
        def count(j, state):
            mantissa, log = table.count(j, state)
            return change(mantissa) if j == code_of("markov").n else mantissa, log

        return Changed(table, count=count)

    return replaced("counts.table", changed)


def messages_reversed(code, patch):
    """Both ways agree, so every round trip holds."""
    encode, last = code.encode, code.K - 1
    patch.setitem(vars(code), "encode", lambda message, **rng: encode(last - message, **rng))
    wrong("decode", lambda message, _: last - message)(code, patch)


def batch_of_other_bits(code, patch):
    encode_bits = code.encode_bits
    patch.setitem(vars(code), "encode_bits", lambda bits, rng: encode_bits(1 - bits, rng=rng))


def weights_reversed(code, patch):
    """Each class has the right weight for its counts, and only the order is wrong."""
    table = code.table
    weights = table.weights[::-1]
    patch.setitem(vars(table), "weights", weights)
    patch.setitem(vars(table), "weight", lambda c: math.prod(map(pow, weights, table.counts(c))))


def all_strings_taken(code, patch):
    """Even the classes of fewer than K strings have codewords."""
    wrong("contains", lambda found, _: np.ones_like(found))(code, patch)
    always("decode", 0)(code, patch)


class Damage(NamedTuple):
    code: str
    check: str
    says: str
    """A part of the failure's text, which tells the check's assertions apart."""
    apply: object


def damages(codes, check, *cases):
    return [Damage(code, check, says, apply) for code in codes for says, apply in cases]


NO_DIVERGENCE = divergence_of(0)
HUGE_DIVERGENCE = divergence_of(1000)
BY_DEFINITION = ("and the definition", HUGE_DIVERGENCE)
NEXT_MESSAGE = wrong("decode", one_more)
ONE_MESSAGE = always("decode", 0)
HEAVIER_RUN = first_run(lambda run: run._replace(load=run.load * 9))
DOUBLED_PROBABILITY = wrong("probability", lambda probability, _: 2 * probability)
FLIPPED_BITS = wrong("decode_bits", lambda bits, _: 1 - bits)
SHARES_DO_NOT_COVER = "the shares do not cover"

OF_ANY_CODE = [
    *damages(
        BLOCK_CODES,
        "round trips",
        ("comes back as another", NEXT_MESSAGE),
        ("a batch decodes to other", FLIPPED_BITS),
        ("a batch comes back", batch_of_other_bits),
    ),
    *damages(
        BLOCK_CODES, "description", ("another code", replaced("_json", lambda text: text + " "))
    ),
    *damages(WITH_LIMIT, "limit <= D", ("below the limit", NO_DIVERGENCE)),
    *damages(
        ["any kind"],
        "message sets",
        ("a message has no word", ONE_MESSAGE),
        ("below the ideal", NO_DIVERGENCE),
    ),
]

OF_TABLES = [
    *damages(
        WITH_TABLE,
        "classes",
        ("do not sum to n", listed_classes(lambda rows: rows // 2)),
        ("outside the set", replaced("table.plan.bounds", lambda old: [(1, 9)] * len(old))),
        ("listed twice", listed_classes(lambda rows: rows[[0, *range(len(rows) - 1)]])),
        ("a class is missing", replaced("table.classes", lambda classes: classes - 1)),
    ),
    *damages(
        WITH_TABLE,
        "sizes and order",
        ("does not start at 0", wrong("table.start", one_more)),
        ("has a wrong size", wrong("table.span", lambda span, _: (span[0], span[1] + 1))),
        ("does not end where", wrong("table.start", lambda start, _: 2 * start)),
        ("has a wrong probability", wrong("table.weight", one_more)),
        ("is out of order", weights_reversed),
    ),
]

OF_PARTITIONS = [
    *damages(
        WITH_RUNS,
        "sum",
        ("the runs do not cover", first_run(lambda run: run._replace(first=1))),
        ("do not sum to Q^n(S)", HEAVIER_RUN),
    ),
    *damages(WITH_RUNS, "spread", ("two messages differ", HEAVIER_RUN)),
    *damages(
        WITH_RUNS,
        "limit <= D <= upper",
        ("below the limit", NO_DIVERGENCE),
        ("above the upper bound", HUGE_DIVERGENCE),
    ),
    *damages(["llf"], "class edges", ("an edge of class", messages_reversed)),
    *damages(["mlf"], "class edges", ("comes back as another", always("encode", [0] * 4))),
    *damages(
        WITH_SLOTS,
        "slots",
        ("gives a word of another", NEXT_MESSAGE),
        ("does not count the values of z", DOUBLED_PROBABILITY),
    ),
    *damages(WITH_SLOTS, "partition", ("probabilities sum to", DOUBLED_PROBABILITY)),
    *damages(
        WITH_RUNS,
        "partition",
        ("on the wrong side", wrong("contains", lambda found, _: ~found)),
        ("those of partition()", messages_reversed),
        ("from message_runs()", wrong("message_runs", lambda runs: runs[::-1])),
        BY_DEFINITION,
    ),
]

OF_COUNTING = [
    *damages(
        ["llf, counting"],
        "counts",
        ("has a wrong size", wrong("counter.span", lambda span, *_: span._replace(end=0))),
        ("are not all", wrong("counter.strings_after", one_more)),
    ),
    *damages(
        ["llf, counting"],
        "neighbours",
        ("does not end where", wrong("counter.locate", lambda _, position, before: before)),
        ("is out of order", replaced("counter.weights", lambda weights: weights[::-1])),
    ),
    *damages(["llf, counting"], "class edges", ("an edge of the class", messages_reversed)),
]

OF_CLASSWISE = [
    *damages(["classwise"], "D <= moment bound", ("above the bound", HUGE_DIVERGENCE)),
    *damages(
        ["classwise"],
        "class edges",
        ("has a wrong size", wrong("grouping.size", one_more)),
        ("fewer than K strings", always("contains", True)),
        ("decodes to a wrong message", messages_reversed),
    ),
    *damages(
        ["classwise"],
        "even deal",
        ("fewer than K strings", all_strings_taken),
        ("dealt unevenly", ONE_MESSAGE),
        BY_DEFINITION,
    ),
]

OF_TILINGS = [
    *damages(
        ["range"],
        "shares",
        (SHARES_DO_NOT_COVER, replaced("steps.singles", lambda sums: [1, *sums[1:]])),
        ("has a wrong share", replaced("steps.singles", lambda s: [0, s[1] - 1, s[2]])),
        ("a uniform share", replaced("steps.uniform", lambda s: [0, s[1] - 1, s[2]])),
    ),
    *damages(
        ["markov"],
        "shares",
        (SHARES_DO_NOT_COVER, moved_share("counts.shares.of_edges", 1, 0)),
        ("has a wrong share", moved_share("counts.shares.of_edges", -1, 1)),
    ),
    *damages(
        ["markov"],
        "counts",
        ("is wrong", last_counts(lambda mantissa: mantissa + 2)),
        ("is wrong", last_counts(lambda mantissa: mantissa - 16)),
        ("is wrong", wrong("counts.growth", one_more)),
    ),
    *damages(
        TILINGS,
        "intervals",
        ("begins outside its message", messages_reversed),
        ("is longer than", tiling_method("interval", lambda w: w._replace(width=w.width << 9))),
    ),
    *damages(
        TILINGS,
        "tiling",
        ("leave a gap", tiling_method("words", lambda words: list(words)[1:])),
        ("do not reach 1", tiling_method("words", lambda words: list(words)[:-1])),
        ("a message has no word", tiling_method("message", lambda _: 0)),
        ("than its interval's", messages_reversed),
        BY_DEFINITION,
    ),
]

OF_COVERS = [
    *damages(
        ["variable"],
        "round trips",
        ("comes back as another", FLIPPED_BITS),
        ("ends where it may not", wrong("encode_bits", lambda cover, _: np.append(cover, 0))),
    ),
    *damages(
        ["variable"],
        "shares",
        (SHARES_DO_NOT_COVER, moved_share("shares.of_edges", 1, 0)),
        ("has a wrong share", moved_share("shares.of_edges", 2, -2)),
    ),
    *damages(
        ["variable"],
        "intervals",
        ("cannot come where it stands", wrong("encode_bits", lambda cover, _: cover + 2)),
        ("not inside its cell", wrong("encode_bits", lambda cover, _: cover[:1])),
        ("finds other bits", wrong("decode_bits", lambda bits, _: np.append(bits, 0))),
    ),
    *damages(["variable"], "description", ("another code", replaced("multiple_of", one_more))),
    *damages(["variable"], "divergence", ("costs more than the bound", NO_DIVERGENCE)),
]

OF_MATCHERS = [
    *damages(
        ["ccdm"],
        "composition",
        ("has a wrong size", wrong("grouping.size", one_more)),
        ("another composition", wrong("encode", lambda word, _: 1 - word)),
        ("word K is a codeword", always("contains", True)),
    ),
    *damages(["optimal"], "class edges", ("a word of class", messages_reversed)),
    *damages(
        ["shell"],
        "shell sizes",
        ("wrong number of strings", replaced("shells.starts", lambda old: [2 * s for s in old])),
        ("do not hold K strings", replaced("K", lambda K: 9 * K)),
    ),
    *damages(["shell"], "shell edges", ("has another energy", messages_reversed)),
    *damages(["product"], "sum of divergences", ("the matchers' sum", NO_DIVERGENCE)),
    *damages(
        ["product"],
        "matchers[1], limit <= D",
        ("below the limit", lambda code, patch: NO_DIVERGENCE(code.matchers[1], patch)),
    ),
    *damages(
        MATCHERS,
        "one to one",
        ("it is not one to one", ONE_MESSAGE),
        ("letter_pmf() is wrong", wrong("letter_pmf", lambda pmf: pmf[::-1])),
        BY_DEFINITION,
    ),
    *damages(["shell"], "one to one", ("cheaper string", replaced("energies", lambda e: e[::-1]))),
]

DAMAGES = [
    *OF_ANY_CODE,
    *OF_TABLES,
    *OF_PARTITIONS,
    *OF_COUNTING,
    *OF_CLASSWISE,
    *OF_TILINGS,
    *OF_COVERS,
    *OF_MATCHERS,
]
