"""Checks of a class table."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from gmpy2 import mpz

from ...classes.table import ClassTable
from .checks import class_size
from .report import Finding, Trial, covered, expect, full, sample_indices

# `_sizes_and_order` tries up to so many classes, and fewer if their weights have more bits in all.
_MOST_CLASSES = 50_000
_MOST_WEIGHT_BITS = 1 << 25


def chosen_classes(table: ClassTable, count: int) -> Sequence[int]:
    """A sample of about `count` classes, with those in which words mostly fall."""
    heaviest = int(np.argmax(table.log_masses))
    return sample_indices(table.classes, count, [heaviest, heaviest + 1])


def _compositions(table: ClassTable) -> Finding:
    """Check that the table has each class of S exactly once."""
    counts = table.kernel.counts(0, table.classes)
    low, high = np.array(table.plan.bounds).T
    expect((counts.sum(axis=1) == table.n).all(), "the counts of a class do not sum to n")
    expect(((low <= counts) & (counts <= high)).all(), "a class is outside the set")
    counts = counts[np.lexsort(counts.T)]  # so that equal rows would be neighbours
    differs_from_the_next = (counts[1:] != counts[:-1]).any(axis=1)
    expect(differs_from_the_next.all(), "a class is listed twice")
    expect(table.classes == table.plan.classes, "a class is missing")
    return full(f"each of the {table.classes:,} compositions is listed once")


def _sizes_and_order(table: ClassTable) -> Finding:
    """Check sizes, starts, weights and order, each against its definition in exact integers."""

    def key(c: int) -> tuple[mpz, list[int]]:
        """The weight of a string of class c, and its counts. The table is in falling order."""
        counts = table.counts(c)
        return math.prod(weight**k for weight, k in zip(table.weights, counts)), counts

    affordable = min(_MOST_CLASSES, _MOST_WEIGHT_BITS // table.plan.weight_bits)
    classes = chosen_classes(table, max(2, affordable))
    expect(table.start(0) == 0, "the first class does not start at 0")
    for c in classes:
        start, size = table.span(c)
        weight, counts = key(c)
        expect(size == class_size(table.grouping.groups, counts), f"class {c} has a wrong size")
        expect(start + size == table.start(c + 1), f"class {c} does not end where the next starts")
        expect(weight == table.weight(c), f"class {c} has a wrong probability")
        expect(c == 0 or key(c - 1) > (weight, counts), f"class {c} is out of order")
    return covered(len(classes), table.classes, "classes")


def trials(table: ClassTable) -> Iterator[Trial]:
    """What `verify` tries for any code that has a table."""
    yield "classes", lambda: _compositions(table)
    yield "sizes and order", lambda: _sizes_and_order(table)
