from ..arithmetic.gmp cimport Int
from ..ranking.workspace cimport Workspace
from .bit_source cimport BitSource


# A letter is a one with probability ones / both.
cdef struct Odds:
    const Int* zeros  # the weight of a zero, which is positive
    const Int* ones   # the same for a one
    const Int* both   # zeros + ones
    double p          # ones / both, correctly rounded
    double variance   # p (1 - p)
    double up, down   # ones / zeros and its inverse, capped at 2^900, where no step goes that way
    double tolerance  # at least the error of a probability in floating point; more is only slower


cdef size_t draw_ones(Workspace work, const Odds* odds, size_t length,
                      BitSource* bits) noexcept nogil
