"""LLF's decoder and encoder where no class table fits. docs/algorithms.md works through an example.

The symbols are those of `_kernels/coders/llf.pyx`. The string at position d has the probability
p(d), and the decoder is

    message = (|S| - 1 - d) mod K.

A message owns the positions u, u + K, u + 2K, ..., and the encoder must draw one of them, e, in
proportion to p(e). Take any beta >= K p(u). One attempt is:

1. With probability beta / (1 + beta), propose u, and accept it with probability K p(u) / beta.
2. Otherwise draw a word from Q^n, and count its position d. The attempt is lost if d <= u. Round d
   up to the next owned position e, and accept that with probability p(e) / p(d).

Why it is exact: step 1 ends in u with probability K p(u) / (1 + beta). In step 2, K positions lead
to e, and each is drawn and accepted with probability p(e) / (1 + beta). So every owned position e
has the probability K p(e) / (1 + beta), whatever beta is.

Why it is quick: a first beta comes from a bound that needs no count. In a code of small divergence
it is tiny, and e is nearly always in the class of d, so a word takes one count. Once step 1 has had
to find p(u), beta is K p(u) itself.
"""

import functools
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._kernels.coders.classwise import ClasswiseCoder
from ..._support.arrays import Bytes, Letters, raw
from ..._support.frozen import lazy
from ..._support.progress import working
from ..._support.randomness import Source
from ...errors import ILDError
from ..common import batches
from ..common.blocks import BlockCoder, CompiledBlocks
from .chernoff import ChernoffBound
from .counter import ClassCounter, ClassSpan, GroupCounts, Poll

# An attempt succeeds with at least half the mass of the positions from K on. At the entropy that
# mass is about 1 / 2, and by a rough estimate 1 / 40 for the most skewed target in reach.
_MOST_ATTEMPTS = 1 << 14
_COIN_BITS = 64
_MOST_COIN_ROUNDS = 64
_BITS_A_BINOMIAL = 32  # about what the draw of one group's count takes

CountingJob: TypeAlias = Callable[[Poll], None]


class Quotient(NamedTuple):
    """A fraction that is not reduced, as its terms can be very long."""

    over: mpz
    under: mpz


class RankedWord(NamedTuple):
    """A string: the counts of its class, and its rank there."""

    counts: GroupCounts
    rank: mpz


class Draw:
    """The draw of one word.

    An attempt has three parts. `propose` and `decide` take random bits, and `count`, which comes
    between them, takes the time. So threads can share the counts of a batch, while the calling
    thread alone draws the bits, in an order that does not depend on the threads.
    """

    def __init__(self, coder: "CountedCoder", message: mpz) -> None:
        self.coder, self.counter, self.K = coder, coder.counter, coder.K
        self.u = (self.counter.total - 1 - message) % self.K
        self.beta = _power_of_two(coder.chernoff.exponent(self.u))
        self.class_of_u: ClassSpan | None = None
        self.drawn: RankedWord | None = None
        """The string at d, or None in step 1."""
        self.candidate: RankedWord | None = None
        """The string at u or at e, or None if the attempt is lost."""
        self.chance = Quotient(mpz(1), mpz(1))
        """The probability with which the candidate is accepted."""
        self.is_done = False

    def propose(self, source: Source) -> None:
        """Choose between the steps 1 and 2, and for step 2 draw the word."""
        over, under = self.beta
        is_step_1 = _coin(Quotient(over, under + over), source)
        self.drawn = None if is_step_1 else self.coder.independent_word(source)

    def count(self, poll: Poll) -> None:
        """Find the candidate and its chance."""
        if self.drawn is None:
            self._weigh_u(poll)
        else:
            self._round_up(self.drawn, poll)

    def decide(self, source: Source) -> None:
        """Accept the candidate, or not."""
        self.is_done = self.candidate is not None and _coin(self.chance, source)

    def _weigh_u(self, poll: Poll) -> None:
        """Step 1."""
        counter = self.counter
        if self.class_of_u is None:
            self.class_of_u = counter.locate(self.u, counter.first, poll)
        scale = mpz(counter.target.total) ** counter.n
        least_beta = Quotient(self.K * counter.weight(self.class_of_u.counts), scale)
        self.candidate = _place_at(self.u, self.class_of_u)
        self.chance = Quotient(least_beta.over * self.beta.under, least_beta.under * self.beta.over)
        self.beta = least_beta

    def _round_up(self, drawn: RankedWord, poll: Poll) -> None:
        """Step 2."""
        counter = self.counter
        class_of_d = counter.span(drawn.counts, poll)
        d = _position_of(drawn, class_of_d)
        e = d + (self.u - d) % self.K
        if d <= self.u or e >= counter.total:
            self.candidate = None
            return
        class_of_e = counter.locate(e, class_of_d, poll)
        self.candidate = _place_at(e, class_of_e)
        # The letters that both classes have cancel in p(e) / p(d).
        gains = [of_e - of_d for of_e, of_d in zip(class_of_e.counts, class_of_d.counts)]
        over = counter.weight([max(gain, 0) for gain in gains])
        under = counter.weight([max(-gain, 0) for gain in gains])
        self.chance = Quotient(over, under)


class CountedCoder(BlockCoder):
    """The block coder of an `LLFCode` that counts."""

    def __init__(self, counter: ClassCounter, K: int) -> None:
        grouping = counter.grouping
        super().__init__(counter.n, grouping.alphabet, footprint=grouping.footprint)
        self.counter, self.grouping, self.K = counter, grouping, mpz(K)

    @lazy
    def chernoff(self) -> ChernoffBound:
        """The source of each draw's first beta."""
        return ChernoffBound(self.counter.target, self.n, self.K)

    @lazy
    def _independent_words(self) -> CompiledBlocks:
        """The classwise code with a single message sends exact draws from Q^n."""
        grouping = self.grouping
        kernel = ClasswiseCoder(grouping.layout, mpz(1), grouping.masses)
        random_bits = self.n * self.counter.target.entropy + _BITS_A_BINOMIAL * len(grouping.groups)
        return CompiledBlocks(kernel, self.n, self.alphabet_size, "", self.footprint, random_bits)

    def independent_word(self, source: Source) -> RankedWord:
        """A draw from Q^n."""
        place = self._place_of(self._independent_words.write(mpz(0), source))
        assert place
        return place

    def _place_of(self, word: Letters) -> RankedWord | None:
        """None if the word has a letter of probability zero, or one outside the alphabet."""
        found = self.grouping.layout.read_word(raw(word))
        return None if found is None else RankedWord(tuple(found[0]), found[1])

    def write(self, message: mpz, source: Source) -> Letters:
        return self.write_many([message], source, 1)[0]

    def read(self, word: Letters) -> mpz | None:
        return self.read_many([word], 1)[0]

    def read_many(self, words: list[Letters], threads: int) -> list[mpz | None]:
        messages: list[mpz | None] = [None] * len(words)

        def decode(i: int, poll: Poll) -> None:
            place = self._place_of(words[i])
            if place is not None:
                d = _position_of(place, self.counter.span(place.counts, poll))
                messages[i] = (self.counter.total - 1 - d) % self.K

        _run([functools.partial(decode, i) for i in range(len(words))], threads)
        return messages

    def read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        if rows is None:  # every word of possible letters is a codeword, so nothing is counted
            return np.array([self._place_of(word) is not None for word in words], bool)
        return super().read_rows(words, rows, threads)

    def write_many(self, messages: list[mpz], source: Source, threads: int) -> list[Letters]:
        draws = [Draw(self, message) for message in messages]
        waiting = draws
        for _ in range(_MOST_ATTEMPTS):
            for draw in waiting:
                draw.propose(source)
            _run([draw.count for draw in waiting], threads)
            for draw in waiting:
                draw.decide(source)
            waiting = [draw for draw in waiting if not draw.is_done]
            if not waiting:
                return [self.grouping.word(*draw.candidate) for draw in draws if draw.candidate]
        raise ILDError(f"rng drew no word in {_MOST_ATTEMPTS:,} attempts; it is not random")


def _position_of(place: RankedWord, span: ClassSpan) -> mpz:
    """Ranks count from the end of their class."""
    return span.end - 1 - place.rank


def _place_at(position: mpz, span: ClassSpan) -> RankedWord:
    return RankedWord(span.counts, span.end - 1 - position)


def _power_of_two(exponent: int) -> Quotient:
    return Quotient(mpz(1) << max(exponent, 0), mpz(1) << max(-exponent, 0))


def _coin(chance: Quotient, source: Source) -> bool:
    """True with exactly this probability: whether a uniform number is below it, digit by digit."""
    rest, under = chance
    if rest == under:
        return True
    for _ in range(_MOST_COIN_ROUNDS):
        digit, rest = divmod(rest << _COIN_BITS, under)
        drawn = source.getrandbits(_COIN_BITS)
        if drawn != digit:
            return bool(drawn < digit)
        if rest == 0:
            return False
    raise ILDError("rng repeats the digits of a probability; it is not random")


def _run(jobs: list[CountingJob], threads: int) -> None:
    """Run jobs that count. Ctrl-C reaches only the calling thread, which then ends the others."""
    is_over = threading.Event()

    def poll() -> None:
        if is_over.is_set():
            raise CancelledError

    with working("counting strings"), batches.job_runner(min(threads, len(jobs))) as run:
        try:
            run(functools.partial(job, poll) for job in jobs)
        finally:
            is_over.set()
