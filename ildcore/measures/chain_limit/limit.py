"""The limit for a Markov target: the choice of the tilt and the bins, and the two ends.

Any tilt and any width of the bins give true ends. They are chosen in interval arithmetic and by the
kernel's own sums, so that the ends are also the same on every machine.
"""

import bisect
import contextlib
import functools
import math
from collections.abc import Callable

import numpy as np
from gmpy2 import mpq, mpz

from ..._kernels.arithmetic.reals import Real, TooWide, real
from ..._support.frozen import lazy
from ..._support.monotone import count_true
from ..._support.progress import working
from ...errors import LimitError
from ...limits import MAX_CHAIN_LIMIT_WORK
from ...targets.automaton import Automaton
from ..interval import LOG_OF_2, PRECISION, ZERO, Interval, exact, in_bits, whole_part
from ..spectrum.optimize import concave_maximum
from .dual import Dual
from .likeliest import least_surprisal, limit_of_one_word
from .passes import BinPasses

_DISTANCES = [mantissa * 2.0**power for power in range(-20, 0) for mantissa in range(16, 32)]
"""From 2^-16 up to 16, with sixteen to an octave."""
_TILTS = [
    *(distance for distance in _DISTANCES if distance < 1 / 2),
    *(1 - distance for distance in reversed(_DISTANCES) if distance <= 1 / 2),
    *(1 + distance for distance in _DISTANCES),
]
"""They rise, and lie closest near 0 and near 1."""
_ABOVE_ONE = bisect.bisect(_TILTS, 1)
_NEARLY_AS_GOOD = 3  # nats of score within which a pass is used again, and not run anew

# A row spans so many standard deviations of a word's surprisal, and so many nats more.
_DEVIATIONS = 14
_SPARE_NATS = 16
_STEP_OF_T = 2.0**-8  # for the variance, as the second difference of ln Z
_WIDEST_BIN = 32  # nats, also times t; the kernel's factors then stay far from a double's ends

# The bins of a row, over the root of n.
_GOOD_BINS = 40  # a bin is then about a third of the standard deviation of one letter's surprisal
_FEWEST_BINS = 12  # splitting spreads the words over so many bins, however wide those are
# A small chain gets finer bins, for as long as that takes only a moment. Splitting is quicker than
# merging, and has more need of them.
_FINEST_BINS = 256
_SPARE_WORK_TO_MERGE = 1 << 29
_SPARE_WORK_TO_SPLIT = 1 << 30
_MOST_BINS_IN_ALL = 1 << 22

# The unit of work is one bin on one edge for one letter.
_WORK_OF_THE_TILTS = 256  # for each edge and letter
_WORK_OF_AN_EDGE = 1 << 10
_WORK_OF_A_PROBABILITY = 1 << 16  # for its factors, under all the tilts that are tried


class ChainLimit:
    """The limit for blocks of n letters, within so much work for a pass.

    Its passes serve several sizes, so an object is for one question, and is not kept.
    """

    def __init__(self, chain: Automaton, n: int, work: int = MAX_CHAIN_LIMIT_WORK) -> None:
        self.chain, self.n = chain, n
        self._root = math.isqrt(n) + 1
        self._affordable_bins(work)  # refuses at once what has too many edges
        self.passes = BinPasses(chain, n)
        work -= _WORK_OF_A_PROBABILITY * len(self.passes.odds)
        self._most_bins = self._affordable_bins(work)
        self._log_sum = functools.cache(lambda t: self.passes.log_sum(exact(t)))
        self._merged: dict[float, Dual | None] = {}
        self._latest_choice: int | None = None

    def _affordable_bins(self, work: int) -> int:
        """The bins of a row that so much work allows. It refuses too few."""
        edges, n = len(self.chain.heads), self.n
        affordable = (work // edges - _WORK_OF_AN_EDGE) // n - _WORK_OF_THE_TILTS
        affordable = min(affordable, _MOST_BINS_IN_ALL // self.chain.states)
        if affordable < _FEWEST_BINS * self._root:
            raise LimitError(
                f"the limit for {edges:,} edges at n = {n:,} would take too long; choose a "
                "smaller n, or a target with fewer edges"
            )
        return affordable

    def _bins_a_row(self, is_merging: bool) -> int:
        spare_work = _SPARE_WORK_TO_MERGE if is_merging else _SPARE_WORK_TO_SPLIT
        finer = min(spare_work // (len(self.chain.heads) * self.n), _FINEST_BINS * self._root)
        return min(max(_GOOD_BINS * self._root, finer), self._most_bins)

    def exceeds_words(self, K: int) -> bool:
        """Whether K is more than the number of possible words, which is seldom counted exactly."""
        log_ratio = real(K, PRECISION).log() - self._log_sum(0.0)
        if log_ratio > 0 or log_ratio < 0:
            return log_ratio > 0
        chain = self.chain
        continuations = np.full(chain.states, mpz(1), object)
        for _ in range(self.n):
            continuations = np.add.reduceat(continuations[chain.heads], chain.offsets[:-1])
        return bool(continuations[0] < K)

    def bits_of_words(self) -> int:
        """The most bits for which there are enough words."""
        bits = whole_part((self._log_sum(0.0) / LOG_OF_2).upper())
        return bits - 1 if self.exceeds_words(1 << bits) else bits

    @working("finding the limit")
    def limit(self, K: int) -> Interval:
        """The limit in bits, for at most as many messages as words."""
        if K == 1:
            return ZERO
        messages = real(K, PRECISION)
        return in_bits(self._lower_end(messages).hull(self._upper_end(messages)))

    @working("finding the limit")
    def most_bits(self, budget: mpq) -> int:
        """A number of bits past which the limit is proven to exceed the budget, given in bits."""
        nats = real(budget.numerator, PRECISION) / budget.denominator * LOG_OF_2

        def may_meet(bits: int) -> bool:
            return not self._lower_end(exact(1, bits)) > nats

        # The limit rises with K, so one size that surely fails rules out all larger ones.
        most = self.bits_of_words()
        guess = self._guess_bits(nats) if budget > 0 else 0
        return count_true(may_meet, most + 1, guess + 1) - 1

    def _guess_bits(self, nats: Real) -> int:
        """About where the limit meets the budget, from the scores alone.

        For each t the score is a line in ln K. A small limit is near e^score, and a large one near
        -score.
        """
        is_small = nats < 1
        goal = nats.log() if is_small else -nats

        def log_K(t: float) -> Real:
            return (goal * exact(min(t, 1.0)) - self._log_sum(t).upper()) / exact(abs(t - 1))

        # For t < 1, `log_K` gives minus ln K. So on either side of 1 the best t makes it largest.
        choices = range(_ABOVE_ONE, len(_TILTS)) if is_small else range(_ABOVE_ONE)
        best = log_K(self._tilt_of_least(lambda t: -log_K(t), choices))
        return whole_part((best if is_small else -best) / LOG_OF_2)

    def _lower_end(self, K: Real) -> Real:
        """The limit of the merged words, in nats, or that of the likeliest word if it is more."""
        return self._merged_limit(K).at_least(limit_of_one_word(self._least_surprisal, K))

    @lazy
    def _least_surprisal(self) -> Real:
        return least_surprisal(self.passes)

    def _merged_limit(self, K: Real) -> Real:
        log_K = K.log()
        best = self._best_tilt(log_K)
        enough = self._score(best, log_K) + _NEARLY_AS_GOOD
        t = next((t for t in self._merged if self._score(t, log_K) < enough), best)
        if t not in self._merged:
            self._merged[t] = self._dual(t, is_merging=True)
        dual = self._merged[t]
        if dual is None:
            return exact(0)
        return dual.value(K, dual.best_lift(K)).at_least(0).lower()

    def _upper_end(self, K: Real) -> Real:
        """The limit of the split words, in nats."""
        # At this lift every word is heavy, so the dual falls beyond it. No limit is larger either.
        longest = functools.reduce(Real.at_least, self.passes.surprisals) * self.n
        furthest = (longest - K.log()).at_least(0).upper()
        dual = self._dual(self._best_tilt(K.log()), is_merging=False)
        if dual is not None:
            start = dual.best_lift(K).at_most(furthest)
            with contextlib.suppress(TooWide):
                found = concave_maximum(functools.partial(dual.value, K), start, furthest)
                return found.at_most(furthest).upper()
        return furthest

    def _score(self, t: float, log_K: Real) -> Real:
        """Chernoff's exponent for the words that matter to K messages. The best t makes it least.

        For t > 1 it bounds the logarithm of the limit. For t < 1 it is about minus the best lift.
        """
        exponent = exact(t - 1) * log_K + self._log_sum(t).upper()
        return exponent / exact(min(t, 1.0))

    def _best_tilt(self, log_K: Real) -> float:
        return self._tilt_of_least(lambda t: self._score(t, log_K), range(len(_TILTS)))

    def _tilt_of_least(self, cost: Callable[[float], Real], choices: range) -> float:
        """Search some places in `_TILTS`, for a cost that first falls and then rises.

        Each t that is tried takes a pass, so a search starts where the one before has ended.
        """

        def is_falling(i: int) -> bool:
            return cost(_TILTS[choices[i + 1]]) < cost(_TILTS[choices[i]])

        stop = len(choices) - 1
        if self._latest_choice is None:
            i = bisect.bisect_left(range(stop), True, key=lambda i: not is_falling(i))
        else:
            i = count_true(is_falling, stop, self._latest_choice - choices.start)
        self._latest_choice = choices[i]
        return _TILTS[choices[i]]

    def _dual(self, t: float, is_merging: bool) -> Dual | None:
        """Run a pass. Where the rows outgrow their room, it is run again with wider bins."""
        logs = [self._log_sum(t + i * _STEP_OF_T).upper() for i in range(3)]
        variance = (logs[0] - 2 * logs[1] + logs[2]) / exact(_STEP_OF_T**2)
        span = _DEVIATIONS * variance.at_least(0).sqrt() + _SPARE_NATS
        bins = self._bins_a_row(is_merging)
        delta = float((span / bins).upper())
        capacity = 2 * bins * self.chain.states
        while delta * max(t, 1.0) <= _WIDEST_BIN:
            histogram = self.passes.histogram(exact(t), exact(delta), capacity, is_merging)
            if histogram is not None:
                return Dual(histogram)
            delta *= 4
        return None
