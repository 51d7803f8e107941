"""Groups of letters, and the tree along which a word is ranked inside its class."""

import functools
import heapq
import math
from collections.abc import Sequence

import gmpy2
import numpy as np
from gmpy2 import mpz

from .._kernels.arithmetic.memory import require
from .._kernels.ranking.layout import Layout
from .._support.arrays import Floats, Letters, letter_dtype, raw
from .._support.floats import log2, ratio
from ..errors import LimitError
from ..limits import MAX_CACHE_BYTES, MAX_RANK_BITS
from ..targets.iid import Target

Groups = Sequence[Sequence[int]]
"""The letters of each group."""
Joins = list[tuple[int, int]]
"""A binary tree, as the children "zero" and "one" of each inner node, from the lowest node up.

The groups are the first nodes. The inner nodes are numbered on from them, so the root is the last.
"""

_HUFFMAN_BITS = 16  # masses are rounded to so many bits, to keep the tree shallow; see format.md
_EVEN_ROUNDS_BITS = 64  # a digit that goes round 2^64 times is even, to all digits of a float

# One thread's memory has two parts. Its long numbers together take as much as so many ranks.
_RANKS_A_THREAD = 64
# Its caches grow with the square of n, from a fixed start, until each of them is at its limit.
_CACHE_BYTES_AT_FIRST = 1 << 16
_CACHE_BYTES_A_SQUARE = 16
_MOST_CACHE_BYTES = 5 * MAX_CACHE_BYTES


def rank_bits(n: int, letters: int) -> int:
    """Enough bits for the number of strings, letters^n, which must be within the limit."""
    bits = math.ceil(n * math.log2(letters))
    if bits > MAX_RANK_BITS:
        raise LimitError(
            f"{n:,} letters out of {letters:,} can carry {bits:,} bits, and the limit is "
            f"{MAX_RANK_BITS:,}; choose a smaller n"
        )
    return bits + 1  # 2^bits itself has one more, which also covers the float's rounding


def footprint(n: int, letters: int) -> int:
    """A generous count of the bytes that GMP may take for one thread on such words."""
    numbers = _RANKS_A_THREAD * rank_bits(n, letters) // 8
    caches = min(_CACHE_BYTES_AT_FIRST + _CACHE_BYTES_A_SQUARE * n * n, _MOST_CACHE_BYTES)
    return numbers + caches


@functools.lru_cache(2)
def groups_of(target: Target, merge: bool) -> list[list[int]]:
    """The possible letters from the most likely down: with their equals if `merge`, else alone.

    Callers share the result, and must not change it.
    """
    by_weight: dict[int, list[int]] = {}
    for letter, weight in enumerate(target.weights):
        if weight:
            by_weight.setdefault(weight, []).append(letter)
    groups = [by_weight[weight] for weight in sorted(by_weight, reverse=True)]
    return groups if merge else [[letter] for group in groups for letter in group]


class Grouping:
    """Words of n letters over some groups. `masses` says how often each group is expected.

    The groups are the leaves of a Huffman tree for those masses, which docs/format.md fixes.
    `joins` has the two children of each inner node, and is worked out unless it is given.
    """

    def __init__(
        self,
        n: int,
        alphabet: int,
        groups: Groups,
        masses: Sequence[int],
        joins: Joins | None = None,
    ) -> None:
        self.n = n
        self.alphabet = alphabet
        self.groups = groups
        self.masses = list(map(mpz, masses))
        self.footprint = footprint(n, sum(map(len, groups)))
        require(self.footprint)
        self.joins = _huffman(groups, masses) if joins is None else joins
        self.layout = Layout(n, alphabet, groups, self.joins)

    @classmethod
    def of_target(cls, target: Target, n: int, merge: bool = True) -> "Grouping":
        """The groups of `groups_of`, each with the total weight of its letters as its mass."""
        return cls(n, len(target), *_tree_of(target, merge))

    def size(self, counts: Sequence[int] | Letters) -> mpz:
        """The number of words with these counts of the groups."""
        return self.layout.class_size(np.array(counts, np.uint32))

    def word(self, counts: Sequence[int] | Letters, rank: int) -> Letters:
        """The word of this rank among those with these counts."""
        word = np.empty(self.n, letter_dtype(self.alphabet))
        self.layout.write_word(np.array(counts, np.uint32), mpz(rank), raw(word))
        return word

    def spread(self, values: Sequence[float] | Floats) -> Floats:
        """Spread a value for each group evenly over its letters."""
        result = np.zeros(self.alphabet)
        for group, value in zip(self.groups, values):
            result[list(group)] = value / len(group)
        return result

    def mean_letters(self, counts: Sequence[int], ranks: int, from_top: bool = False) -> Floats:
        """The mean count of each letter over the lowest, or the highest, ranks of a class.

        The letters of a group are digits of the rank, so over a part of a class they are uneven.
        """
        result = self.spread(counts)
        if all(len(group) == 1 for group in self.groups):
            return result
        for group, count, place in zip(self.groups, counts, self._places(counts, ranks)):
            if len(group) > 1 and count > 0:
                means = _mean_digits(len(group), count, place, ranks)
                # Counted from the top, each digit d stands for the largest digit less d.
                result[list(group)] = means[::-1] if from_top else means
        return result

    def _places(self, counts: Sequence[int], most: int) -> list[mpz]:
        """What the lowest digit of each group is worth in the rank, or `most` if that is less.

        The rank of an inner node has three digits. The lowest says which of its letters go to each
        child, the next is the rank of the child "one", and the highest that of the child "zero".
        """
        leaves = len(self.groups)
        # From the leaves up: the letters under each node, and the number of its ranks.
        lengths = list(counts)
        sizes = [mpz(len(group)) ** count for group, count in zip(self.groups, counts)]
        divisions = []  # for each inner node, the values of its lowest digit
        for zero, one in self.joins:
            length = lengths[zero] + lengths[one]
            ways = gmpy2.comb(length, lengths[one])
            lengths.append(length)
            divisions.append(ways)
            sizes.append(ways * sizes[zero] * sizes[one])
        # From the root down: what a unit of each node's rank is worth in the whole rank.
        places = [mpz(1)] * len(sizes)
        for i, (zero, one) in reversed(list(enumerate(self.joins))):
            places[one] = min(most, places[leaves + i] * divisions[i])
            places[zero] = min(most, places[one] * sizes[one])
        return places[:leaves]


@functools.lru_cache(1)  # `design` builds several codes for one target
def _tree_of(target: Target, merge: bool) -> tuple[Groups, Sequence[int], Joins]:
    """The target's groups, their masses, and their Huffman tree."""
    groups = groups_of(target, merge)
    masses = [len(group) * target.weights[group[0]] for group in groups]
    return groups, masses, _huffman(groups, masses)


def _huffman(groups: Groups, masses: Sequence[int]) -> Joins:
    """The Huffman tree of docs/format.md: the two lightest nodes are joined, until one is left.

    Of two equally light nodes, the one with the lower letter is the lighter. Of two children, the
    one with the lower letter is "zero".
    """
    total = sum(masses)
    heap = []  # of (rounded mass, lowest letter, node)
    for g, mass in enumerate(masses):
        rounded = 1 + (mass << _HUFFMAN_BITS) // total
        heap.append((rounded, groups[g][0], g))
    heapq.heapify(heap)
    joins: Joins = []
    while len(heap) > 1:
        mass, letter, node = heapq.heappop(heap)
        other_mass, other_letter, other_node = heap[0]
        parent = len(groups) + len(joins)
        heapq.heapreplace(heap, (mass + other_mass, min(letter, other_letter), parent))
        joins.append((node, other_node) if letter < other_letter else (other_node, node))
    return joins


def _mean_digits(base: int, count: int, place: mpz, ranks: int) -> Floats:
    """How often each digit occurs in `count` places, on average over the ranks 0 .. ranks - 1.

    The lowest of those places is worth `place`, and each is worth `base` times the one before.
    """
    # The lowest places go round so often that all digits are equally frequent in them.
    spare_bits = log2(ranks) - log2(place) - _EVEN_ROUNDS_BITS
    even = min(count, max(0, int(spare_bits / math.log2(base))))
    means = np.full(base, even / base)
    place = place * mpz(base) ** even
    count -= even
    while count > 0 and place < ranks:
        # In each whole round, every digit stands in this place for `place` ranks.
        rounds, rest = divmod(ranks, place * base)
        means += ratio(rounds * place, ranks)
        # The last round passes the digits below `digit`, and stops within that one.
        digit, rest = divmod(rest, place)
        means[: int(digit)] += ratio(place, ranks)
        means[int(digit)] += ratio(rest, ranks)
        place = place * base
        count -= 1
    means[0] += count  # no rank reaches the remaining places
    return means
