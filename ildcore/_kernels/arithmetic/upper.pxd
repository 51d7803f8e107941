# Floating-point numbers of any size that only ever round up, in integer arithmetic.
#
# An operation overshoots by a factor of at most 1 + 2^-61. The mass of a class takes fewer than
# 6 n of them, counting each as often as it is raised to a power; with n < 2^24 that is under
# 2^-34 in all.

from libc.stdint cimport int64_t, uint64_t

from .elementary cimport portable_log2
from .gmp cimport Int, bit_length, limbs, word_at
from .machine cimport uint128, word_bits


# The number mantissa * 2^exponent, which is at least the true value that it stands for.
cdef struct Upper:
    uint64_t mantissa  # zero if the true value is, and else in 2^62 .. 2^63
    int64_t exponent   # of the mantissa's last place


cdef inline Upper upper_of(const Int* value) noexcept nogil:
    """An upper bound of an integer that is not negative; exact up to 63 bits."""
    cdef int64_t shift = <int64_t>bit_length(value) - 63
    if value.size == 0:
        return Upper(0, 0)
    if shift <= 0:
        return Upper(limbs(value)[0] << -shift, shift)
    return Upper(word_at(limbs(value), value.size, shift) + 1, shift)


cdef inline Upper rounded(uint128 value, int64_t exponent) noexcept nogil:
    """An upper bound of (value + 1) 2^exponent, for a value of at least 2^63."""
    cdef int shift = word_bits(<uint64_t>(value >> 64)) + 1
    return Upper(<uint64_t>(value >> shift) + 1, exponent + shift)


cdef inline Upper times(Upper a, Upper b) noexcept nogil:
    if a.mantissa == 0 or b.mantissa == 0:
        return Upper(0, 0)
    return rounded(<uint128>a.mantissa * b.mantissa, a.exponent + b.exponent)


cdef inline Upper scaled(Upper a, uint64_t over, uint64_t under) noexcept nogil:
    """a * over / under, for positive numbers below 2^48."""
    cdef int shift = 64 - word_bits(over)
    return rounded(<uint128>a.mantissa * (over << shift) // under, a.exponent - shift)


cdef inline Upper power(Upper a, uint64_t k) noexcept nogil:
    cdef Upper result = Upper(<uint64_t>1 << 62, -62)
    while k:
        if k & 1:
            result = times(result, a)
        a = times(a, a)
        k >>= 1
    return result


cdef inline uint64_t in_units(Upper a, int64_t exponent) noexcept nogil:
    """floor(a / 2^exponent), for an exponent that is not below a's own."""
    cdef uint64_t shift = exponent - a.exponent
    return a.mantissa >> shift if shift < 64 else 0


cdef inline Upper plus(Upper a, Upper b) noexcept nogil:
    if a.mantissa == 0 or b.mantissa == 0:
        return a if a.mantissa else b
    if a.exponent < b.exponent:
        a, b = b, a
    return rounded((<uint128>a.mantissa + in_units(b, a.exponent) + 1) << 2, a.exponent - 2)


cdef inline double log2_of(Upper a) noexcept nogil:
    return portable_log2(<double>a.mantissa) + a.exponent
