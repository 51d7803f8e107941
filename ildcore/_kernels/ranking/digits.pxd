from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from ..arithmetic.gmp cimport Int


# The equally likely letters of one group, as the digits of a number.
cdef struct Radix:
    uint32_t base            # the letters in the group; at least 1
    uint32_t first           # digit d has the label first + d
    const uint16_t* letters  # and is the letter letters[d]
    bint wide                # whether a label or a letter takes two bytes
    uint32_t per_half        # the most digits that always fit 32 bits, half a limb
    uint64_t half            # base ** per_half
    uint64_t reciprocal      # ceil(2^64 / base): x // base = x * reciprocal >> 64 for x < 2^32

cdef enum:
    DIGIT_WORK = 64  # the scratch numbers that `work` must point to, two for each halving

cdef Radix radix_of(uint32_t base, uint32_t first, const uint16_t* letters, bint wide) noexcept
cdef void read_digits(const Radix* r, const uint8_t* labels, size_t count, Int* out,
                      Int* work) noexcept nogil
cdef void write_digits(const Radix* r, Int* value, size_t count, uint8_t* word,
                       Int* work) noexcept nogil
