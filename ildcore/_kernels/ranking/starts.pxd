from libc.stdint cimport uint32_t

from ..arithmetic.gmp cimport Int, limb
from ..arithmetic.memory cimport ScratchArea
from .binomials cimport Binomials
from .cache cimport Cache
from .halving cimport Split


# start(j) for the likely j of one length and number of ones. The places follow the halving order:
# j = centre .. last, then one place for all the unlikely j, then j = first .. centre - 1.
cdef struct StartRow:
    size_t first, centre, last  # first <= centre <= last
    size_t size                 # the limbs of C(length, k), and so of each start
    size_t key_shift            # every rank >> key_shift, its key, is below 2^32
    uint32_t* keys              # the key of each place's start; they never fall
    limb* starts                # the first rank of each place


cdef class Starts:
    cdef Binomials binomials
    cdef Cache cache  # under the key length << 32 | k, the limbs of the value hold a `StartRow`
    cdef ScratchArea area

    cdef const StartRow* row(self, const Split* s) noexcept nogil


cdef Int start_in(const StartRow* row, size_t j) noexcept nogil
cdef Py_ssize_t locate_in(const StartRow* row, const Int* rank) noexcept nogil
