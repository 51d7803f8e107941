"""The paper's resolution code (Section IV-C): exactly B random bits z pick one of 2^B slots.

Each message divides its M = 2^B slots among its strings, as docs/format.md lays down. Nothing is
dealt out until a word or a figure needs it, so a code that only decodes pays nothing.
"""

import math
from collections.abc import Callable

from gmpy2 import mpz

from ..._kernels.arithmetic.memory import require
from ..._kernels.arithmetic.portable import log2
from ..._kernels.arithmetic.reals import Real
from ..._kernels.coders.resolution import ResolutionEncoder
from ..._kernels.tables.allotments import Allotments, LLFAllotments
from ..._kernels.tables.slot_sums import SlotSums, Totals
from ..._support.arrays import Floats
from ..._support.frozen import lazy
from ...classes.slots import search_bytes
from ...classes.table import ClassTable
from ...errors import LimitError
from ...limits import MAX_CACHE_BYTES, MAX_QUICK_SLOT_STEPS, MAX_SLOT_STEPS
from ...measures.effort import is_tight
from ...measures.interval import Interval, in_bits
from . import slot_bounds, slot_divergence

# Where the runs are too many, a sample of them is dealt out. It has as many as are quick to deal,
# but up to the first number even if that is slow, and never more than the second.
_FEW_SAMPLES = 32
_MOST_SAMPLES = 512

# These model the time for one class. Up to about the first number of random bits it is one step.
# A message of the second number of bits adds a step for each such length of M.
_SHORT_M_BITS = 512
_LONG_K_BITS = 8192

_KEPT_SEARCH_BYTES = MAX_CACHE_BYTES // 4  # the encoder keeps a search's memory up to this size

AllotmentsOf = Callable[[mpz, bool], Allotments]
"""From M, and whether classes of equal probability may count as one, to the allotments."""


class ResolutionCode:
    """The slots of the K messages of a partition, and the figures that follow from them."""

    def __init__(self, table: ClassTable, K: int, bits: int, allotments_of: AllotmentsOf) -> None:
        self.table = table
        self.K = mpz(K)
        self.bits = bits
        self.M = mpz(1) << bits
        self._allotments_of = allotments_of

    @lazy
    def _by_class(self) -> Allotments:
        """How many strings of each class each message has."""
        require(2 * self.table.plan.exact_bytes)
        return self._allotments_of(self.M, False)

    @lazy
    def _by_probability(self) -> Allotments:
        """The same, with classes of equally likely strings counted as one.

        That is all that the divergence and the entropy depend on, and with ties it has far fewer
        runs.
        """
        levels = sum(1 for _ in self.table.last_of_levels(range(self.table.classes)))
        if levels == self.table.classes:
            return self._by_class
        require(2 * self.table.plan.exact_bytes)
        return self._allotments_of(self.M, True)

    @lazy
    def footprint(self) -> int:
        """The bytes that one thread may need to deal out a message's slots."""
        return search_bytes(self._by_class.classes, self.bits)

    @lazy
    def encoder(self) -> ResolutionEncoder:
        """The kernel that finds the word in a slot of a message."""
        keep_memory = self.footprint <= _KEPT_SEARCH_BYTES
        return ResolutionEncoder(self.table.kernel, self._by_class, keep_memory)

    def slots(self, message: mpz, c: int, rank: mpz) -> mpz:
        """The slots of the message's string with this class and rank."""
        require(self.footprint)
        return self.encoder.slots_of(message, c, rank)

    def _work(self, allotments: Allotments) -> tuple[int, float]:
        """About how many runs have different slots, and the steps that one of them takes.

        A step is the time for one class if M is short. A class splits at most one run, and the
        classes out of reach split none that matters here.
        """
        middle_run = allotments.runs // 2
        last_run = allotments.runs - 1
        in_reach = max(allotments.in_reach(middle_run), allotments.in_reach(last_run), key=len)
        length = self.bits / _SHORT_M_BITS
        of_a_product = length * math.sqrt(length)  # about the time for two numbers of that length
        steps_a_class = 1 + of_a_product + length * log2(self.K) / _LONG_K_BITS
        splits = in_reach[-1] + 1  # the classes up to the last one in reach
        return min(allotments.runs, splits + 1), len(in_reach) * steps_a_class

    def _new_sums(self, allotments: Allotments) -> SlotSums:
        require(search_bytes(allotments.classes, self.bits) + self.table.plan.exact_bytes)
        return SlotSums(allotments, self.K, self.table.scale)

    def _totals_of(self, allotments: Allotments) -> Totals:
        """Deal out the slots of every run and sum over them, unless that is past the limit."""
        runs, steps = self._work(allotments)
        if runs * steps > MAX_SLOT_STEPS:
            raise LimitError(
                f"with random_bits this figure needs the slots of {runs:,} runs of messages, in "
                f"about {runs * steps:,.0f} steps, which is past the limit of "
                f"{MAX_SLOT_STEPS:,}; choose a smaller n, or ask the code without random_bits"
            )
        return self._new_sums(allotments).totals()

    @lazy
    def _totals(self) -> Totals:
        return self._totals_of(self._by_probability)

    def divergence(self, ideal: Callable[[], Interval]) -> Interval:
        """Enclose the divergence, tightly if that can be afforded.

        docs/proofs.md has the three ways, under "A fixed number of random bits". `ideal` gives the
        divergence without `random_bits`.
        """
        allotments = self._by_probability
        runs, steps = self._work(allotments)
        if runs * steps > MAX_QUICK_SLOT_STEPS:
            nats = slot_bounds.enclosure(self.table, self.K, self.bits, ideal())
            if is_tight(nats):  # as it is with plenty of bits
                return in_bits(nats)
            if runs * steps > MAX_SLOT_STEPS:
                return in_bits(self._narrowed(nats, allotments, steps))
        return in_bits(slot_divergence.from_all_runs(allotments, self._totals, self.table.scale))

    def _narrowed(self, nats: Real, allotments: Allotments, steps: float) -> Real:
        """Narrow the interval `nats` by a sample of the runs, each of which takes `steps`.

        That works only under LLF, and needs the first and the last run at least.
        """
        quick = MAX_QUICK_SLOT_STEPS / steps
        within_limit = MAX_SLOT_STEPS / steps
        samples = max(quick, min(within_limit, _FEW_SAMPLES))
        if not isinstance(allotments, LLFAllotments) or samples < 2:
            return nats
        sums = self._new_sums(allotments)
        sampled = slot_divergence.from_some_runs(allotments, sums, min(int(samples), _MOST_SAMPLES))
        return nats.at_least(sampled.lower()).at_most(sampled.upper())

    def entropy(self) -> float:
        """H(word | message), in bits."""
        return self._totals.entropy

    @lazy
    def class_probabilities(self) -> Floats:
        """The probability of each class, up to the last one in reach."""
        if self._by_class is self._by_probability:
            return self._totals.class_probabilities
        return self._totals_of(self._by_class).class_probabilities
