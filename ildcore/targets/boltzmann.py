"""The integer weights of a Boltzmann law with a given entropy or mean energy.

A letter's probability is in proportion to exp(-beta gap), where its gap is its energy less the
least energy. The entropy and the mean gap both fall as beta grows from 0, so one search for beta
serves both. Every step is exact, or is one correctly rounded operation of MPFR in a context of our
own, which is why every machine finds the same weights.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import repeat
from typing import NamedTuple

import gmpy2
from gmpy2 import mpfr, mpq

from .._support.showing import show
from ..errors import ILDError, LimitError

_PROMISED = mpq(1, 10**9)  # a request this far outside the possible range gets the range's end
_ACCURACY_BITS = 44  # the search stops within 2**-44 of the request
_RAREST_BITS = 40  # the smallest weight has this many bits, ...
_DEPTH_BITS = 256  # ... as long as the largest then has no more than this many
_SPREAD_BITS = 1030  # enough for the distance between any two floats
_GUARD_BITS = 32  # of MPFR's precision, beyond the bits that the result needs
_UNIFORM_MARGIN = 16  # at the search's least beta, beta gap is this many times below the tolerance
_FLOAT_RANGE = 10**300  # a number between this and its inverse can be shown as a float


class _Moments(NamedTuple):
    """What the search needs to know of the law at one beta."""

    entropy: mpq  # in nats
    mean: mpq  # of the gap
    variance: mpq  # of the gap


class _Family:
    """The Boltzmann laws on given gaps, worked out to about `bits` bits."""

    def __init__(self, gaps: Sequence[mpq], bits: int) -> None:
        self.gaps = gaps
        self.tolerance = mpq(1, 1 << bits)
        self.bits = bits + len(gaps).bit_length()  # the letters' rounding errors add up
        self.context = gmpy2.context(precision=self.bits + _GUARD_BITS)
        self.letters = Counter(gaps)  # how many letters have each distinct gap
        self.rounded = [self._round(gap) for gap in self.letters]

    def _round(self, value: mpq) -> mpfr:
        return mpfr(value, self.context.precision, self.context)

    def log(self, value: mpq | int) -> mpq:
        return mpq(self.context.log(self._round(mpq(value))))

    def _factors(self, beta: mpq) -> list[mpfr]:
        """exp(-beta gap) for each distinct gap."""
        exponents = map(self.context.mul, repeat(self._round(-beta)), self.rounded)
        return list(map(self.context.exp, exponents))

    def moments(self, beta: mpq) -> _Moments:
        """The entropy, and the gap's mean and variance, from sums of gap^k exp(-beta gap)."""
        masses = self._products(self._factors(beta), self.letters.values())
        first_terms = self._products(masses, self.rounded)
        second_terms = self._products(first_terms, self.rounded)
        total = self._sum(masses)
        mean = self._sum(first_terms) / total
        mean_square = self._sum(second_terms) / total
        entropy = self.log(total) + beta * mean
        return _Moments(entropy, mean, variance=mean_square - mean**2)

    def _products(self, factors: Iterable[mpfr], others: Iterable[mpfr | int]) -> list[mpfr]:
        return list(map(self.context.mul, factors, others))

    def _sum(self, terms: list[mpfr]) -> mpq:
        return mpq(self.context.fsum(terms))

    def solve(self, excess: Callable[[mpq, _Moments], tuple[mpq, mpq]]) -> list[int]:
        """The weights at which `excess` is zero. It gives a value, and its slope in log(beta).

        This is Newton's method on log(beta) inside a bracket, which is halved whenever Newton's
        step would leave it or shrinks too slowly.
        """
        # At the low end the law is uniform. At the high end, only the least energy is left.
        low = self.log(self.tolerance / _UNIFORM_MARGIN / max(self.gaps))
        high = self.log(self.bits / self.least_positive_gap())
        typical_gap = sum(map(mpq, self.rounded)) / len(self.rounded)
        log_beta = -self.log(typical_gap)
        earlier_step = last_step = high - low
        while True:
            beta = mpq(self.context.exp(self._round(log_beta)))
            value, slope = excess(beta, self.moments(beta))
            if abs(value) <= self.tolerance:
                return self._weights(beta)
            if value > 0:
                low = log_beta
            else:
                high = log_beta

            step = mpq(self._round(-value / slope)) if slope < 0 else high - low
            stays_inside = low < log_beta + step < high
            shrinks_fast = 2 * abs(step) <= earlier_step
            if not (stays_inside and shrinks_fast):
                step = (low + high) / 2 - log_beta
            log_beta += step
            earlier_step = last_step
            last_step = abs(step)

    def least_positive_gap(self) -> mpq:
        return min(gap for gap in self.gaps if gap > 0)

    def coldest_weights(self) -> list[int]:
        """The weights in the limit of large beta, where only the least energy is left."""
        return [1 if gap == 0 else 0 for gap in self.gaps]

    def _weights(self, beta: mpq) -> list[int]:
        """The law at this beta in integers. None is zero, which would make a letter impossible."""
        depth = int(beta * max(self.gaps) / self.log(2))  # log2 of the largest over the smallest
        largest_bits = max(self.bits, min(depth + _RAREST_BITS, _DEPTH_BITS))
        weight_of = {}
        for gap, factor in zip(self.letters, self._factors(beta)):
            nearest = self.context.rint(self.context.mul_2exp(factor, largest_bits))
            weight_of[gap] = max(1, int(mpq(nearest)))
        return [weight_of[gap] for gap in self.gaps]


def _decimal(value: mpq) -> str:
    """A number for a message: a decimal, unless it is whole or beyond a float."""
    if value.denominator == 1 or not mpq(1, _FLOAT_RANGE) < abs(value) < _FLOAT_RANGE:
        return show(value)
    return f"{int(value.numerator) / int(value.denominator):.12g}"


def _impossible(name: str, value: mpq, least: mpq, most: mpq, unit: str = "") -> ILDError:
    possible = f"from {_decimal(least)} to " if least != most else "only "
    return ILDError(
        f"{name} is {_decimal(value)}, and these energies allow {possible}{_decimal(most)}{unit}"
    )


def weights_by_entropy(energies: Sequence[mpq], entropy: mpq) -> list[int]:
    """The weights of the law with this entropy in bits.

    There are two such laws, and this is the one that favours low energies.
    """
    lowest = min(energies)
    gaps = [energy - lowest for energy in energies]
    family = _Family(gaps, _ACCURACY_BITS)
    nats_a_bit = family.log(2)
    least = family.log(gaps.count(0)) / nats_a_bit
    most = family.log(len(gaps)) / nats_a_bit
    if not least - _PROMISED <= entropy <= most + _PROMISED:
        raise _impossible("entropy", entropy, least, most, " bits")
    if entropy >= most - family.tolerance:
        return [1] * len(gaps)
    if entropy <= least + family.tolerance:
        return family.coldest_weights()

    def excess(beta: mpq, law: _Moments) -> tuple[mpq, mpq]:
        """The entropy less its goal, and its derivative in log(beta)."""
        return law.entropy - entropy * nats_a_bit, -(beta**2) * law.variance

    return family.solve(excess)


def weights_by_mean(energies: Sequence[mpq], mean: mpq) -> list[int]:
    """The weights of the law with this mean energy.

    A mean above that of the uniform law has a negative beta. The gaps are then measured down from
    the greatest energy, so that the search again has a positive one.
    """
    least, most = min(energies), max(energies)
    spread = most - least
    magnitude = spread if spread > 0 else abs(most)
    slack = _PROMISED * min(1, magnitude)  # small energies get less, in proportion
    if not least - slack <= mean <= most + slack:
        raise _impossible("mean_energy", mean, least, most)
    spread_bits = int(spread).bit_length()
    if spread_bits > _SPREAD_BITS:
        raise LimitError(f"the energies span more than 2**{_SPREAD_BITS}; scale them down")

    bits = _ACCURACY_BITS + spread_bits
    family = _Family([energy - least for energy in energies], bits)
    goal = mean - least
    uniform_mean = family.moments(beta=mpq(0)).mean
    distance_to_end = min(goal, most - mean)
    if spread == 0 or abs(goal - uniform_mean) <= family.tolerance * distance_to_end:
        return [1] * len(energies)
    if goal > uniform_mean:
        family = _Family([most - energy for energy in energies], bits)
        goal = most - mean
    if goal <= family.tolerance * family.least_positive_gap():
        return family.coldest_weights()

    def excess(beta: mpq, law: _Moments) -> tuple[mpq, mpq]:
        """The logarithm of the mean gap over its goal, and its derivative in log(beta)."""
        return family.log(law.mean / goal), -beta * law.variance / law.mean

    return family.solve(excess)
