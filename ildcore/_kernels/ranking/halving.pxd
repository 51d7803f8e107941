# The order of the bit strings of one length and weight, which docs/format.md fixes.
#
# A string with k ones splits into a left and a right part, with j of the ones on the left:
#     rank = start(j) + rank(left) C(right, k - j) + rank(right).
# The values of j are taken from the centre up, and then from the lowest up to the centre. So the
# likely ones lie at the two ends of the ranks, a few terms from 0 or from C(length, k).

from ..arithmetic.machine cimport word_bits
from ..arithmetic.series cimport Ratio


cdef struct Split:
    size_t left, right, k
    size_t low, centre, high  # the values that j can take


cdef inline size_t left_length(size_t length) noexcept nogil:
    """The largest power of two below `length`."""
    return <size_t>1 << (word_bits(length - 1) - 1)


cdef inline Split split_of(size_t length, size_t k) noexcept nogil:
    cdef Split s
    s.left = left_length(length)
    s.right = length - s.left
    s.k = k
    s.low = k - s.right if k > s.right else 0
    s.centre = (k * s.left + length - 1) // length
    s.high = min(k, s.left)
    return s


cdef inline Ratio ratio_from(const Split* s, size_t j, bint up) noexcept nogil:
    """How C(left, j) C(right, k - j) changes as j moves on."""
    if up:
        return Ratio(s.left - j, s.k - j, j + 1, s.right + j - s.k + 1, 1)
    return Ratio(j, s.right + j - s.k, s.left - j + 1, s.k - j + 1, 1)
