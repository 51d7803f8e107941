# The three kinds of step of the range code, and the steering rule that chooses among them.
# A step takes one symbol: a tuple of letters, a single letter, or a uniform letter.

from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t

from .step cimport WIDTH_BITS

cdef enum:
    L_PLACES = 32       # bits after the point, in L
    SPELLING_BYTES = 8  # of a symbol, whose letters fill only the first
    GUESS_BITS = 32     # of the offset, which a guess divides; a longer division is slower


# The symbols of one kind of step.
cdef struct Symbols:
    const uint64_t* shares    # cumulative: 0, then rising to 2^63, then 2^63 once more
    const uint64_t* spelling  # the bytes of each symbol's letters, as they stand in a word
    const uint16_t* guide     # entry i is the last symbol with shares[symbol] <= i 2^(63 - G)
    int guide_shift           # 64 - 32 + G, for a guide of 2^G entries; G is at most 16
    uint32_t most_doublings   # in one step
    size_t letters            # in each symbol


cdef struct Steps:
    Symbols tuples
    Symbols singles
    Symbols uniform
    size_t n
    size_t m             # the possible letters
    bint wide            # whether a letter takes two bytes
    size_t message_bits  # k
    size_t point_bits    # k + g
    int64_t scaled_L     # L 2^32


cdef inline int64_t lacking(const Steps* steps, size_t bits) noexcept nogil:
    """2^32 times the bits by which an interval with this E may still be too long for a word."""
    return (<int64_t>steps.point_bits + WIDTH_BITS - <int64_t>bits) * (<int64_t>1 << L_PLACES)


cdef inline bint allows(const Steps* steps, size_t bits, size_t done,
                        size_t letters) noexcept nogil:
    """The steering rule: whether so many more letters may follow the target.

    They may if uniform letters after them would still make the interval short enough.
    """
    cdef int64_t left = <int64_t>(steps.n - done - letters)
    return left >= 0 and left * steps.scaled_L >= lacking(steps, bits)


cdef inline size_t safe_end(const Steps* steps, size_t bits) noexcept nogil:
    """Up to where the rule allows all steps from here on. E never falls, so this E will do."""
    cdef int64_t lack = lacking(steps, bits)
    if lack <= 0:
        return steps.n
    cdef size_t uniform_letters = (lack + steps.scaled_L - 1) // steps.scaled_L  # to make it up
    return steps.n - min(uniform_letters, steps.n)


cdef inline const Symbols* next_step(const Steps* steps, size_t bits, size_t done,
                                     const Symbols* last) noexcept nogil:
    """The kind of step that comes after the kind `last`, which is NULL at the start."""
    if last == &steps.uniform:
        return last
    if allows(steps, bits, done, steps.tuples.letters):
        return &steps.tuples
    return &steps.singles if allows(steps, bits, done, 1) else &steps.uniform
