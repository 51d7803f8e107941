from ..arithmetic.gmp cimport Int
from ..arithmetic.memory cimport ScratchArea
from ..arithmetic.series cimport Series
from .binomials cimport Binomials
from .cache cimport Cache, Entry


# The binomials C(length, low) .. C(length, high).
cdef struct Window:
    size_t length
    size_t low, high  # low <= high <= length
    Entry* entry      # NULL, or their common factor as `value`, and the cofactors of the two ends


cdef class Windows:
    cdef Binomials binomials
    cdef Series series
    cdef Cache cache  # the entries of the windows that have recurred
    cdef ScratchArea area

    cdef Window around(self, size_t length, size_t a, size_t b, size_t grid) noexcept nogil
    cdef void cofactor(self, const Window* window, size_t i, Int* out) noexcept nogil
