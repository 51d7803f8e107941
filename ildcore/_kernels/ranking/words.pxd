from libc.stdint cimport uint64_t


# C(length, k) for a length of at most 64, with what it takes to divide by it without a division.
cdef struct WordBinomial:
    uint64_t value    # below 2^61; 0 if k > length
    uint64_t inverse  # floor((2^(64 + shift) - 1) / value)
    uint64_t shift    # the bit length of `value` less 3, or 0 if that is negative

cdef WordBinomial choose[65][65]

cdef void rank_words(const uint64_t* mask, size_t length, uint64_t* ranks,
                     size_t* ones) noexcept nogil
cdef void unrank_words(const uint64_t* ranks, const size_t* ones, size_t length,
                       uint64_t* mask) noexcept nogil
