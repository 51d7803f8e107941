from libc.stdint cimport int32_t, uint8_t, uint32_t

from ..arithmetic.gmp cimport Int
from ..arithmetic.memory cimport Buffer
from .digits cimport Radix
from .workspace cimport Pool, Workspace


# Nodes 0 .. groups - 1 are the leaves. Children come before their parent, and the root is last.
# Labels number the letters from the left of the tree, so each node has a range of them.
cdef struct Node:
    int32_t zero, one  # the children
    uint32_t leaves
    bint side          # which of the two letter buffers holds this node's part
    Radix radix        # .base labels from .first on


# The letters of one word that lie under a node. Valid for active nodes and their children.
cdef struct Part:
    size_t length
    size_t offset  # in the letter buffer, with VECTOR_SLACK to spare after each leaf


cdef class Layout(Pool):
    cdef readonly size_t n, alphabet, groups
    cdef bint wide
    cdef int32_t root
    cdef Node* nodes
    cdef Buffer node_buffer, label_of, letter_of

    # `begin`, then `divide` for each active node in turn, picks a class; `choose` does both.
    cdef void begin(self, Workspace work) noexcept nogil
    cdef void divide(self, Workspace work, int32_t node, size_t ones) noexcept nogil
    cdef void choose(self, Workspace work, const uint32_t* counts) noexcept nogil
    cdef const Int* measure(self, Workspace work, bint whole) noexcept nogil
    cdef bint surely_reaches(self, Workspace work, const Int* count) noexcept nogil
    cdef void unrank(self, Workspace work, const Int* rank, uint8_t* word) noexcept nogil

    cdef bint scan(self, Workspace work, const uint8_t* word) noexcept nogil
    cdef const uint32_t* counts(self, Workspace work) noexcept nogil
    cdef const Int* rank(self, Workspace work) noexcept nogil

    cdef uint8_t* letters(self, Workspace work, int32_t node) noexcept nogil


cdef inline Part* part(Workspace work, int32_t node) noexcept nogil:
    return <Part*>work.nodes.data + node


cdef inline int32_t active(Workspace work, size_t i) noexcept nogil:
    """The i-th node that has letters, parents first."""
    return (<int32_t*>work.active.data)[i]
