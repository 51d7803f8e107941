"""An upper bound on the range code's divergence. docs/proofs.md proves it, in these symbols.

Everything is interval arithmetic, so all machines agree on the result.
"""

import functools
import math
from collections import Counter
from collections.abc import Callable
from typing import Literal

from ..._kernels.arithmetic.reals import Real, real
from ..._kernels.ranges.tries import GUARD_BITS
from ..._support.frozen import lazy
from ...measures.interval import PRECISION, whole_part
from ...measures.spectrum import upper_mean
from ..tiling.joining import joined
from .steps import LOG_BITS, Steps

_ZERO, _ONE = real(0, PRECISION), real(1, PRECISION)
_LN2 = real(2, PRECISION).log()


class LetterTerms:
    """What the bound needs of the target and the steps, whatever n and K are. All is in nats."""

    def __init__(self, steps: Steps) -> None:
        self.steps, m, total = steps, len(steps.letters), real(steps.target.total, PRECISION)
        sizes: Counter[int] = Counter(steps.weights)
        self.groups = [(weight / total, size) for weight, size in sizes.items()]
        self.top = max(sizes) / total
        self.error = real(5, PRECISION, -steps.precision)
        """d: no symbol but the most likely is likelier than under Q, or less likely by more."""
        self.entropy = squares = surprisals = _ZERO
        for q, size in self.groups:
            surprisal = -q.log()
            self.entropy += q * surprisal * size
            squares += q * surprisal * surprisal * size
            surprisals += surprisal * size
        self.variance = (squares - self.entropy * self.entropy).at_least(0)
        # A uniform letter has the probability 1 / m, give or take `slip`.
        log_m, slip = real(m, PRECISION).log(), real(3, PRECISION, -steps.precision)
        self.uniform_cost = (slip * m).power(2)
        if len(self.groups) > 1:
            self.uniform_cost += surprisals / m - log_m + slip * (surprisals + log_m * m)
        self.drift = real(steps.log_letters, PRECISION, -LOG_BITS) * _LN2 - self.entropy
        """L - H."""

    @lazy
    def single_cost(self) -> Real:
        """The chi-square distance of a step of one letter from Q."""
        costs = ((self.error.power(2) / q).at_most(q) * size for q, size in self.groups)
        return sum(costs, self.top_error(1).power(2) / self.top)

    @lazy
    def tuple_cost(self) -> Real:
        """The same for a tuple. Summed over all tuples, 1 / Q is a power."""
        length = self.steps.tuple_length
        inverses = sum((size / q for q, size in self.groups), _ZERO).power(length)
        top = self.top_error(length).power(2) / self.top.power(length)
        return self.error.power(2) * inverses + top

    def top_error(self, length: int) -> Real:
        """The most that the likeliest symbol gains from the others."""
        return self.error * int(len(self.steps.letters) ** length)


letter_terms = functools.lru_cache(2)(LetterTerms)


class RangeBound:
    """The bound for blocks of n letters. Only tests change `guard_bits`."""

    def __init__(self, steps: Steps, n: int, guard_bits: int = GUARD_BITS) -> None:
        self.steps, self.n, self.guard_bits = steps, n, guard_bits
        self.terms = terms = letter_terms(steps)
        self.theta = real(1, PRECISION, -guard_bits)
        self.rounding = terms.single_cost * n
        self.log_v = terms.top_error(1) / terms.top * n
        """Until the switch, P' of a prefix is at most v times its Q."""
        if (length := steps.tuple_length) > 1:
            self.rounding += terms.tuple_cost * (n // length)
            self.log_v += terms.top_error(length) / terms.top.power(length) * (n // length)

    @property
    def floor(self) -> Real:
        """What rounding alone adds to the bound, however few the bits are."""
        return joined(self.rounding, _ZERO, self.theta)

    def scale(self, bits: int) -> int:
        """About the bits over which the chance of a surprisal below `bits` falls by a factor e."""
        variance = self.terms.variance * self.n / _LN2.power(2)
        gap = whole_part(self.terms.entropy * self.n / _LN2) - bits
        return max(2, whole_part(variance) // max(gap, math.isqrt(whole_part(variance.upper())), 1))

    def _mean(self, function: Literal["cap", "ramp"], bits: Real | int) -> Real:
        """v E[f(2^bits v Q^n(X))] under Q^n, which bounds such means under P'."""
        mean = upper_mean(self.steps.target, self.n, function, _LN2 * bits + self.log_v)
        return mean.upper() * self.log_v.exp()

    def steering(self, bits: int) -> tuple[Real, Real]:
        """Upper bounds on the chance of a switch, and on the mean number of uniform letters."""
        drift, margin = self.terms.drift, self.scale(bits)
        edge = real(self.steps.log_letters, PRECISION, -LOG_BITS) + (bits + self.guard_bits + 1)
        # A switch with r letters left, from 1 to n, adds at least this to the mean of `ramp`.
        least = _LN2 * margin + drift.at_most(drift * self.n)
        chance = (self._mean("ramp", edge + margin) / least).at_most(1) if least > 0 else _ONE
        letters = chance * self.n
        if drift > 0:
            letters = letters.at_most(self._mean("ramp", edge) / drift)
        return chance.upper(), letters.upper()

    def parts(self, bits: int) -> tuple[Real, Real]:
        """Upper bounds on D(P' || Q^n) and on the mean of (x - 1)^2."""
        chance, letters = self.steering(bits)
        Z = (self._mean("cap", bits + self.guard_bits) + chance).at_most(1)
        return self.rounding + letters * self.terms.uniform_cost, 2 * self.theta * Z

    def nats(self, bits: int) -> Real:
        """Its upper end is at least the divergence of the code with 2^bits messages."""
        return joined(*self.parts(bits), self.theta)

    def bits_near(self, goal: Real, nats: Callable[[int], Real], most: int) -> int:
        """About where `nats` reaches the goal: from a Gaussian tail, by a few steps of Newton's."""
        spread = (self.terms.variance * self.n * 2 * (-goal.log()).at_least(0)).sqrt()
        bits = whole_part((self.terms.entropy * self.n - spread) / _LN2)
        for _ in range(3):
            bits = min(max(bits, 1), most)
            step = whole_part((goal / nats(bits).upper()).log() * self.scale(bits))
            bits += step
            if abs(step) < 2:
                break
        return bits
