from libc.stdint cimport uint32_t

from ..arithmetic.gmp cimport Int
from ..arithmetic.memory cimport Buffer, Numbers, Shelf


# How one class is dealt. Segment i has the runs from runs[i] up to runs[i + 1], whose messages
# take the ranks from offsets[i] up to offsets[i + 1] in turn. Both end with a sentinel.
cdef struct Deal:
    const uint32_t* runs
    Shelf offsets


cdef class WaterFilling:
    cdef readonly list runs  # (first message, messages, load) in the order of the messages
    cdef Numbers firsts      # of each run, then K
    cdef Buffer deal_buffer
    cdef Deal* deals
    cdef list owned          # the memory behind the deals

    cdef size_t segment_of(self, size_t c, size_t run) noexcept nogil
    cdef void share_of(self, size_t c, size_t segment, Int* each, Int* messages) noexcept nogil
