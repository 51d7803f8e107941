from libc.stdint cimport uint8_t, uint32_t

from ..arithmetic.gmp cimport Int
from ..arithmetic.memory cimport Buffer, Ints
from ..arithmetic.upper cimport Upper
from ..ranking.layout cimport Layout
from ..ranking.workspace cimport Workspace


# Classes are numbered from the most likely, and so are the strings: class c has the positions
# start .. start + size - 1, and its string of rank r stands at start + size - 1 - r.
# A string's weight is the product of its letters' integer weights; a class's mass is size * weight.
cdef class Table:
    cdef readonly Layout layout
    cdef readonly size_t classes
    cdef readonly object total                  # strings in all classes
    cdef readonly object log_sizes, log_weights  # log2 of each class's, to within 2^-10
    cdef Ints weights                           # of one letter of each group
    cdef Buffer weight_bounds
    cdef Buffer tail_buffer
    cdef Upper* tails                           # tails[c] >= tails[c + 1] + mass of c

    cdef void counts_of(self, size_t c, uint32_t* counts) noexcept nogil
    cdef Py_ssize_t find(self, const uint32_t* counts) noexcept nogil
    cdef int span_of(self, Workspace work, size_t c, Int* start, Int* size) except -1 nogil
    cdef Py_ssize_t class_at(self, Workspace work, const Int* position) except -1 nogil

    cdef int reserve(self, size_t classes) except -1
    cdef int weigh(self) except -1
    cdef Upper weight_bound(self, Workspace work, size_t c) noexcept nogil
    cdef void weight_of(self, Workspace work, size_t c, Int* out) noexcept nogil
    cdef void ratio(self, Workspace work, const uint32_t* a, const uint32_t* b, Int* over,
                    Int* under) noexcept nogil
    cdef void write(self, Workspace work, size_t c, const Int* rank, uint8_t* word) noexcept nogil
    cdef Py_ssize_t read(self, Workspace work, const uint8_t* word, Int* rank) noexcept nogil
    cdef int position_of(self, Workspace work, const uint8_t* word, Int* out) except -1 nogil
