from ..arithmetic.memory cimport Buffer, Ints, ScratchArea
from .subsets cimport Ranker


cdef class Workspace:
    # Each layer has numbers of its own, so a call never overwrites those of its caller.
    cdef Ranker ranker
    cdef Ints message                # the batch loop's one number
    cdef ScratchArea coding          # a coder's
    cdef ScratchArea sampling        # a sampler's
    cdef ScratchArea table           # those of `Table`
    cdef ScratchArea table_subclass  # and of its subclass
    cdef Ints digits
    cdef Ints parts       # a layout's: three for each node of its tree
    cdef Buffer nodes, active, mask, letters, counts
    cdef size_t active_count
    cdef object cache     # what a class table keeps between calls
    cdef int threads      # that one block may use, the calling one included; at least 1


cdef class Pool:
    cdef list idle

    cdef Workspace take(self)
    cdef int give(self, Workspace work) except -1
    cdef int equip(self, Workspace work) except -1
