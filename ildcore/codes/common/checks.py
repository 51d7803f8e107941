"""The checks of `verify` that hold for every code. Each family adds its own.

A check returns `full(...)` or `sampled(...)`, or fails through `expect`. Wherever it can, it works
from definitions in plain gmpy2, and not through the kernels that it checks.
"""

import copy
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import gmpy2
import numpy as np
from gmpy2 import mpq, mpz

from ..._kernels.arithmetic.reals import real
from ..._support.arrays import Letters, letter_dtype
from ..._support.decimals import format_number
from ..._support.showing import show
from ...classes.strings import are_few
from ...measures.interval import Interval, in_bits
from ...measures.quick_limit import quick_limit
from ...targets.iid import Target
from ...targets.markov import automaton_of
from .base import Code
from .described import Described
from .report import Finding, Trial, covered, expect, full, sample

SMALL = 1 << 20  # letters in all strings together


class String(NamedTuple):
    word: Letters
    probability: mpq  # under Q^n
    message: int | None


def affordable(code: Code) -> int:
    """How many words a sampled check may code."""
    return max(2, min(4096, 1_000_000 // code.n))


def class_size(groups: Iterable[Sequence[int]], counts: Iterable[int]) -> mpz:
    size, length = mpz(1), 0
    for group, count in zip(groups, counts):
        length += count
        size *= gmpy2.comb(length, count) * mpz(len(group)) ** count
    return size


def strings_of(code: Code) -> dict[tuple[int, ...], mpq]:
    """All that are possible, in dictionary order, with their probabilities under the target."""
    chain = automaton_of(code.target)
    rows = [range(*chain.offsets[s : s + 2]) for s in range(chain.states)]
    letters, heads = chain.letters.tolist(), chain.heads.tolist()
    chances = list(map(mpq, chain.weights.tolist(), chain.totals[chain.tails].tolist()))
    paths: list[tuple[tuple[int, ...], mpq, int]] = [((), mpq(1), 0)]
    for _ in range(code.n):
        paths = [((*w, letters[e]), q * chances[e], heads[e]) for w, q, s in paths for e in rows[s]]
    return {word: q for word, q, _ in paths}


def every_string(code: Code) -> list[String]:
    """The possible ones, each with what it decodes to."""
    strings = strings_of(code)
    words = np.array(list(strings), letter_dtype(code.alphabet_size))
    return [
        String(word, probability, code.decode(word) if valid else None)
        for word, probability, valid in zip(words, strings.values(), code.contains(words))
    ]


def expect_divergence(code: Code, sent: Iterable[tuple[mpq, mpq]]) -> None:
    """Hold `divergence()` against its definition, from (P, Q^n) for each word."""
    nats, total = real(0, 256), mpq(0)
    for p, q in sent:
        if p:
            odds, total = p / q, total + p
            nats += (
                (real(odds.numerator, 256) / odds.denominator).log() * p.numerator / p.denominator
            )
    expect(total == 1, f"the words' probabilities sum to {show(total)}")
    direct, claimed = in_bits(nats), code.divergence()
    holds = direct.lo <= claimed.hi and claimed.lo <= direct.hi
    expect(holds, f"divergence() gives {claimed}, and the definition {direct}")


def round_trip(code: Code, message: int) -> Letters:
    word = code.encode(message, rng=message)
    expect(code.decode(word) == message, f"message {show(message)} comes back as another")
    return word


def description(code: Described) -> Finding:
    # A code is copied, as it is pickled, through its description.
    expect(copy.copy(code) == code, "the JSON gives another code")
    return full("the JSON gives an equal code")


def _round_trips(code: Code, count: int) -> Finding:
    messages = sample(code.K, count)
    words = [round_trip(code, message) for message in messages]
    if code.bits and 1 << code.bits == code.K:
        digits = "".join(f"{message:0{code.bits}b}" for message in messages)
        bits = np.frombuffer(digits.encode(), np.uint8) & 1
        same = np.array_equal(code.decode_bits(np.concatenate(words)), bits)
        expect(same, "a batch decodes to other messages than its single words")
        same = np.array_equal(code.decode_bits(code.encode_bits(bits, rng=0)), bits)
        expect(same, "a batch comes back as other bits")
    return covered(len(messages), code.K, "messages")


def above_limit(code: Code[Any], limit: Interval | None = None) -> Finding:
    """Check that D is not below the limit. A code with a class table passes the tight one."""
    if limit is None:
        limit = quick_limit(code.target, code.n, code.K)
    divergence = code.divergence()
    expect(limit.lo <= divergence.hi, f"D is in {divergence}, below the limit {limit}")
    return full(f"{limit if limit.lo else 0:.6g} <= {format_number(divergence.hi, '.6Ug')}")


def trials(code: Code, count: int | None = None) -> Iterator[Trial]:
    yield "round trips", lambda: _round_trips(code, count or affordable(code))
    yield "description", lambda: description(code)


def _message_sets(code: Code, strings: list[String]) -> None:
    """No encoder for these sets beats the ideal one, which draws from Q^n on each."""
    loads: defaultdict[int | None, mpq] = defaultdict(mpq)
    for _, probability, message in strings:
        loads[message] += probability
    loads.pop(None, None)
    expect(len(loads) == code.K, "a message has no word")
    odds = (1 / (code.K * load) for load in loads.values())
    nats = sum(((real(x.numerator, 256) / x.denominator).log() for x in odds), real(0, 256))
    ideal, claimed = in_bits(nats / code.K), code.divergence()
    expect(ideal.lo <= claimed.hi, f"divergence() gives {claimed}, below the ideal {ideal}")


def trials_of_any_code(code: Code) -> Iterator[Trial]:
    """For a kind that registers no checks of its own."""
    if isinstance(code.target, Target):
        yield "limit <= D", lambda: above_limit(code)
    yield from trials(code)
    yield from if_small(code, "message sets", lambda strings: _message_sets(code, strings))


def is_small(code: Code) -> bool:
    """Whether to try every string. Long weights make each of them more work."""
    if not are_few(code.target, code.n, SMALL):
        return False
    weight_bits = int(automaton_of(code.target).totals.max()).bit_length()
    return are_few(code.target, code.n, SMALL // (1 + code.n * weight_bits // 256))


def if_small(code: Code, name: str, check: Callable[[list[String]], None]) -> Iterator[Trial]:
    def trial() -> Finding:
        check(strings := every_string(code))
        return full(f"all {len(strings):,} strings, and D by its definition")

    if is_small(code):
        yield name, trial
