"""The checks of `verify` that hold for every code. Each family adds its own.

A check returns `full(...)` or `sampled(...)`, or fails through `expect`. Wherever it can, it works
from definitions in plain gmpy2, and not through the kernels that it checks.
"""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from ..._kernels.arithmetic.reals import Real, real
from ..._support.arrays import Letters, letter_dtype
from ..._support.decimals import format_number
from ..._support.showing import show
from ...classes.strings import are_few
from ...errors import LimitError
from ...measures.interval import Interval, in_bits
from ...measures.quick_limit import quick_limit
from ...targets.markov import automaton_of
from .base import Code
from .described import Described
from .report import Finding, Trial, covered, expect, full, sample_indices

SMALL = 1 << 20
"""Every string of a code is tried if all of them together have no more letters than this."""
_BITS_LIKE_A_STRING = 256  # so many bits in its probability are as much work as a string itself

# A sampled check codes up to so many words, and fewer if they have more letters in all.
_MOST_SAMPLED_WORDS = 4096
_MOST_SAMPLED_LETTERS = 1_000_000

_DIRECT_PRECISION = 256  # bits, of a divergence that is summed from its definition


class String(NamedTuple):
    """A possible string, with its probability under Q^n, and its message if it is a codeword."""

    word: Letters
    probability: mpq
    message: int | None


def affordable(code: Code) -> int:
    """How many words a sampled check may code. The first and the last message are always tried."""
    return max(2, min(_MOST_SAMPLED_WORDS, _MOST_SAMPLED_LETTERS // code.n))


def class_size(groups: Iterable[Sequence[int]], counts: Iterable[int]) -> mpz:
    """The number of strings with these counts of the groups, by its definition.

    Each group in turn chooses its places among those so far, and one of its letters for each.
    """
    size = mpz(1)
    length = 0
    for group, count in zip(groups, counts):
        length += count
        size *= gmpy2.comb(length, count) * mpz(len(group)) ** count
    return size


def strings_of(code: Code) -> dict[tuple[int, ...], mpq]:
    """The possible strings, in dictionary order, with their probabilities under the target."""
    chain = automaton_of(code.target)
    edges_of = [range(*chain.offsets[state : state + 2]) for state in range(chain.states)]
    letters = chain.letters.tolist()
    heads = chain.heads.tolist()
    chances = list(map(mpq, chain.weights.tolist(), chain.totals[chain.tails].tolist()))
    # A path is its letters, its probability, and the state in which it ends.
    paths: list[tuple[tuple[int, ...], mpq, int]] = [((), mpq(1), 0)]
    for _ in range(code.n):
        paths = [
            ((*string, letters[edge]), probability * chances[edge], heads[edge])
            for string, probability, state in paths
            for edge in edges_of[state]
        ]
    return {string: probability for string, probability, _ in paths}


def every_string(code: Code) -> list[String]:
    """The possible strings, each with what it decodes to."""
    strings = strings_of(code)
    words = np.array(list(strings), letter_dtype(code.alphabet_size))
    return [
        String(word, probability, code.decode(word) if valid else None)
        for word, probability, valid in zip(words, strings.values(), code.contains(words))
    ]


def _log(value: mpq) -> Real:
    """An interval around ln of a positive fraction."""
    enclosed: Real = real(value.numerator, _DIRECT_PRECISION) / value.denominator
    return enclosed.log()


def nats_by_definition(pairs: Iterable[tuple[mpq, mpq]]) -> Real:
    """The divergence of P from Q, as the sum of P ln(P / Q) over these pairs (P, Q)."""
    nats = real(0, _DIRECT_PRECISION)
    for p, q in pairs:
        if p:
            nats += _log(p / q) * p.numerator / p.denominator
    return nats


def expect_divergence(code: Code, sent: Iterable[tuple[mpq, mpq]]) -> None:
    """Check `divergence()` against its definition. `sent` has the pair (P, Q^n) for each word."""
    pairs = list(sent)
    total = sum((p for p, _ in pairs), mpq(0))
    expect(total == 1, f"the words' probabilities sum to {show(total)}")
    direct = in_bits(nats_by_definition(pairs))
    claimed = code.divergence()
    overlap = direct.lo <= claimed.hi and claimed.lo <= direct.hi
    expect(overlap, f"divergence() gives {claimed}, and the definition {direct}")


def round_trip(code: Code, message: int) -> Letters:
    """Encode a message, check that it decodes again, and return its word."""
    word = code.encode(message, rng=message)
    expect(code.decode(word) == message, f"message {show(message)} comes back as another")
    return word


def description(code: Described) -> Finding:
    """Check that the description gives an equal code."""
    # A code is copied, as it is pickled, through its description.
    expect(copy.copy(code) == code, "the JSON gives another code")
    return full("the JSON gives an equal code")


def _round_trips(code: Code, count: int) -> Finding:
    """Check that `count` messages come back, singly and, if they are bits, in a batch."""
    messages = sample_indices(code.K, count)
    words = [round_trip(code, message) for message in messages]
    if code.bits > 0 and code.K.bit_count() == 1:
        digits = "".join(f"{message:0{code.bits}b}" for message in messages)
        bits = np.frombuffer(digits.encode(), np.uint8) - ord("0")
        same = np.array_equal(code.decode_bits(np.concatenate(words)), bits)
        expect(same, "a batch decodes to other messages than its single words")
        same = np.array_equal(code.decode_bits(code.encode_bits(bits, rng=0)), bits)
        expect(same, "a batch comes back as other bits")
    return covered(len(messages), code.K, "messages")


def above_limit(code: Code[Any], limit: Interval | None = None) -> Finding:
    """Check that D is not below the limit. A code with a class table passes the tight one.

    The check does not run if the limit is too much work, or if the comparison could not fail.
    """
    if limit is None:
        limit = quick_limit(code.target, code.n, code.K)
    if limit.lo == 0 < limit.hi:
        raise LimitError("no lower end above zero was found for the limit")
    divergence = code.divergence()
    if divergence.hi == math.inf:
        raise LimitError("the divergence has no finite upper end")
    expect(limit.lo <= divergence.hi, f"D is in {divergence}, below the limit {limit}")
    return full(f"{format_number(limit.lo, '.6g')} <= {format_number(divergence.hi, '.6Ug')}")


def trials(code: Code, count: int | None = None) -> Iterator[Trial]:
    """What `verify` tries for every block code: `count` round trips, and the description."""
    yield "round trips", lambda: _round_trips(code, count or affordable(code))
    yield "description", lambda: description(code)


def _message_sets(code: Code, strings: list[String]) -> None:
    """Check that every message has a word, and that D is not below what their sets allow.

    No encoder for these sets beats the ideal one, which draws from Q^n on each. Its D ln 2 is the
    mean over the messages of -ln(K Q^n(S_w)), by the paper's Section IV-B.
    """
    set_probabilities: defaultdict[int, mpq] = defaultdict(mpq)
    for _, probability, message in strings:
        if message is not None:
            set_probabilities[message] += probability
    expect(len(set_probabilities) == code.K, "a message has no word")
    nats = real(0, _DIRECT_PRECISION)
    for probability in set_probabilities.values():
        nats += _log(1 / (code.K * probability))
    ideal = in_bits(nats / code.K)
    claimed = code.divergence()
    expect(ideal.lo <= claimed.hi, f"divergence() gives {claimed}, below the ideal {ideal}")


def trials_of_any_code(code: Code) -> Iterator[Trial]:
    """What `verify` tries for a kind that registers no checks of its own."""
    yield "limit <= D", lambda: above_limit(code)
    yield from trials(code)
    yield from if_small(code, "message sets", lambda strings: _message_sets(code, strings))


def has_few_strings(code: Code) -> bool:
    """Whether to try every string. Long weights make each of them more work."""
    if not are_few(code.target, code.n, SMALL):
        return False
    weight_bits = int(automaton_of(code.target).totals.max()).bit_length()
    work_a_letter = 1 + code.n * weight_bits // _BITS_LIKE_A_STRING
    return are_few(code.target, code.n, SMALL // work_a_letter)


def if_small(code: Code, name: str, check: Callable[[list[String]], None]) -> Iterator[Trial]:
    """A trial that runs `check` on every string, if the code is small enough for that."""

    def trial() -> Finding:
        strings = every_string(code)
        check(strings)
        return full(f"all {len(strings):,} strings, and D by its definition")

    if has_few_strings(code):
        yield name, trial
