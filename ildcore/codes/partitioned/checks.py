"""What `verify` tries on LLF and MLF, besides the checks of their class table.

A message's *load* is the total integer weight of its strings; see runs.py.
"""

from collections.abc import Callable, Iterator
from typing import Literal, TypeAlias, cast

from gmpy2 import mpq, mpz

from ..._support.decimals import format_number
from ..._support.showing import show
from ...measures import partitions
from ..common import checks, table_checks
from ..common.checks import String
from ..common.report import Finding, Trial, covered, expect, full, sample_indices
from .code import PartitionedCode
from .partition import partition

MessageAt: TypeAlias = Callable[[mpz], mpz]
"""From a position, counted from the most likely string, to its message, where a formula tells."""


def _affordable(code: PartitionedCode) -> int:
    """How many blocks to try. With `random_bits`, each may need the slots of another run."""
    if code.random_bits is None:
        return checks.affordable(code)
    cost = code.table.classes * (1 + code.random_bits // 256) ** 2
    return max(2, min(checks.affordable(code), 1_000_000 // cost))


def _sum(code: PartitionedCode) -> Finding:
    """The runs cover all messages, and their loads add up to the weight of all strings."""
    runs = code.runs
    ends = [run.first + run.messages for run in runs]
    expect([*(run.first for run in runs), code.K] == [0, *ends], "the runs do not cover 0 .. K - 1")
    total = sum(run.messages * run.load for run in runs)
    expect(total == code.table.mass, "the message probabilities do not sum to Q^n(S)")
    return full(f"{len(runs):,} runs of messages sum to Q^n(S)")


def _spread(code: PartitionedCode) -> Finding:
    """Algorithm 1 gives each string to a lightest message, which keeps all loads close."""
    loads = [run.load for run in code.runs]
    expect(max(loads) - min(loads) <= code.table.weight(0), "two messages differ by more")
    return full("no two messages differ by more than the most likely string")


def _bounds(code: PartitionedCode) -> Finding:
    _, from_below = checks.above_limit(code, partitions.limit(code.table, mpz(code.K)))
    upper, divergence = partitions.upper(code.table, mpz(code.K)), code.divergence()
    expect(divergence.lo <= upper.hi, f"D is in {divergence}, above the upper bound {upper}")
    return full(f"{from_below} <= {format_number(upper.hi, '.6g')}")


def _edges(code: PartitionedCode, message_at: MessageAt | None) -> Finding:
    """The first and last string of a class are where a count that is off by one would show."""
    classes = table_checks.chosen_classes(code.table, max(2, _affordable(code) // 2))
    for c in classes:
        start, size = code.table.span(c)
        for rank in (0, size - 1):
            message = code.decode(code.table.word(c, rank))
            if message_at:
                is_right = message == message_at(start + size - 1 - rank)
                expect(is_right, f"an edge of class {c} decodes wrongly")
            checks.round_trip(code, message)
    return covered(len(classes), code.table.classes, "classes, at both ends")


def _slots(code: PartitionedCode, M: int) -> Finding:
    """Every z gives a word of its message, and `probability` counts the z that give a word."""
    pairs = sample_indices(code.K * M, _affordable(code))
    hits: dict[tuple[int, ...], int] = {}
    for message, z in (divmod(pair, M) for pair in pairs):
        word = code.encode(message, z=z)
        expect(code.decode(word) == message, f"z = {show(z)} gives a word of another message")
        hits[tuple(word)] = hits.get(tuple(word), 0) + 1
    for letters, count in hits.items():
        slots = code.probability(letters) * code.K * M
        holds = count == slots if len(pairs) == code.K * M else count <= slots
        expect(holds, "probability() does not count the values of z that give a word")
    return covered(len(pairs), code.K * M, "pairs of message and z")


def _against_partition(code: PartitionedCode, strings: list[String]) -> None:
    """A small code against Algorithm 1 on its strings one by one, and D by its definition."""

    def is_typical(letters: list[int]) -> bool:
        means = enumerate(code.n * mpq(q) for q in code.target.probabilities)
        return code.typical is None or all(
            abs(letters.count(a) - mean) <= code.typical * mean for a, mean in means
        )

    loads, kept = [mpq(0)] * code.K, []
    for word, probability, message in strings:
        expect(is_typical(word.tolist()) == (message is not None), f"{word} is on the wrong side")
        if message is not None:
            loads[message] += probability
            kept.append(probability)
    method = cast(Literal["llf", "mlf"], code.kind)
    naive = [sum(kept[i] for i in members) for members in partition(kept, code.K, method)]
    expect(loads == naive, "the sets differ from those of partition()")
    claimed = [probability for _, count, probability in code.message_runs() for _ in range(count)]
    expect(loads == claimed, "the sets differ from message_runs()")
    if code.random_bits is None:
        sent = ((q / loads[w] / code.K, q) for _, q, w in strings if w is not None)
    else:
        sent = ((code.probability(word), q) for word, q, _ in strings)
    checks.expect_divergence(code, sent)


def trials(code: PartitionedCode, message_at: MessageAt | None = None) -> Iterator[Trial]:
    """The named checks, in the order of the report."""
    yield from table_checks.trials(code.table)
    yield "sum", lambda: _sum(code)
    yield "spread", lambda: _spread(code)
    if code.typical is None and code.random_bits is None:
        yield "limit <= D <= upper", lambda: _bounds(code)
    else:
        yield "limit <= D", lambda: checks.above_limit(code)
    yield "class edges", lambda: _edges(code, message_at)
    if (random_bits := code.random_bits) is not None:
        yield "slots", lambda: _slots(code, 1 << random_bits)
    yield from checks.trials(code, _affordable(code))
    yield from checks.if_small(code, "partition", lambda strings: _against_partition(code, strings))
