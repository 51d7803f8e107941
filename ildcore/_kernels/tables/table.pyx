"""The base of the class tables. A subclass supplies counts_of, find, span_of and class_at."""

import numpy as np

from ..arithmetic.gmp cimport Int, borrow, export, gmp, less
from ..arithmetic.machine cimport check_signals
from ..arithmetic.memory cimport overlay
from ..arithmetic.upper cimport log2_of, plus, power, times, upper_of


cdef struct Scratch:
    Int factor  # one letter's weight, to the power of its count
    Int start   # in `position_of`, the first position of the word's class
    Int size    # the size of that class
    Int answer  # what a Python method is about to return
    Int other   # its second number, if it has one


cdef inline Scratch* scratch(Workspace work) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), work.table.start)


cdef class Table:
    """table.pxd explains positions, weights and the fields."""

    def __init__(self, Layout layout, weights):
        cdef size_t g
        self.layout = layout
        self.weights = Ints(layout.groups)
        self.weight_bounds = Buffer(layout.groups * sizeof(Upper))
        for g, weight in enumerate(weights):
            gmp.set(&self.weights.at[g], borrow(weight))
            (<Upper*>self.weight_bounds.data)[g] = upper_of(&self.weights.at[g])

    cdef void counts_of(self, size_t c, uint32_t* counts) noexcept nogil:
        """Set the number of letters of each group in class c."""

    cdef Py_ssize_t find(self, const uint32_t* counts) noexcept nogil:
        """The class with these counts, or -1."""
        return -1

    cdef int span_of(self, Workspace work, size_t c, Int* start, Int* size) except -1 nogil:
        """Set the first position and the size of class c."""
        raise NotImplementedError

    cdef Py_ssize_t class_at(self, Workspace work, const Int* position) except -1 nogil:
        """The class that has a position, which must be below `total`."""
        raise NotImplementedError

    cdef int reserve(self, size_t classes) except -1:
        """Allocate the arrays that have an entry for each class."""
        self.classes = classes
        self.tail_buffer = Buffer((classes + 1) * sizeof(Upper))
        self.tails = <Upper*>self.tail_buffer.data
        self.log_sizes, self.log_weights = np.empty(classes), np.empty(classes)
        return 0

    cdef int weigh(self) except -1:
        """Turn the sizes in `tails` into sums of masses from the end, and set the logarithms."""
        cdef double[::1] log_sizes = self.log_sizes, log_weights = self.log_weights
        cdef Workspace work = self.layout.take()
        cdef Upper weight
        cdef size_t c
        with nogil:
            for c in reversed(range(self.classes)):
                if c % 65536 == 65535:
                    check_signals()
                weight = self.weight_bound(work, c)
                log_sizes[c], log_weights[c] = log2_of(self.tails[c]), log2_of(weight)
                self.tails[c] = plus(times(self.tails[c], weight), self.tails[c + 1])
        return self.layout.give(work)

    cdef Upper weight_bound(self, Workspace work, size_t c) noexcept nogil:
        """An upper bound on the weight of a string of class c. It overwrites `work.counts`."""
        cdef uint32_t* counts = <uint32_t*>work.counts.data
        cdef const Upper* letters = <Upper*>self.weight_bounds.data
        cdef size_t g
        self.counts_of(c, counts)
        cdef Upper weight = power(letters[0], counts[0])
        for g in range(1, self.layout.groups):
            if counts[g]:
                weight = times(weight, power(letters[g], counts[g]))
        return weight

    cdef void weight_of(self, Workspace work, size_t c, Int* out) noexcept nogil:
        """Set the exact weight of a string of class c. It overwrites `work.counts`."""
        cdef uint32_t* counts = <uint32_t*>work.counts.data
        cdef size_t g
        self.counts_of(c, counts)
        gmp.set_ui(out, 1)
        for g in range(self.layout.groups):
            if counts[g]:
                gmp.pow_ui(&scratch(work).factor, &self.weights.at[g], counts[g])
                gmp.mul(out, out, &scratch(work).factor)

    cdef void ratio(self, Workspace work, const uint32_t* a, const uint32_t* b, Int* over,
                    Int* under) noexcept nogil:
        """over / under = weight(a) / weight(b), with their common letters left out."""
        cdef Int* factor = &scratch(work).factor
        cdef size_t g
        gmp.set_ui(over, 1)
        gmp.set_ui(under, 1)
        for g in range(self.layout.groups):
            if a[g] > b[g]:
                gmp.pow_ui(factor, &self.weights.at[g], a[g] - b[g])
                gmp.mul(over, over, factor)
            elif a[g] < b[g]:
                gmp.pow_ui(factor, &self.weights.at[g], b[g] - a[g])
                gmp.mul(under, under, factor)

    cdef int write(self, Workspace work, size_t c, const Int* rank, uint8_t* word) except -1 nogil:
        """Write the string that has this rank in class c."""
        self.counts_of(c, <uint32_t*>work.counts.data)
        self.layout.choose(work, <uint32_t*>work.counts.data)
        self.layout.measure(work, False)
        return self.layout.unrank(work, rank, word)

    cdef Py_ssize_t read(self, Workspace work, const uint8_t* word, Int* rank) except -2 nogil:
        """Set the rank of a word and return its class, or return -1 if it is not in S."""
        if not self.layout.scan(work, word):
            return -1
        cdef Py_ssize_t c = self.find(self.layout.counts(work))
        if c >= 0:
            self.layout.measure(work, False)
            gmp.set(rank, self.layout.rank(work))
        return c

    cdef int position_of(self, Workspace work, const uint8_t* word, Int* out) except -1 nogil:
        """Set the position of a word, and say whether it is in S."""
        cdef Scratch* t = scratch(work)
        cdef Py_ssize_t c = self.read(work, word, out)
        if c < 0:
            return False
        self.span_of(work, c, &t.start, &t.size)
        gmp.sub(out, &t.size, out)
        gmp.add(out, out, &t.start)
        gmp.sub_ui(out, out, 1)
        return True

    def counts(self, size_t first, size_t stop):
        """The counts of the groups in classes first .. stop - 1, a row for each class."""
        result = np.empty((stop - first, self.layout.groups), np.uint32)
        cdef uint32_t[:, ::1] rows = result
        cdef size_t c
        for c in range(first, stop):
            self.counts_of(c, &rows[c - first, 0])
        return result

    def span(self, size_t c):
        """The first position and the size of a class."""
        cdef Workspace work = self.layout.take()
        self.span_of(work, c, &scratch(work).answer, &scratch(work).other)
        result = export(&scratch(work).answer), export(&scratch(work).other)
        self.layout.give(work)
        return result

    def locate(self, position):
        """The class that has a position."""
        cdef Workspace work = self.layout.take()
        result = self.class_at(work, borrow(position))
        self.layout.give(work)
        return result

    def weight(self, size_t c):
        """The weight of one string of a class."""
        cdef Workspace work = self.layout.take()
        self.weight_of(work, c, &scratch(work).answer)
        result = export(&scratch(work).answer)
        self.layout.give(work)
        return result

    def tail_bound(self, size_t c):
        """The bound on the mass from class c on, as (m, e) for m 2^e. Only tests ask for it."""
        return self.tails[c].mantissa, self.tails[c].exponent

    def ties_with_next(self, size_t c):
        """Whether the strings of classes c and c + 1 are equally likely."""
        cdef Workspace work = self.layout.take()
        cdef uint32_t* counts = <uint32_t*>work.counts.data
        self.counts_of(c, counts)
        self.counts_of(c + 1, counts + self.layout.groups)
        self.ratio(work, counts, counts + self.layout.groups, &scratch(work).answer,
                   &scratch(work).other)
        result = not less(&scratch(work).other, &scratch(work).answer)
        self.layout.give(work)
        return result

    def place(self, const uint8_t[::1] word):
        """The class and the rank of a word, or None if the table does not have it."""
        cdef Workspace work = self.layout.take()
        cdef Py_ssize_t c = self.read(work, &word[0], &scratch(work).answer)
        result = (c, export(&scratch(work).answer)) if c >= 0 else None
        self.layout.give(work)
        return result
