# One step of a range coder, in both directions. docs/format.md defines it.
#
# The words with a given prefix fill an interval of length R / 2^E, with R in [2^62, 2^63). A step
# cuts it into a piece for each letter, takes one piece, and doubles R until it is in range again.

from libc.stdint cimport UINT64_MAX, uint8_t, uint64_t

from ..arithmetic.gmp cimport limb
from ..arithmetic.machine cimport load_word, uint128


cdef extern from "arithmetic/hot.h" nogil:
    ctypedef void hot "hot_void"

    int leading_zeros "__builtin_clzll"(uint64_t nonzero)
    bint rarely "__builtin_expect"(bint condition, bint expected)


cdef enum:
    WIDTH_BITS = 63     # of R; the shares of a step sum to 2^63
    FIRST_BITS = 62     # at the start R = 2^62, and so E = 62
    LOADED_BITS = 56    # a load of eight bytes has at least so many from any bit of the first on
    BYTE_LETTERS = 256  # in a larger alphabet a letter is `wide`, and takes two bytes


# The part of R from `low` up to `high`. It may be empty.
cdef struct Piece:
    uint64_t low
    uint64_t high


# How far the encoder has followed a point of [0, 1).
cdef struct Descent:
    uint64_t twice_width  # 2 R, so that a cut is the high word of a product
    uint64_t offset       # the point's first E bits less the interval's lower end; below R
    size_t bits           # E


# The lower end of the decoder's interval: a sum of cuts, each 2^-E times an integer. With
# `place` = E + c for a constant c, the cuts of one place // 64 are summed in one window of 128
# bits. The intervals are nested, so such a sum is less than the first of them, and fits.
cdef struct LowerEnd:
    uint64_t twice_width  # 2 R
    size_t place          # E + c
    size_t window         # the one that the latest cut went into; its unit is 2^-(64 i + 63 - c)
    uint128 sum           # of that window so far


cdef inline uint64_t first_twice_width() noexcept nogil:
    """2 R at the start."""
    return <uint64_t>2 << FIRST_BITS


cdef inline size_t bytes_of(size_t letters, bint wide) noexcept nogil:
    """The bytes that so many letters take."""
    return 2 * letters if wide else letters


cdef inline uint64_t cut(uint64_t twice_width, uint64_t share) noexcept nogil:
    """floor(R C / 2^63), for a cumulative share C."""
    return <uint64_t>((<uint128>twice_width * share) >> 64)


cdef inline Piece by_shares(uint64_t twice_width, uint64_t below, uint64_t up_to) noexcept nogil:
    """The piece between two cumulative shares."""
    return Piece(cut(twice_width, below), cut(twice_width, up_to))


cdef inline Piece by_weights(uint64_t twice_width, uint64_t below, uint64_t up_to,
                             uint64_t total) noexcept nogil:
    """The piece from floor(R below / total) up to floor(R up_to / total)."""
    cdef uint128 width = twice_width >> 1
    return Piece(<uint64_t>(width * below // total), <uint64_t>(width * up_to // total))


cdef inline uint64_t weight_reached(const Descent* at, uint64_t total) noexcept nogil:
    """The largest running sum of weights whose cut, by `by_weights`, is not beyond the point.

    So the point is in the first piece whose `up_to` is more than this.
    """
    cdef uint64_t width = at.twice_width >> 1
    return <uint64_t>((<uint128>(at.offset + 1) * total - 1) // width)


cdef inline int enter(Descent* at, Piece piece) noexcept nogil:
    """Go into the piece that holds the point, and return the number of doublings.

    The caller must then put that many more bits of the point into the offset.
    """
    cdef uint64_t width = piece.high - piece.low
    cdef int zeros = leading_zeros(width)  # one more than the doublings, as 2 R is kept
    at[0] = Descent(width << zeros, (at.offset - piece.low) << (zeros - 1), at.bits + zeros - 1)
    return zeros - 1


cdef inline uint64_t bits_at(const uint8_t* number, size_t lowest, int count) noexcept nogil:
    """(number >> lowest) % 2^count, for a count below 64.

    The number is little-endian, and the 16 bytes from its bit `lowest` on must be readable.
    """
    cdef const uint8_t* first = number + lowest // 8
    cdef uint64_t bits = load_word(first) >> (lowest % 8)
    if rarely(count > LOADED_BITS, False):
        bits |= load_word(first + LOADED_BITS // 8) << (LOADED_BITS - lowest % 8)
    return bits & ((<uint64_t>1 << count) - 1)


cdef inline uint64_t appended(uint64_t number, uint64_t bits, int count) noexcept nogil:
    """The number with `count` more bits at its low end, or all ones once that overflows."""
    cdef uint64_t lost = (number >> 1) >> (63 - count)  # in two steps, as C has no shift by 64
    return UINT64_MAX if lost else (number << count) | bits


cdef inline void store_window(uint64_t* windows, size_t i, uint128 total) noexcept nogil:
    """Set window i, which is two words, the low one first."""
    windows[2 * i] = <uint64_t>total
    windows[2 * i + 1] = <uint64_t>(total >> 64)


cdef inline bint narrow(LowerEnd* end, Piece piece, uint64_t* windows) noexcept nogil:
    """Go into a piece, unless it is empty. The place moves by less than 64, and skips no window."""
    cdef uint64_t width = piece.high - piece.low
    if rarely(width == 0, False):
        return False
    # A new window starts from zero. A branch for that would often be guessed wrong, so a mask does.
    cdef size_t window = end.place // 64
    cdef uint64_t keep = window - end.window - 1  # all ones in the same window, else zero
    cdef uint64_t kept_high = <uint64_t>(end.sum >> 64) & keep
    cdef uint64_t kept_low = <uint64_t>end.sum & keep
    cdef uint64_t unit = (<uint64_t>1 << 63) >> (end.place % 64)  # 2^-E, in the window's units
    cdef uint128 total = ((<uint128>kept_high << 64) | kept_low) + <uint128>piece.low * unit
    store_window(windows, window, total)
    cdef int zeros = leading_zeros(width)
    end[0] = LowerEnd(width << zeros, end.place + zeros - 1, window, total)
    return True


cdef inline void add_windows(const uint64_t* windows, size_t last, size_t unit,
                             limb* result) noexcept nogil:
    """The sum of windows 0 .. last, rounded down to units of window `unit`, in unit + 1 limbs."""
    cdef uint128 total = 0, window
    cdef size_t i
    for i in reversed(range(last + 1)):
        window = (<uint128>windows[2 * i + 1] << 64) | windows[2 * i]
        total = (total >> 64) + window
        if i <= unit:
            result[unit - i] = <limb>total
