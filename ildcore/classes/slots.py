"""Dividing M equally likely slots among strings with the least divergence.

A string of weight w pays g(k) / w for its k-th slot, where g(k) = k^k / (k - 1)^(k - 1), and the
M cheapest slots are taken (Algorithm 2 of Boecherer and Geiger, "Optimal Quantization for
Distribution Synthesis"). Equal prices go to the earlier class. The search for them is compiled;
_kernels/tables/slot_search.pyx explains it.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gmpy2 import mpz

from .._kernels.arithmetic.memory import require
from .._kernels.tables.slot_search import distribute

# The search keeps six numbers for each class, and as many for its own use as 16 classes would take.
_NUMBERS_A_CLASS = 6
_SCRATCH_CLASSES = 16
_NUMBER_OVERHEAD_BYTES = 64


class Allocation(NamedTuple):
    """How the slots are divided.

    A string of class c has slots[c] of them, and `extra` strings of class `marginal` have one more.
    """

    slots: list[mpz]
    marginal: int
    extra: mpz


def search_bytes(classes: int, bits: int) -> int:
    """The memory for dealing out about 2^bits slots among so many classes."""
    numbers = _NUMBERS_A_CLASS * (classes + _SCRATCH_CLASSES)
    return numbers * (_NUMBER_OVERHEAD_BYTES + bits // 8)


def allocate_slots(strings: Sequence[int], weights: Sequence[int], M: int) -> Allocation:
    """Divide M slots among some classes of strings.

    Class c has strings[c] > 0 strings of weight weights[c]. The weights must not rise.
    """
    require(search_bytes(len(strings), max(M, *strings).bit_length()))
    return Allocation(*distribute(list(map(mpz, strings)), list(map(mpz, weights)), mpz(M)))


def nearest_type(weights: Sequence[int], n: int) -> list[int]:
    """The counts that sum to n and are nearest the weights in divergence."""
    order = sorted(range(len(weights)), key=lambda i: -weights[i])
    # Each letter is a class of one string, and the n places of a word are the slots.
    slots = allocate_slots([1] * len(order), [weights[i] for i in order], n).slots
    count_of = dict(zip(order, slots))
    return [int(count_of[letter]) for letter in range(len(weights))]
