"""Conversion between a number and its digits, the least significant first.

The letters of one group are equally likely, so a leaf of the tree ranks them as the digits of a
number. A long string of digits is halved, by

    number = number(first `low` digits) + base^low number(the other digits),

so that GMP's fast products and divisions do the work. A short one is taken a limb at a time.
"""

from libc.stdint cimport UINT32_MAX, UINT64_MAX

from ..arithmetic.gmp cimport gmp
from ..arithmetic.machine cimport uint128
from .letter_loops cimport get_letter, put_letter

cdef enum:
    DIRECT_LIMBS = 24  # a number this short is not halved


cdef Radix radix_of(uint32_t base, uint32_t first, const uint16_t* letters, bint wide) noexcept:
    cdef Radix r = Radix(base, first, letters, wide, 1, base, UINT64_MAX // base + 1)
    while base > 1 and r.half * base <= UINT32_MAX:
        r.half *= base
        r.per_half += 1
    return r


cdef void read_digits(const Radix* r, const uint8_t* labels, size_t count, Int* out,
                      Int* work) noexcept nogil:
    """Set `out` to the number that `count` labels stand for."""
    cdef size_t low = count // 2, stop
    cdef uint64_t chunk, scale
    if count > 2 * DIRECT_LIMBS * r.per_half:
        read_digits(r, labels, low, out, work)
        read_digits(r, labels + (low << r.wide), count - low, &work[0], work + 2)
        gmp.ui_pow_ui(&work[1], r.base, low)
        gmp.addmul(out, &work[0], &work[1])
        return
    # Horner's rule, from the last digit down: out = out base^m + (the next m digits).
    gmp.set_ui(out, 0)
    while count:
        chunk, scale, stop = 0, 1, count - min(count, <size_t>2 * r.per_half)
        while count > stop:
            count -= 1
            chunk = chunk * r.base + get_letter(labels, count, r.wide) - r.first
            scale *= r.base
        gmp.mul_ui(out, out, scale)
        gmp.add_ui(out, out, chunk)


cdef inline size_t write_half(const Radix* r, uint64_t value, size_t i, size_t count,
                              uint8_t* word) noexcept nogil:
    """Write the digits of 32 bits from position i on, and return the position after them."""
    cdef uint64_t rest
    cdef size_t stop = min(count, i + r.per_half)
    while i < stop:
        rest = <uint64_t>(<uint128>value * r.reciprocal >> 64)
        put_letter(word, i, r.wide, r.letters[value - rest * r.base])
        value = rest
        i += 1
    return i


cdef void write_digits(const Radix* r, Int* value, size_t count, uint8_t* word,
                       Int* work) noexcept nogil:
    """Write `count` letters, using up `value`."""
    cdef size_t low = count // 2, i = 0
    cdef uint64_t chunk
    if count > 2 * DIRECT_LIMBS * r.per_half:
        gmp.ui_pow_ui(&work[1], r.base, low)
        gmp.fdiv_qr(&work[0], value, value, &work[1])
        write_digits(r, &work[0], count - low, word + (low << r.wide), work + 2)
        write_digits(r, value, low, word, work)
        return
    while i < count:
        chunk = gmp.fdiv_q_ui(value, value, r.half * r.half)
        i = write_half(r, chunk % r.half, i, count, word)
        i = write_half(r, chunk // r.half, i, count, word)
