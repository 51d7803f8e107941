from libc.stdint cimport uint64_t

from ..arithmetic.gmp cimport Int
from ..arithmetic.memory cimport Buffer, Ints, ScratchArea


cdef class Binomials:
    cdef Buffer keys   # entry i holds C(length, k) if keys[i] is length << 32 | k
    cdef Ints values
    cdef ScratchArea area
    cdef size_t held   # bytes in `values`

    cdef Int get(self, size_t length, size_t k, Int* room) noexcept nogil
    cdef const Int* anchor(self, uint64_t length, uint64_t k) noexcept nogil
    cdef void near(self, size_t length, size_t k, size_t stride, Int* out) noexcept nogil
    cdef void forget(self) noexcept nogil


cdef double log_choose(size_t length, size_t k) noexcept nogil
