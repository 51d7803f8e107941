from ..arithmetic.gmp cimport Int
from ..arithmetic.memory cimport ScratchArea
from .cache cimport Cache, Entry


cdef class Binomials:
    cdef Cache cache  # the value under the key length << 32 | k is C(length, k)
    cdef ScratchArea area

    cdef Int get(self, size_t length, size_t k, Int* room) noexcept nogil
    cdef Entry* anchor(self, size_t length, size_t k) noexcept nogil
    cdef void near(self, size_t length, size_t k, size_t stride, Int* out) noexcept nogil


cdef inline bint is_anchor_length(size_t length) noexcept nogil:
    """Whether the binomials of this length are so short or so common that each is cached."""
    return length <= 2048 or (length <= 16384 and length & (length - 1) == 0)


cdef double log_choose(size_t length, size_t k) noexcept nogil
