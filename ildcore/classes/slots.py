"""Sharing M equally likely slots among strings with the least divergence.

A string of weight w pays g(k) / w for its k-th slot, where g(k) = k^k / (k - 1)^(k - 1), and the
M cheapest slots are taken (Algorithm 2 of Boecherer and Geiger, "Optimal Quantization for
Distribution Synthesis"). Equal prices go to the earlier class.

g(k) / e is the identric mean of k - 1 and k. It lies below the arithmetic mean A and above
(2A + G) / 3, G being the geometric mean, so 0 < k - 1/2 - g(k) / e < 1 / (24 k - 18). That
settles most comparisons in integers; the rest take logarithms at rising precision.
"""

import random
from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpz

from .._kernels.arithmetic.reals import Real, real


class Allocation(NamedTuple):
    """A string of class c has slots[c] slots; `extra` strings of class `marginal` one more."""

    slots: list[mpz]
    marginal: int
    extra: mpz
    steps: int  # that the search took


def _log_g(k: mpz, precision: int) -> Real:
    if k == 1:
        return real(0, precision)
    return real(k, precision).log() + (1 / real(k - 1, precision)).log1p() * int(k - 1)


def _compare(k: mpz, weight: mpz, other_k: mpz, other_weight: mpz) -> int:
    """The sign of g(k) / weight - g(other_k) / other_weight."""
    if k == other_k:
        return int(other_weight > weight) - int(other_weight < weight)
    precision = 64 + max(k, other_k).bit_length()
    while precision < max(k, other_k):
        gap = _log_g(k, precision) - _log_g(other_k, precision)
        gap += (real(other_weight, precision) / weight).log()
        if gap < 0 or gap > 0:
            return 1 if gap > 0 else -1
        precision *= 2
    mine = k**k * (other_k - 1) ** (other_k - 1) * other_weight
    theirs = other_k**other_k * (k - 1) ** (k - 1) * weight
    return int(mine > theirs) - int(mine < theirs)


class _Pivot:
    """The k-th slot of a class, against which the other classes' slots are counted."""

    def __init__(self, c: int, k: mpz, weights: Sequence[mpz], precision: int) -> None:
        self.c, self.k, self.weights, self.precision = c, k, weights, precision
        (least, e), (most, f) = ((_log_g(k, precision) - 1).exp() / weights[c]).ends()
        self.least, self.most, self.exponent = least, most << f - e, e  # g(k) / (e weight)

    def cheaper(self, c: int, low: mpz, high: mpz) -> mpz:
        """How many slots of class c come before this one, known to be `low` to `high`."""
        if c == self.c:
            return self.k - 1
        # Slot k is cheaper if g(k) / e is below this price times the weight.
        cut = max(0, self.weights[c].bit_length() - self.precision)
        top, halves = self.weights[c] >> cut, -self.exponent - cut - 1
        k = min(high, max(low, ((self.least * top >> halves) + 1) >> 1))
        most = self.most * (top + 1 if cut else top)
        while k < high and most * (12 * k + 3) >> halves >= (2 * k + 1) * (12 * k + 3) - 1:
            order = _compare(k + 1, self.weights[c], self.k, self.weights[self.c])
            if (order, c) > (0, self.c):
                break
            k += 1
        return k


def _brackets(
    strings: Sequence[mpz], weights: Sequence[mpz], budget: mpz
) -> tuple[list[mpz], list[mpz]]:
    """Bounds on each class's slots, from x w - 1/2 <= slots < x w + 1 at the last price e x."""
    mass = count = mpz(0)
    over, under = mpz(1), mpz(0)  # x is at most this ratio, by the best head of the classes
    for m, weight in zip(strings, weights):
        mass, count = mass + m * weight, count + m
        if (2 * budget + 3 * count) * under < over * 2 * mass:
            over, under = 2 * budget + 3 * count, 2 * mass
    # g(1) / e is above 1/3, so a string with x w < 1/3 has no slot.
    high = [over * w // under + 1 if 3 * over * w >= under else mpz(0) for w in weights]
    mass = sum(m * w for m, w, most in zip(strings, weights, high) if most)
    spare = max(0, budget - sum(m for m, most in zip(strings, high) if most))
    return [max(0, spare * w // mass - 1) if most else most for w, most in zip(weights, high)], high


def allocate(strings: Sequence[mpz], weights: Sequence[mpz], budget: int) -> Allocation:
    """Class c has strings[c] > 0 strings of weight weights[c]; the weights must not rise."""
    low, high = _brackets(strings, weights, mpz(budget))
    left = budget - sum(m * k for m, k in zip(strings, low))
    undecided = list(range(len(strings)))
    pivots = random.Random(0)  # the slots do not depend on them
    steps = len(strings)
    while left:
        undecided = [c for c in undecided if low[c] < high[c]]
        at = pivots.choice(undecided)
        if pivots.getrandbits(1):
            at = max(undecided, key=lambda c: strings[c] * (high[c] - low[c]))
        pivot = _Pivot(at, (low[at] + high[at] + 1) // 2, weights, 2 * budget.bit_length() + 96)
        before = [pivot.cheaper(c, low[c], high[c]) for c in undecided]
        steps += len(undecided)
        taken = sum(strings[c] * (k - low[c]) for c, k in zip(undecided, before))
        for c, k in zip(undecided, before):
            (high if taken > left else low)[c] = k
        if taken <= left:
            left -= taken
            if left < strings[at]:
                return Allocation(low, at, left, steps)
            low[at], left = pivot.k, left - strings[at]
    return Allocation(low, 0, mpz(0), steps)


def nearest_type(weights: Sequence[int], n: int) -> list[int]:
    """The counts that sum to n and are nearest the weights in divergence."""
    order = sorted(range(len(weights)), key=lambda i: -weights[i])
    slots = allocate([mpz(1)] * len(order), [mpz(weights[i]) for i in order], n).slots
    return [int(count) for _, count in sorted(zip(order, slots))]
