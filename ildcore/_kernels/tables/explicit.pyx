"""The class table that stores the counts and the first position of every class, for any target."""

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy

from ..arithmetic.gmp cimport Int, export, gmp
from ..arithmetic.machine cimport check_signals
from ..arithmetic.memory cimport Buffer, Numbers, entry, last_not_above, overlay
from ..arithmetic.upper cimport upper_of
from ..ranking.layout cimport Layout
from ..ranking.workspace cimport Workspace
from .table cimport Table


cdef struct Scratch:
    Int start  # the strings in the classes that `count_strings` has passed


cdef inline Scratch* scratch(Workspace work) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), work.table_subclass.start)


cdef class ExplicitTable(Table):
    """`row_of` and `tied` come from classes/order.py. |S| must have at most `bits` bits."""

    cdef const uint32_t[:, ::1] rows  # the counts of all classes, in falling lexicographic order
    cdef const uint32_t[::1] row_of   # class c has the counts rows[row_of[c]]
    cdef const uint8_t[::1] tied      # whether a string of class c is as likely as one of c + 1
    cdef Buffer class_of              # a uint32_t for each row: the inverse of `row_of`
    cdef Numbers starts               # the first position of each class, and then |S|

    def __init__(self, Layout layout, weights, rows, row_of, tied, size_t bits):
        super().__init__(layout, weights)
        self.rows, self.row_of, self.tied = rows, row_of, tied
        self.reserve(len(rows))
        self.class_of = Buffer(self.classes * sizeof(uint32_t))
        cdef size_t c
        for c in range(self.classes):
            (<uint32_t*>self.class_of.data)[self.row_of[c]] = c
        cdef Workspace work = layout.take()
        self.count_strings(work, bits)
        layout.give(work)
        self.weigh()

    cdef int count_strings(self, Workspace work, size_t bits) except -1:
        """Set `starts` and `total`, and leave the size of each class in `tails` for `weigh`."""
        cdef Int* start = &scratch(work).start
        cdef const Int* size
        cdef size_t c
        self.starts = Numbers(self.classes + 1, bits)
        gmp.set_ui(start, 0)
        with nogil:
            for c in range(self.classes):
                if c % 64 == 63 or self.layout.n > 10000:
                    check_signals()
                self.layout.choose(work, &self.rows[self.row_of[c], 0])
                size = self.layout.measure(work, True)
                self.tails[c] = upper_of(size)
                gmp.add(start, start, size)
                self.starts.store(c + 1, start)
        self.total = export(start)
        return 0

    cdef void counts_of(self, size_t c, uint32_t* counts) noexcept nogil:
        memcpy(counts, &self.rows[self.row_of[c], 0], self.layout.groups * sizeof(uint32_t))

    cdef Py_ssize_t find(self, const uint32_t* counts) noexcept nogil:
        """Binary search in `rows`."""
        cdef size_t low = 0, high = self.classes, row, g
        while low < high:
            row, g = (low + high) // 2, 0
            while g < self.layout.groups and self.rows[row, g] == counts[g]:
                g += 1
            if g == self.layout.groups:
                return (<uint32_t*>self.class_of.data)[row]
            if self.rows[row, g] > counts[g]:
                low = row + 1
            else:
                high = row
        return -1

    cdef int span_of(self, Workspace work, size_t c, Int* start, Int* size) except -1 nogil:
        cdef Int first = entry(&self.starts.shelf, c), stop = entry(&self.starts.shelf, c + 1)
        gmp.set(start, &first)
        gmp.sub(size, &stop, &first)
        return 0

    cdef Py_ssize_t class_at(self, Workspace work, const Int* position) except -1 nogil:
        return last_not_above(&self.starts.shelf, position)

    def ties_with_next(self, size_t c):
        return self.tied[c] != 0
