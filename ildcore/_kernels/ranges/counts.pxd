# N(j, s): a little below the number of paths of j letters from the state s, for j up to a period.
#
# A count is mantissa 2^(exponent - b + 1) for a mantissa of exactly b bits, which is 24 in the
# format. It is stored as exponent 2^24 + mantissa, so that counts compare as integers.

from libc.stdint cimport int32_t, int64_t, uint64_t

from ..arithmetic.memory cimport Buffer

cdef enum:
    MANTISSA_BITS = 24
    LAYERS_BETWEEN_SIGNALS = 256  # a loop over j heeds Ctrl-C so often


cdef struct Counts:
    const uint64_t* table   # N(j, s) is entry j * states + s
    size_t states
    const int32_t* offsets  # the automaton's
    const int32_t* heads


cdef class CountTable:
    cdef Counts counts
    cdef Buffer memory
    cdef tuple arrays               # behind `offsets` and `heads`
    cdef readonly size_t period     # T
    cdef readonly int precision     # the bits of R, which only tests lower
    cdef readonly int mantissa_bits
    cdef readonly object growth     # G(j), the floor of log2 of the least N(j, s), for each j


cdef inline int64_t exponent_of(uint64_t count) noexcept nogil:
    """floor(log2 N)."""
    return count >> MANTISSA_BITS


cdef inline uint64_t mantissa_of(uint64_t count) noexcept nogil:
    return count & ((1 << MANTISSA_BITS) - 1)


cdef inline uint64_t largest_after(const Counts* counts, const uint64_t* layer,
                                   size_t state) noexcept nogil:
    """The largest count in a layer, which is N(j - 1, .), among a state's next states."""
    cdef uint64_t largest = 0
    cdef int32_t edge
    for edge in range(counts.offsets[state], counts.offsets[state + 1]):
        largest = max(largest, layer[counts.heads[edge]])
    return largest


cdef inline uint64_t weight_of(uint64_t count, uint64_t largest) noexcept nogil:
    """w(a): a next state's count, rounded down to the last place of the largest."""
    cdef int64_t places = exponent_of(largest) - exponent_of(count)
    return mantissa_of(count) >> min(places, <int64_t>MANTISSA_BITS)


cdef inline uint64_t total_weight(const Counts* counts, const uint64_t* layer, size_t state,
                                  uint64_t largest) noexcept nogil:
    """W: the sum of the weights of a state's edges."""
    cdef uint64_t total = 0
    cdef int32_t edge
    for edge in range(counts.offsets[state], counts.offsets[state + 1]):
        total += weight_of(layer[counts.heads[edge]], largest)
    return total
