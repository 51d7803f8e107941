from ..arithmetic.gmp cimport Int, limb
from ..arithmetic.memory cimport Ints, ScratchArea
from ..arithmetic.series cimport Series
from .binomials cimport Binomials
from .halving cimport Split


cdef class Ranker:
    cdef Binomials binomials
    cdef Series series
    cdef Ints halves  # the ranks of the left and the right part, for each depth
    cdef ScratchArea area

    cdef size_t rank(self, const limb* mask, size_t length, Int* out, int depth) noexcept nogil
    cdef void unrank(self, const Int* rank, size_t length, size_t k, limb* mask,
                     int depth) noexcept nogil
    cdef void distance(self, const Split* s, size_t j, const Int* ways,
                       const Int* radix) noexcept nogil
    cdef bint divide(self, const Split* s, size_t j, const Int* rank, const Int* total,
                     Int* halves) noexcept nogil
    cdef Py_ssize_t search(self, const Split* s, bint up, const Int* rank,
                           const Int* total) noexcept nogil
