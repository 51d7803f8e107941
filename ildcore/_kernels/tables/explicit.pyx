"""The class table that lists every class, for any number of groups."""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from ..arithmetic.gmp cimport Int, export, gmp, less
from ..arithmetic.machine cimport check_signals, uint128
from ..arithmetic.memory cimport Buffer, Numbers, entry, last_not_above, overlay
from ..arithmetic.upper cimport upper_of
from ..ranking.layout cimport Layout
from ..ranking.workspace cimport Workspace
from .table cimport Table


cdef struct Scratch:
    Int over   # over / under is the ratio of two classes' weights
    Int under  # see `over`
    Int start  # the strings in the classes so far


cdef inline Scratch* scratch(Workspace work) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), work.table_subclass.start)


# A class on its way to its place. `cost` is -log(probability) in fixed point, up to a constant.
cdef packed struct Item:
    uint128 cost
    uint32_t row


cdef class ExplicitTable(Table):
    """`rows` holds the counts of all classes in falling lexicographic order.

    `costs` has the cost of one letter of each group, each off by less than two units.
    `bits` is enough for the number of strings.
    """

    cdef const uint32_t[:, ::1] rows
    cdef Buffer row_of, class_of
    cdef Numbers starts

    def __init__(self, Layout layout, weights, rows, costs, size_t bits):
        super().__init__(layout, weights)
        self.rows = rows
        self.reserve(len(rows))
        self.row_of = Buffer(self.classes * sizeof(uint32_t))
        self.class_of = Buffer(self.classes * sizeof(uint32_t))
        cdef Workspace work = layout.take()
        self.order(work, self.price(costs))
        self.count(work, bits)
        layout.give(work)
        self.weigh()

    cdef Buffer price(self, costs):
        cdef Buffer buffer = Buffer(2 * self.classes * sizeof(Item))
        cdef Item* items = <Item*>buffer.data
        cdef uint128 cost
        cdef size_t g, row
        for g, exact in enumerate(costs):
            cost = <uint128><uint64_t>int(exact >> 64) << 64 | <uint64_t>int(exact % 2**64)
            for row in range(self.classes):
                items[row].cost += cost * self.rows[row, g]
                items[row].row = row
        return buffer

    cdef int likelier(self, Workspace work, const Item* a, const Item* b) except -1 nogil:
        cdef uint128 error = 4 * self.layout.n
        if a.cost + error < b.cost or b.cost + error < a.cost:
            return a.cost < b.cost
        self.ratio(work, &self.rows[a.row, 0], &self.rows[b.row, 0], &scratch(work).over,
                   &scratch(work).under)
        if scratch(work).over.size > 64:
            check_signals()
        return less(&scratch(work).under, &scratch(work).over)

    cdef int merge(self, Workspace work, const Item* items, size_t first, size_t middle,
                   size_t stop, Item* out) except -1 nogil:
        cdef size_t a = first, b = middle, i
        for i in range(first, stop):
            if i % 4096 == 4095:
                check_signals()
            if a == middle or (b < stop and self.likelier(work, &items[b], &items[a])):
                out[i] = items[b]
                b += 1
            else:
                out[i] = items[a]
                a += 1
        return 0

    cdef int order(self, Workspace work, Buffer buffer) except -1:
        """Merge sort, which keeps tied classes in the order of their counts."""
        cdef Item* items = <Item*>buffer.data
        cdef Item* spare = items + self.classes
        cdef size_t width = 1, first, c
        with nogil:
            while width < self.classes:
                first = 0
                while first < self.classes:
                    self.merge(work, items, first, min(first + width, self.classes),
                               min(first + 2 * width, self.classes), spare)
                    first += 2 * width
                items, spare, width = spare, items, 2 * width
            for c in range(self.classes):
                (<uint32_t*>self.row_of.data)[c] = items[c].row
                (<uint32_t*>self.class_of.data)[items[c].row] = c
        return 0

    cdef int count(self, Workspace work, size_t bits) except -1:
        cdef Int* start = &scratch(work).start
        cdef const Int* size
        cdef size_t c
        self.starts = Numbers(self.classes + 1, bits)
        gmp.set_ui(start, 0)
        with nogil:
            for c in range(self.classes):
                if c % 64 == 63 or self.layout.n > 10000:
                    check_signals()
                self.layout.choose(work, &self.rows[(<uint32_t*>self.row_of.data)[c], 0])
                size = self.layout.measure(work, True)
                self.tails[c] = upper_of(size)
                gmp.add(start, start, size)
                self.starts.store(c + 1, start)
        self.total = export(start)
        return 0

    cdef void counts_of(self, size_t c, uint32_t* counts) noexcept nogil:
        memcpy(counts, &self.rows[(<uint32_t*>self.row_of.data)[c], 0],
               self.layout.groups * sizeof(uint32_t))

    cdef Py_ssize_t find(self, const uint32_t* counts) noexcept nogil:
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
