from .gmp cimport Int, limb
from .memory cimport Buffer, Numbers, Shelf


# Numbers first .. first + count - 1 of a shelf, modulo each prime of a `Basis`.
cdef struct Residues:
    limb* data           # number i modulo prime p is at [p * count + i - first], and below 2^60
    size_t first, count


cdef class Basis:
    cdef size_t primes      # how many; their product M exceeds 2^bits
    cdef Buffer buffer      # owns the next two
    cdef limb* gaps         # prime p is 2^60 - gaps[p], and gaps[p] is below 2^24
    cdef limb* inverses     # of each cofactor, modulo its prime
    cdef Numbers cofactors  # M over each prime, and then M itself

    cdef int reduce(self, const Shelf* shelf, Residues* out) except -1
    cdef void convolve(self, const Residues* a, const Residues* b, size_t e, size_t low,
                       size_t stop, Int* out) noexcept nogil


cdef inline size_t primes_for(size_t bits) noexcept nogil:
    """Each has a little under 60 bits; the shortfall of all together is under one bit."""
    return (bits + 60) // 60
