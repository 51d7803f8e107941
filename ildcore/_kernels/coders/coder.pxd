from libc.stdint cimport uint8_t

from ..arithmetic.gmp cimport Int
from ..ranking.workspace cimport Pool, Workspace
from ..sampling.bit_source cimport BitSource


cdef class Coder:
    cdef Pool pool
    cdef object messages  # the mpz behind K
    cdef const Int* K
    cdef size_t width     # bits of the largest message
    cdef bint whole_bits  # whether K is 2^width

    # `write` says whether the bits lasted, and `read` whether the word is a codeword.
    cdef int write(self, Workspace work, const Int* message, BitSource* bits,
                   uint8_t* word) except -1 nogil
    cdef int read(self, Workspace work, const uint8_t* word, Int* message) except -1 nogil

    cdef void over_K(self, Int* out, const Int* value) noexcept nogil
    cdef void mod_K(self, Int* out, const Int* value) noexcept nogil
    cdef void times_K(self, Int* out, const Int* value) noexcept nogil
