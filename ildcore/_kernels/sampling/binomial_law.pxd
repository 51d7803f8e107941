from ..arithmetic.gmp cimport Int
from ..ranking.workspace cimport Workspace
from .bit_source cimport BitSource


# A letter is a one with probability ones / both.
cdef struct Odds:
    const Int* zeros
    const Int* ones
    const Int* both
    double p, spread  # ones / both, and p (1 - p)
    double up, down   # ones / zeros and its inverse, where a step that way is possible
    double doubt      # how far off a probability in floating point is taken to be


cdef size_t draw_ones(Workspace work, const Odds* odds, size_t length,
                      BitSource* bits) noexcept nogil
