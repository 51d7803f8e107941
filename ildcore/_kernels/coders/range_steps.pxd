# One step of the range coder, in both directions. docs/format.md defines it.
#
# The words with a given prefix fill an interval of length R / 2^E, with R in [2^62, 2^63). A step
# cuts it at floor(R C / 2^63) for the cumulative shares C of its symbols, takes one piece, and
# doubles R until it is in range again. A symbol is one letter, or a tuple of several.

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from ..arithmetic.machine cimport load_word, uint128


cdef extern from * nogil:
    """
    #define FOUR(i) 1ULL << (i), 1ULL << ((i) - 1), 1ULL << ((i) - 2), 1ULL << ((i) - 3)
    #define SIXTEEN(i) FOUR(i), FOUR((i) - 4), FOUR((i) - 8), FOUR((i) - 12)
    static const uint64_t POWERS[64] = {SIXTEEN(63), SIXTEEN(47), SIXTEEN(31), SIXTEEN(15)};
    """
    const uint64_t POWERS[64]  # entry i is 2^(63 - i): these loops have too many shifts already

    int leading_zeros "__builtin_clzll"(uint64_t nonzero)
    bint rarely "__builtin_expect"(bint condition, bint expected)


# The symbols of one kind of step.
cdef struct Symbols:
    const uint64_t* shares    # cumulative: 0, then rising to 2^63, then 2^63 once more
    const uint64_t* spelling  # the bytes of each symbol's letters, as they stand in a word
    const uint16_t* guide     # entry i is the last symbol with shares[symbol] <= i 2^(63 - G)
    int guide_shift           # 32 + G, for a guide of 2^G entries; G is at most 16
    uint32_t most_doublings   # in one step
    size_t letters            # in each symbol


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
    size_t window         # the one that the latest cut went into
    uint128 sum           # of that window so far


cdef inline uint64_t cut(uint64_t twice_width, uint64_t share) noexcept nogil:
    return <uint64_t>(<uint128>twice_width * share >> 64)


cdef inline size_t first_guess(const Descent* at, const Symbols* symbols) noexcept nogil:
    """The symbol whose piece holds the point, or an earlier one: the division rounds down."""
    cdef uint32_t cell_width = <uint32_t>(at.twice_width >> symbols.guide_shift) + 1
    return symbols.guide[<uint32_t>(at.offset >> 31) // cell_width]


cdef inline size_t descend(Descent* at, const Symbols* symbols, size_t symbol,
                           uint64_t* scale) noexcept nogil:
    """Go into the piece that holds the point, searching from `symbol` on, and return its symbol.

    `scale` is 2 to the number of doublings. The caller must then put that many more bits of the
    point into the offset.
    """
    cdef uint64_t x = at.twice_width, offset = at.offset
    cdef uint64_t low = cut(x, symbols.shares[symbol]), high = cut(x, symbols.shares[symbol + 1])
    while rarely(offset >= high, False):
        symbol += 1
        low, high = high, cut(x, symbols.shares[symbol + 1])
    cdef size_t top = 63 ^ <unsigned int>leading_zeros(high - low)
    cdef uint64_t factor = POWERS[top + 1]
    scale[0] = factor
    at[0] = Descent(2 * factor * (high - low), factor * (offset - low), at.bits + 62 - top)
    return symbol


cdef inline uint64_t bits_at(const uint8_t* number, size_t lowest, uint64_t scale) noexcept nogil:
    """(number >> lowest) % scale, for a power of two. 16 bytes from there on must be readable."""
    cdef uint64_t bits = load_word(number + (lowest >> 3)) >> (lowest & 7)
    if rarely(scale > <uint64_t>1 << 56, False):
        bits |= load_word(number + (lowest >> 3) + 7) << (56 - (lowest & 7))
    return bits & (scale - 1)


cdef inline bint narrow(LowerEnd* end, const uint64_t* shares, uint64_t* windows) noexcept nogil:
    """Go into the piece from shares[0] to shares[1], unless it is empty.

    Window i is stored as windows[2 i] and windows[2 i + 1], the low word first. A step moves the
    place by less than 64, so no window is left out.
    """
    cdef uint64_t low = cut(end.twice_width, shares[0])
    cdef uint64_t width = cut(end.twice_width, shares[1]) - low
    if rarely(width == 0, False):
        return False
    cdef size_t window = end.place >> 6
    cdef uint64_t keep = window - end.window - 1  # all ones in the same window, else zero
    cdef uint128 kept = (<uint128>(<uint64_t>(end.sum >> 64) & keep) << 64
                         | <uint64_t>end.sum & keep)
    cdef uint128 total = kept + <uint128>low * POWERS[end.place & 63]
    windows[2 * window], windows[2 * window + 1] = <uint64_t>total, <uint64_t>(total >> 64)
    cdef int zeros = leading_zeros(width)
    end[0] = LowerEnd(width << zeros, end.place + zeros - 1, window, total)
    return True
