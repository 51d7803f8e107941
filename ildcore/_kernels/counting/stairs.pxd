from libc.stdint cimport uint32_t, uint64_t

from ..arithmetic.gmp cimport Int, limb
from ..arithmetic.memory cimport Buffer, Ints
from .watch cimport Watch


# The classes (i, j, r) with i + j + r = letters, r < rows and j < lengths[r].
cdef struct Staircase:
    uint32_t letters   # those of the groups 0, 1 and 2 together
    uint32_t rows      # at least 1
    uint32_t* lengths  # at least 1, and each row is longer than the next


# A run of steps, as the matrix that takes (B, T, S) before it to `under` times (B, T, S) after it.
# An entry is named after the new number and the old one. S keeps its old value and gains the rest.
cdef struct StepMatrix:
    uint64_t B_B
    uint64_t T_B, T_T
    uint64_t S_B, S_T
    uint64_t under


cdef class StairSum:
    cdef uint64_t v0, v1, v2  # the letters in each of the three groups
    cdef Buffer buffer        # owns the limbs of the next three
    cdef limb* B              # the size of the class in hand
    cdef limb* T              # the sum of the sizes in its row, up to it
    cdef limb* S              # the sum over the rows that are finished
    cdef size_t size          # the limbs of each; those of the longest are all in use
    cdef size_t twos          # all three are held times 2^twos; below 64
    cdef Ints spare           # two numbers that hold nothing from one step to the next
    cdef Watch watch

    cdef int total(self, const Staircase* stairs, Int* out) except -1 nogil
    cdef void begin(self, uint64_t i, uint64_t r) noexcept nogil
    cdef int apply(self, StepMatrix steps) except -1 nogil
