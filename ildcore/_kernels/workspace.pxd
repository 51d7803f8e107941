from .memory cimport Buffer, Ints
from .subsets cimport Ranker

cdef enum:
    TEMPORARIES = 8


cdef class Workspace:
    # Each layer has numbers of its own, so a call never overwrites those of its caller.
    cdef Ranker ranker
    cdef Ints message     # the batch loop's
    cdef Ints coding      # a coder's
    cdef Ints sampling    # a sampler's
    cdef Ints tabling     # a class table's
    cdef Ints digits
    cdef Ints parts       # a layout's: three for each node of its tree
    cdef Buffer nodes, active, mask, letters, counts
    cdef size_t active_count
    cdef object cache     # what a class table keeps between calls


cdef class Pool:
    cdef list idle

    cdef Workspace take(self)
    cdef int give(self, Workspace work) except -1
    cdef int equip(self, Workspace work) except -1
