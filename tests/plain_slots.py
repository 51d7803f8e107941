"""The sharing of slots as docs/format.md states it, in two slow ways that share no code."""

import functools
import heapq
from typing import NamedTuple

import gmpy2


def one_slot_at_a_time(probabilities, M):
    """The slots of each string."""
    slots = [0] * len(probabilities)
    probabilities = [gmpy2.mpq(p) for p in probabilities]
    heap = sorted((1 / p, i) for i, p in enumerate(probabilities))
    for _ in range(M):
        i = heap[0][1]
        slots[i] = k = slots[i] + 1
        heapq.heapreplace(heap, (gmpy2.mpq((k + 1) ** (k + 1), k**k) / probabilities[i], i))
    return slots


class Part(NamedTuple):
    """Strings of one entry with equally many slots, after `skipped` others of that entry."""

    entry: int
    skipped: int
    strings: int
    slots: int


def parts_of(counts, slots, extras):
    parts = []
    for entry, (count, k, extra) in enumerate(zip(counts, slots, extras)):
        parts += [Part(entry, 0, extra, k + 1), Part(entry, extra, count - extra, k)]
    return [part for part in parts if part.strings and part.slots]


def by_bisection(counts, weights, M):
    """The parts for counts[i] strings of weight weights[i], for any M.

    Bisection in long floats brings the price to within one slot of each string. The slots that are
    then in doubt are sorted, by their exact prices if those are short.
    """
    precision = 4 * M.bit_length() + max(weights).bit_length() + 200

    @functools.cache
    def g(k):
        if k < 300:
            return gmpy2.mpq(k**k, (k - 1) ** (k - 1))
        return gmpy2.mpq(k * gmpy2.exp((k - 1) * gmpy2.log1p(gmpy2.mpfr(1) / (k - 1))))

    def slots_at(x):
        """At most one too few for the price e x, since k - 1 < g(k) / e < k - 1/2."""
        return [int(x * weight) for weight in weights]

    def total(slots):
        return sum(count * k for count, k in zip(counts, slots))

    with gmpy2.context(precision=precision):
        e = gmpy2.mpq(gmpy2.exp(1))

        def below(x):
            return [
                k + (x * w - k > 0.5 or (x * w - k > 0.3 and g(k + 1) < e * x * w))
                for k, w in zip(slots_at(x), weights)
            ]

        low, high = gmpy2.mpq(0), gmpy2.mpq(M + 2, weights[0])
        while (high - low) * weights[0] > 0.01:
            middle = (low + high) / 2
            low, high = (middle, high) if total(below(middle)) <= M else (low, middle)
        slots, extras = below(low), [0] * len(counts)
        left = M - total(slots)
        for i in sorted(range(len(counts)), key=lambda i: g(slots[i] + 1) / weights[i]):
            extras[i] = min(left, counts[i])
            left -= extras[i]
    whole = [extra == count for extra, count in zip(extras, counts)]
    return parts_of(
        counts,
        [k + full for k, full in zip(slots, whole)],
        [0 if full else extra for extra, full in zip(extras, whole)],
    )
