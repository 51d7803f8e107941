"""Exact draws from random bits, which take no more of them than they must."""

from ..arithmetic.gmp cimport bit_length, gmp, is_one, less, limb, limbs, trim


cdef void append(BitSource* bits, Int* value, size_t count, Int* spare) noexcept nogil:
    """Put `count` random bits below those of `value`. It overwrites `spare`."""
    cdef size_t i, size = count // 64 + 1
    cdef limb* fresh = gmp.limbs_write(spare, size)
    cdef int width
    for i in range(size):
        width = <int>min(count - 64 * i, <size_t>64)
        fresh[i] = take(bits, width // 2)
        fresh[i] |= take(bits, width - width // 2) << (width // 2)
    trim(spare, size)
    gmp.mul_2exp(value, value, count)
    gmp.add(value, value, spare)


cdef size_t prefix_below(BitSource* bits, const Int* bound, Int* prefix) noexcept nogil:
    """Draw the leading bits of a uniform number below `bound`; return how many are undrawn.

    Bits are drawn from the top until one differs from the bound's. A 0 against a 1 puts the number
    below the bound, whatever follows. A 1 against a 0, or no difference at all, starts anew.
    """
    cdef size_t top = bit_length(bound), at = top
    cdef limb wanted
    if is_one(bound):
        gmp.set_ui(prefix, 0)
        return 0
    while not bits.dry:
        at -= 1
        wanted = limbs(bound)[at >> 6] >> (at & 63) & 1
        if take(bits, 1) != wanted:
            if wanted:
                gmp.fdiv_q_2exp(prefix, bound, at)
                gmp.sub_ui(prefix, prefix, 1)
                return at
            at = top
        elif at == 0:
            at = top
    gmp.set_ui(prefix, 0)
    return 0


cdef void uniform_below(BitSource* bits, const Int* bound, Int* value, Int* spare) noexcept nogil:
    """Draw `value` uniformly from 0 .. bound - 1. It overwrites `spare`."""
    append(bits, value, prefix_below(bits, bound, value), spare)


cdef bint coin(BitSource* bits, Int* over, const Int* under) noexcept nogil:
    """True with probability over / under, taken as 0 or 1 outside that range. Uses up `over`.

    A uniform number is compared with the fraction bit by bit, which takes two bits on average.
    """
    while over.size > 0 and less(over, under) and not bits.dry:
        gmp.mul_2exp(over, over, 1)
        if take(bits, 1):
            gmp.sub(over, over, under)
    return over.size > 0
