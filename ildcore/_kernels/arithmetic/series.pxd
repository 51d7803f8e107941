from libc.stdint cimport uint64_t

from .gmp cimport Int
from .memory cimport Ints


# Step s multiplies a term by (a - s)(b - slope s) / ((c + s)(d + slope s)).
cdef struct Ratio:
    uint64_t a, b, c, d, slope


cdef class Series:
    # After sum(): P / Q is the last term and T / Q the sum of all, the leading 1 left out.
    cdef Int* P
    cdef Int* Q
    cdef Int* T
    cdef Ints stack

    cdef void sum(self, Ratio ratio, size_t steps) noexcept nogil
    cdef void advance(self, const Int* term, Int* passed, Int* last) noexcept nogil


cdef inline uint64_t above(const Ratio* r, uint64_t s) noexcept nogil:
    return (r.a - s) * (r.b - r.slope * s)


cdef inline uint64_t below(const Ratio* r, uint64_t s) noexcept nogil:
    return (r.c + s) * (r.d + r.slope * s)
