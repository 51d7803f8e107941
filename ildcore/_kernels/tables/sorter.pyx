"""Sorting classes by keys that are only approximate, in rounds. classes/order.py has the method.

The classes stand in a line, which is cut into clusters of neighbours. The clusters are in their
final order, while the order inside each is still open. At first the whole line is one cluster.
"""

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from ..arithmetic.machine cimport check_signals, uint128
from ..arithmetic.memory cimport Buffer


# One class, at its present place in the line.
cdef packed struct Item:
    uint128 key   # what its cluster was last sorted by; not comparable between clusters
    uint32_t row  # its counts are rows[row]; no two items have the same


cdef inline int now_and_then(size_t i) except -1 nogil:
    return check_signals() if i % 4096 == 4095 else 0


cdef int merge(const Item* items, size_t first, size_t middle, size_t stop,
               Item* out) except -1 nogil:
    cdef size_t a = first, b = middle, i
    for i in range(first, stop):
        now_and_then(i)
        if a == middle or (b < stop and items[b].key < items[a].key):
            out[i] = items[b]
            b += 1
        else:
            out[i] = items[a]
            a += 1
    return 0


cdef int sort(Item* items, size_t count, Item* spare) except -1 nogil:
    """Merge sort by rising key."""
    cdef Item* source = items
    cdef size_t width = 1, first
    while width < count:
        first = 0
        while first < count:
            merge(source, first, min(first + width, count), min(first + 2 * width, count), spare)
            first += 2 * width
        source, spare, width = spare, source, 2 * width
    if source != items:
        memcpy(items, source, count * sizeof(Item))
    return 0


cdef class ClassSorter:
    """`rows` has the counts of the groups in each class."""

    cdef const uint32_t[:, ::1] rows
    cdef size_t classes, groups  # the shape of `rows`
    cdef Buffer buffer           # the line, and as much again for `sort`
    cdef Item* items             # the line
    cdef uint8_t[::1] joined     # whether places i and i + 1 are in one cluster; 0 at the last

    def __cinit__(self, rows):
        cdef size_t i
        self.rows = rows
        self.classes, self.groups = rows.shape
        self.buffer = Buffer(2 * self.classes * sizeof(Item))
        self.items = <Item*>self.buffer.data
        self.joined = np.ones(self.classes, np.uint8)
        self.joined[self.classes - 1] = False
        for i in range(self.classes):
            self.items[i].row = i

    cdef inline const uint32_t* counts_at(self, size_t place) noexcept nogil:
        return &self.rows[self.items[place].row, 0]

    cdef inline size_t next_cluster(self, size_t* first) noexcept nogil:
        """Move `first` on to a cluster of two or more, and return its end; or return 0."""
        while first[0] < self.classes and not self.joined[first[0]]:
            first[0] += 1
        if first[0] == self.classes:
            return 0
        cdef size_t last = first[0]
        while self.joined[last]:
            last += 1
        return last + 1

    cdef int set_keys(self, size_t first, size_t stop, const uint128* costs) except -1 nogil:
        """key = 2^127 + its cost - the cost at `first`, all mod 2^128."""
        cdef uint128 key, offset = 0
        cdef const uint32_t* counts
        cdef size_t i, g
        for i in range(first, stop):
            now_and_then(i)
            key, counts = 0, self.counts_at(i)
            for g in range(self.groups):
                key += costs[g] * counts[g]
            if i == first:
                offset = (<uint128>1 << 127) - key
            self.items[i].key = key + offset
        return 0

    def split(self, costs, uint64_t error):
        """Sort each cluster by cost, cut it at the gaps above `error`, and say if any is left.

        `costs` has an integer for each group, and a class costs their sum over its letters. No
        class may differ from the first of its cluster by 2^127, so their low 128 bits suffice.
        """
        cdef Buffer buffer = Buffer(self.groups * sizeof(uint128))
        cdef uint128* low_bits = <uint128*>buffer.data
        cdef size_t first = 0, stop, i
        cdef bint any_left = False
        for i, cost in enumerate(costs):
            low_bits[i] = <uint128><uint64_t>int((cost >> 64) % 2**64) << 64
            low_bits[i] |= <uint64_t>int(cost % 2**64)
        with nogil:
            stop = self.next_cluster(&first)
            while stop:
                self.set_keys(first, stop, low_bits)
                sort(self.items + first, stop - first, self.items + self.classes)
                for i in range(first, stop - 1):
                    self.joined[i] = self.items[i + 1].key - self.items[i].key <= error
                    any_left |= self.joined[i]
                first = stop
                stop = self.next_cluster(&first)
        return any_left

    cdef object varying_groups(self):
        """The groups whose count is not the same throughout some cluster."""
        changes = np.zeros(self.groups, np.uint32)
        cdef uint32_t[::1] changed_bits = changes
        cdef const uint32_t* counts
        cdef const uint32_t* following
        cdef size_t groups = self.groups, i, g
        with nogil:
            for i in range(self.classes):
                now_and_then(i)
                if self.joined[i]:
                    counts, following = self.counts_at(i), self.counts_at(i + 1)
                    for g in range(groups):
                        changed_bits[g] |= counts[g] ^ following[g]
        return np.flatnonzero(changes)

    def gram(self):
        """The groups that vary, and on them the sum of the outer products of each d with itself.

        Each class has a d: its counts, less those of the first class of its cluster. An entry is
        at most classes * n^2, which is below 2^58 in a table that fits in memory.
        """
        varying = self.varying_groups()
        gram = np.zeros((len(varying), len(varying)), np.int64)
        cdef const Py_ssize_t[::1] groups = varying
        cdef int64_t[:, ::1] sums = gram
        cdef int64_t[::1] d = np.empty(len(varying), np.int64)
        cdef Py_ssize_t[::1] places = np.empty(len(varying), np.intp)  # of the non-zeros in `d`
        cdef size_t width = len(varying), first = 0, count, i, a, b
        cdef const uint32_t* counts
        cdef const uint32_t* base
        with nogil:
            for i in range(1, self.classes):
                now_and_then(i)
                if not self.joined[i - 1]:
                    first = i
                    continue
                counts, base, count = self.counts_at(i), self.counts_at(first), 0
                for a in range(width):
                    d[count], places[count] = <int64_t>counts[groups[a]] - base[groups[a]], a
                    count += d[count] != 0
                for a in range(count):
                    for b in range(count):
                        sums[places[a], places[b]] += d[a] * d[b]
        return varying, gram

    def finish(self):
        """Sort each cluster by row. Return the row at each place, and `joined`."""
        order = np.empty(self.classes, np.uint32)
        cdef uint32_t[::1] row_at = order
        cdef size_t first = 0, stop, i
        with nogil:
            stop = self.next_cluster(&first)
            while stop:
                for i in range(first, stop):
                    now_and_then(i)
                    self.items[i].key = self.items[i].row
                sort(self.items + first, stop - first, self.items + self.classes)
                first = stop
                stop = self.next_cluster(&first)
            for i in range(self.classes):
                row_at[i] = self.items[i].row
        return order, np.asarray(self.joined)
