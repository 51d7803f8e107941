from libc.stdint cimport uint32_t, uint64_t

from ..arithmetic.division cimport Reciprocal
from ..arithmetic.gmp cimport Int
from ..arithmetic.memory cimport Buffer


# What is kept under one key. The cache's owner says what the numbers mean.
cdef struct Entry:
    Int value
    Reciprocal reciprocal  # of `value`
    Int first, last        # two more numbers, which stay zero if the owner has no use for them


cdef class Cache:
    cdef int set_bits       # there are 2^set_bits sets of keys
    cdef Buffer sets        # the `Link`s of each set
    cdef Buffer entries     # room for an `Entry` for each link, handed out in order
    cdef size_t used        # the entries that are handed out, and so initialised
    cdef size_t held        # the bytes that their numbers have taken from GMP
    cdef uint32_t clock     # counts the look-ups, and may wrap around
    cdef Buffer sightings   # a `Sighting` for some of the keys that were missed

    cdef Entry* find(self, uint64_t key) noexcept nogil
    cdef bint recurs(self, uint64_t key, size_t times) noexcept nogil
    cdef Entry* claim(self, uint64_t key) noexcept nogil
    cdef void charge(self, const Entry* entry) noexcept nogil
    cdef void empty_if_full(self) noexcept nogil
