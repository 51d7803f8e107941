from libc.stdint cimport uint64_t

from ..arithmetic.gmp cimport Int
from ..arithmetic.upper cimport Upper
from ..ranking.workspace cimport Workspace
from ..sampling.bit_source cimport BitSource
from ..tables.table cimport Table
from .coder cimport Coder


# Classes `first` and on, with class c on the stretch from tails[c + 1] up to tails[c], and the
# first one up to `top`.
cdef struct Envelope:
    const Upper* tails
    size_t first
    Upper top
    size_t owner  # what `mass` needs to know of the message


cdef class RejectionCoder(Coder):
    cdef Table table
    cdef public int trust

    cdef int mass(self, Workspace work, size_t owner, size_t c, Int* out) except -1 nogil
    cdef Py_ssize_t pick(self, Workspace work, const Envelope* e, BitSource* bits) except -2 nogil
    cdef Py_ssize_t settle(self, Workspace work, const Envelope* e, BitSource* bits,
                           uint64_t drawn) except -2 nogil
