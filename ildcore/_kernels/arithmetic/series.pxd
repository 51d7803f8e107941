from libc.stdint cimport uint64_t

from .gmp cimport Int
from .memory cimport Ints


# Step s multiplies a term by p(s) / q(s) = (a - s)(b - slope s) / ((c + s)(d + slope s)).
# In every step that is taken, p(s) and q(s) must be below 2^61, and q(s) above zero.
cdef struct Ratio:
    uint64_t a, b    # the factors of p(0)
    uint64_t c, d    # the factors of q(0)
    uint64_t slope   # 1 if the second factors move with s, and 0 if they stay


cdef class Series:
    # After `sum`, P / Q is the last term, and T / Q the sum of all terms but the leading 1.
    cdef Int* P
    cdef Int* Q
    cdef Int* T
    cdef Ints stack  # P, Q and T for each depth of halving; the three above are its first

    cdef void sum(self, Ratio ratio, size_t steps) noexcept nogil
    cdef void advance(self, const Int* term, Int* passed, Int* last) noexcept nogil


cdef inline uint64_t above(const Ratio* r, uint64_t s) noexcept nogil:
    """p(s)"""
    return (r.a - s) * (r.b - r.slope * s)


cdef inline uint64_t below(const Ratio* r, uint64_t s) noexcept nogil:
    """q(s)"""
    return (r.c + s) * (r.d + r.slope * s)
