"""Figures from the most likely classes alone, listed one after another with no table.

Under a skewed target a few hundred classes hold far more than K strings, however many classes there
are. That is also where the law of the surprisal is too lumpy for `spectrum` to give narrow
intervals. The list ends after a fixed amount of work, and a figure that needs more of it is None.

"The likeliest classes" in docs/proofs.md has the proof of the order.
"""

import contextlib
import heapq
from collections.abc import Iterator
from typing import NamedTuple

from gmpy2 import comb, mpq, mpz

from .._kernels.arithmetic.reals import Real, TooWide, real
from ..classes.grouping import groups_of
from ..targets.iid import Target
from .effort import is_tight
from .interval import Interval, in_bits

# The list ends once the numbers of all its classes have so many bits. Each class counts as eight
# reals besides its integers, which allows at most 2,048 classes.
_MOST_WORK = 1 << 24
_REALS_A_CLASS = 8

_LEAST_PRECISION = 1024
_PRECISION_A_WEIGHT_BIT = 16
_MOST_PRECISION = 1 << 15


class ListedClass(NamedTuple):
    """A class, with the positions start .. end - 1."""

    start: mpz  # the strings in the likelier classes
    end: mpz
    probability: Real  # of one string
    tail: Real  # the mass of this class and of all later ones


class _Candidate(NamedTuple):
    """A class that waits in the heap. Letters outside the most likely group are called rare."""

    key: mpq  # minus the probability of its strings, over that of the likeliest string
    size: mpz
    rare: int  # its rare letters
    group: int  # that of its rarest letters; group 1 if it has no rare ones
    in_group: int  # its letters of that group


def length_guess(target: Target, n: int) -> int:
    """About how many classes the list has before those of typical words."""
    groups = groups_of(target, merge=True)
    likeliest_mass = len(groups[0]) * target.weights[groups[0][0]]
    rare = n - (n * likeliest_mass) // target.total  # in a typical word
    return int(comb(rare + len(groups) - 1, rare))  # the classes with up to so many rare letters


def precision_for(target: Target) -> int:
    """The bits of the list's intervals.

    They are many, as the formulas here are the plain ones. Those cancel, and the more so with long
    weights.
    """
    wanted = _LEAST_PRECISION + _PRECISION_A_WEIGHT_BIT * target.total.bit_length()
    return min(wanted, _MOST_PRECISION)


def classes(target: Target, n: int) -> Iterator[ListedClass]:
    """The classes in exact order, from the one whose letters are all of the most likely group.

    Every other class is the successor of just one, which is likelier. So the next in order is
    always among the successors in the heap.
    """
    groups = groups_of(target, merge=True)
    weights = [target.weights[group[0]] for group in groups]
    letters = [len(group) for group in groups]
    precision = precision_for(target)
    of_likeliest = (real(weights[0], precision) / target.total).power(n)

    heap = [_Candidate(key=mpq(-1), size=mpz(letters[0]) ** n, rare=0, group=1, in_group=0)]
    start, tail, work = mpz(0), real(1, precision), 0
    while heap and work < _MOST_WORK:
        taken = heapq.heappop(heap)
        key, size = taken.key, taken.size
        probability = of_likeliest * -key.numerator / key.denominator
        yield ListedClass(start, start + size, probability, tail)
        start += size
        tail -= probability * size
        work += _REALS_A_CLASS * precision + size.bit_length() + key.denominator.bit_length()
        for successor in _successors(taken, n, weights, letters):
            heapq.heappush(heap, successor)


def _successors(
    of: _Candidate, n: int, weights: list[int], letters: list[int]
) -> Iterator[_Candidate]:
    """The up to two successors of a class. The lists have a weight and a size for each group."""
    key, size, rare, g, count = of
    if rare < n and g < len(weights):  # a letter of the most likely group moves to group g
        new_size = (size * (n - rare) * letters[g]) // ((count + 1) * letters[0])
        yield _Candidate(key * weights[g] / weights[0], new_size, rare + 1, g, count + 1)
    if count > 0 and g + 1 < len(weights):  # a letter of group g moves to the next group
        new_size = (size * count * letters[g + 1]) // letters[g]
        yield _Candidate(key * weights[g + 1] / weights[g], new_size, rare, g + 1, 1)


def limit(target: Target, n: int, K: int) -> Interval | None:
    """The water-filling limit, or None unless the list makes it tight.

    It is the mean over the messages of -ln(K load), where a message's load is the mass of its
    strings. This is the step "On a list" of "The limit" in docs/proofs.md.
    """
    precision = precision_for(target)
    real_K = real(K, precision)
    total = real(0, precision)  # over the messages that have one string each
    with contextlib.suppress(TooWide):
        for start, end, probability, tail in classes(target, n):
            others = K - start
            even_load = tail / others
            if probability > even_load:
                total -= (real_K * probability).log() * (end - start)
            elif probability < even_load:
                nats = (total - (real_K * even_load).log() * others) / real_K
                return in_bits(nats) if is_tight(nats) else None
            else:  # the intervals cannot tell
                return None
    return None
