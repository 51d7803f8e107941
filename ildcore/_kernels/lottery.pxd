from libc.stdint cimport uint64_t

from .coder cimport Coder
from .fair cimport Bits
from .gmp cimport Int
from .table cimport Table
from .upper cimport Upper
from .workspace cimport Workspace


# Classes `first` and on, with class c on the stretch from tails[c + 1] up to tails[c], and the
# first one up to `top`.
cdef struct Envelope:
    const Upper* tails
    size_t first
    Upper top
    size_t owner  # what `mass` needs to know of the message


cdef class Lottery(Coder):
    cdef Table table
    cdef public int trust

    cdef int mass(self, Workspace work, size_t owner, size_t c, Int* out) except -1 nogil
    cdef Py_ssize_t pick(self, Workspace work, const Envelope* e, Bits* bits) except -2 nogil
    cdef Py_ssize_t settle(self, Workspace work, const Envelope* e, Bits* bits,
                           uint64_t drawn) except -2 nogil
