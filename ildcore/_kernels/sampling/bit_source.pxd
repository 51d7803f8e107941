from libc.stdint cimport uint8_t, uint64_t

from ..arithmetic.gmp cimport Int
from ..arithmetic.machine cimport load_word


# Random bits, which the caller has drawn beforehand. When they run out, `dry` is set and zeros
# follow. The sampler then gives up, and is run again from `mark` on the same bits and some more:
# what it draws is a function of the bit stream alone, however that was cut.
cdef struct BitSource:
    const uint8_t* data  # the bits, the lowest of each byte first; readable for 8 bytes past them
    size_t position      # the next bit to be taken: mark <= position <= end
    size_t end           # the number of bits
    size_t mark          # where the present attempt began; the bits before it are spent
    bint dry             # whether `take` has run out; all that was drawn since `mark` is then void


cdef inline uint64_t take(BitSource* bits, int count) noexcept nogil:
    """The next `count` bits, at most 56."""
    cdef size_t at = bits.position
    if at + count > bits.end:
        bits.dry = True
        return 0
    bits.position += count
    return load_word(bits.data + (at >> 3)) >> (at & 7) & ((<uint64_t>1 << count) - 1)


cdef inline bint next_attempt(BitSource* bits) noexcept nogil:
    """Drop the bits used so far, and say whether an attempt can be made."""
    if not bits.dry:
        bits.mark = bits.position
    return not bits.dry


cdef void append(BitSource* bits, Int* value, size_t count, Int* spare) noexcept nogil
cdef size_t prefix_below(BitSource* bits, const Int* bound, Int* prefix) noexcept nogil
cdef void uniform_below(BitSource* bits, const Int* bound, Int* value, Int* spare) noexcept nogil
cdef bint coin(BitSource* bits, Int* over, const Int* under) noexcept nogil
