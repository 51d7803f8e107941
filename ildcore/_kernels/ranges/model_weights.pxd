# A model's values as integer weights: each is scaled by the power of two that puts the largest in
# [2^62, 2^63), and rounded down. Floats are read by their bits, so no float operation takes part.
#
# A value has `size` bytes: a sign, an exponent, and `places` bits. An int64 is read as a float that
# has 63 places and no exponent.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from ..arithmetic.machine cimport uint128, word_bits
from .step cimport hot

cdef enum:
    WEIGHT_BITS = 63  # of the largest weight
    FLOAT32_PLACES = 23
    FLOAT64_PLACES = 52
    INT64_PLACES = 63


cdef inline uint64_t value_at(const uint8_t* values, size_t i, int size) noexcept nogil:
    """The bits of value i."""
    if size == sizeof(uint32_t):
        return (<const uint32_t*>values)[i]
    return (<const uint64_t*>values)[i]


cdef inline uint64_t exponent_of(uint64_t magnitude, int places) noexcept nogil:
    """The stored exponent. A subnormal number has the scale of the exponent 1."""
    return max(magnitude >> places, <uint64_t>1)


cdef inline uint64_t significand_of(uint64_t magnitude, int places) noexcept nogil:
    """The places, with the leading 1 of a normal number. It counts in units of 2^exponent."""
    return magnitude - ((exponent_of(magnitude, places) - 1) << places)


cdef inline uint128 scale(const uint8_t* values, size_t count, int size, int places,
                          uint64_t* weights) noexcept nogil:
    """Set the weights and return their sum, or return 0 if the values are unfit.

    A value's magnitude is its bits without the sign. Magnitudes compare as the values do.
    """
    cdef uint64_t sign = <uint64_t>1 << (8 * size - 1)
    cdef uint64_t infinity = sign if places == INT64_PLACES else sign - (<uint64_t>1 << places)
    cdef uint64_t value, largest_with_sign = 0, largest = 0
    cdef size_t i
    for i in range(count):
        value = value_at(values, i, size)
        largest_with_sign = max(largest_with_sign, value)
        largest = max(largest, value & (sign - 1))
    cdef bint has_negative = largest_with_sign > sign  # the sign alone is -0.0
    if has_negative or largest == 0 or largest >= infinity:
        return 0

    cdef uint64_t top_exponent = exponent_of(largest, places)
    cdef uint64_t lift = WEIGHT_BITS - word_bits(significand_of(largest, places))
    cdef uint64_t magnitude, drop, weight
    cdef uint64_t high_halves = 0, low_halves = 0  # summed apart, so that vectors can do it
    for i in range(count):
        magnitude = value_at(values, i, size) & (sign - 1)
        drop = min(top_exponent - exponent_of(magnitude, places), <uint64_t>WEIGHT_BITS)
        weight = (significand_of(magnitude, places) << lift) >> drop
        weights[i] = weight
        high_halves += weight >> 32
        low_halves += <uint32_t>weight
    return (<uint128>high_halves << 32) + low_halves


cdef inline hot to_weights(const uint8_t* values, size_t count, int places, uint64_t* weights,
                           uint128* total) noexcept nogil:
    """Set the weights and their total, by a loop that is compiled for each type.

    The total is zero if a value is negative or not finite, or if all are zero.
    """
    if places == FLOAT32_PLACES:
        total[0] = scale(values, count, sizeof(uint32_t), FLOAT32_PLACES, weights)
    elif places == FLOAT64_PLACES:
        total[0] = scale(values, count, sizeof(uint64_t), FLOAT64_PLACES, weights)
    else:
        total[0] = scale(values, count, sizeof(uint64_t), INT64_PLACES, weights)
