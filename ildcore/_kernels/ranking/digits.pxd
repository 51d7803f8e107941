from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from ..arithmetic.gmp cimport Int


# The equally likely letters of one group, as the digits of a number.
cdef struct Radix:
    uint32_t base
    uint32_t first           # the label of digit 0
    const uint16_t* letters  # of each digit
    bint wide
    uint32_t per_half        # digits in half a limb
    uint64_t half            # base ** per_half
    uint64_t reciprocal      # divides 32 bits by the base

cdef enum:
    DIGIT_WORK = 64  # scratch numbers that the conversions need

cdef Radix radix_of(uint32_t base, uint32_t first, const uint16_t* letters, bint wide) noexcept
cdef void read_digits(const Radix* r, const uint8_t* labels, size_t count, Int* out,
                      Int* work) noexcept nogil
cdef void write_digits(const Radix* r, Int* value, size_t count, uint8_t* word,
                       Int* work) noexcept nogil
