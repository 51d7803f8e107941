"""Ranking of bit strings of up to 64 bits, in the order of halving.pxd, inside machine words.

A string of up to 16 bits has its rank looked up. Above that every start(j) is in a table, and a
product with a reciprocal takes the place of the processor's slow division. The functions take all
the words of a longer string at once. These do not depend on each other and need hardly a branch,
so the processor works on several at a time.
"""

from libc.stdint cimport UINT64_MAX, uint8_t, uint16_t, uint32_t

from ..arithmetic.machine cimport uint128, word_bits
from .halving cimport Split, split_of

cdef enum:
    GUIDE_BITS = 6
    MOST_WORDS = 32  # in one call


# The strings of one length, from 17 to 64, and one number of ones. Place t belongs to the t-th
# value of j in the halving order.
cdef struct Row:
    uint8_t shift                    # every rank >> shift is below 2^GUIDE_BITS
    uint8_t guide[1 << GUIDE_BITS]   # guide[g] is the place of the rank g << shift
    uint8_t left_ones[33]            # the j of each place
    uint64_t starts[34]              # start(j) for each place, rising, and then UINT64_MAX

cdef Row rows[65][65]               # by length and number of ones
cdef uint64_t start_of[65][33][33]  # start(j) by length, ones on the left and ones on the right

# The rank of 16 bits, plus their number of ones times 2^16, is the sum of two entries: one for the
# low byte, and one for the high byte and the number of ones in the low byte.
cdef uint32_t of_low_byte[256]
cdef uint32_t of_high_byte[9][256]
cdef uint16_t by_weight[1 << 16]  # all strings of 16 bits, by number of ones and then by rank
cdef uint32_t weight_start[17]    # where those with k ones begin in `by_weight`


cdef inline uint64_t rank16(uint64_t bits, size_t* k) noexcept nogil:
    cdef uint32_t both = of_low_byte[bits & 255]
    both += of_high_byte[both >> 16][bits >> 8]
    k[0] = both >> 16
    return both & 0xFFFF


cdef inline uint64_t rank32(uint64_t bits, size_t length, size_t* k) noexcept nogil:
    cdef size_t i = 0, j = 0
    if length <= 16:
        return rank16(bits, k)
    cdef uint64_t left = rank16(bits & 0xFFFF, &j), right = rank16(bits >> 16, &i)
    k[0] = i + j
    return start_of[length][j][i] + left * choose[length - 16][i].value + right


cdef inline uint64_t rank64(uint64_t bits, size_t length, size_t* k) noexcept nogil:
    cdef size_t i = 0, j = 0
    if length <= 32:
        return rank32(bits, length, k)
    cdef uint64_t left = rank32(<uint32_t>bits, 32, &j), right = rank32(bits >> 32, length - 32, &i)
    k[0] = i + j
    return start_of[length][j][i] + left * choose[length - 32][i].value + right


cdef void rank_words(const uint64_t* mask, size_t length, uint64_t* ranks,
                     size_t* ones) noexcept nogil:
    """Set the rank and the number of ones of each word of a string. The last may be partial."""
    cdef size_t w, whole = length // 64
    for w in range(whole):
        ranks[w] = rank64(mask[w], 64, &ones[w])
    if length % 64:
        ranks[whole] = rank64(mask[whole], length % 64, &ones[whole])


# A string that has been split once.
cdef struct Halves:
    uint32_t left, right  # the ranks of the two parts
    uint32_t j, i         # their numbers of ones


cdef inline Halves separate(uint64_t rank, size_t length, size_t half, size_t k) noexcept nogil:
    """Solve rank = start(j) + left C(length - half, k - j) + right."""
    cdef const Row* row = &rows[length][k]
    cdef size_t t = row.guide[rank >> row.shift]
    t += row.starts[t + 1] <= rank  # nearly always enough, and no branch to mispredict
    while row.starts[t + 1] <= rank:
        t += 1
    cdef size_t j = row.left_ones[t]
    cdef const WordBinomial* radix = &choose[length - half][k - j]
    cdef uint64_t inner = rank - row.starts[t]
    # The product falls short of (inner + 1) / radix, but by no more than 1 / radix, because
    # (inner + 1) radix <= 2^(64 + shift). So it rounds down to floor(inner / radix).
    cdef uint64_t left = <uint64_t>(<uint128>(inner + 1) * radix.inverse >> 64) >> radix.shift
    return Halves(<uint32_t>left, <uint32_t>(inner - left * radix.value), j, k - j)


cdef inline uint64_t unrank32(uint32_t rank, size_t length, size_t k) noexcept nogil:
    if length <= 16:
        return by_weight[weight_start[k] + rank]
    cdef Halves parts = separate(rank, length, 16, k)
    return (by_weight[weight_start[parts.j] + parts.left]
            | <uint64_t>by_weight[weight_start[parts.i] + parts.right] << 16)


cdef void unrank_words(const uint64_t* ranks, const size_t* ones, size_t length,
                       uint64_t* mask) noexcept nogil:
    """The inverse of `rank_words`, for up to MOST_WORDS words."""
    cdef size_t w, whole = length // 64, rest = length % 64
    cdef Halves parts[MOST_WORDS]
    cdef Halves last
    for w in range(whole):
        parts[w] = separate(ranks[w], 64, 32, ones[w])
    for w in range(whole):
        mask[w] = (unrank32(parts[w].left, 32, parts[w].j)
                   | unrank32(parts[w].right, 32, parts[w].i) << 32)
    if rest > 32:
        last = separate(ranks[whole], rest, 32, ones[whole])
        mask[whole] = (unrank32(last.left, 32, last.j)
                       | unrank32(last.right, rest - 32, last.i) << 32)
    elif rest:
        mask[whole] = unrank32(<uint32_t>ranks[whole], rest, ones[whole])


cdef void fill_binomials() noexcept:
    cdef size_t length, k
    cdef WordBinomial* c
    for length in range(65):
        for k in range(length + 1):
            c = &choose[length][k]
            c.value = choose[length - 1][k - 1].value + choose[length - 1][k].value if k else 1
            c.shift = max(word_bits(c.value), 3) - 3
            c.inverse = <uint64_t>(((<uint128>1 << (64 + c.shift)) - 1) // c.value)


cdef void fill_sixteen_bits() noexcept:
    """Strings of 16 bits with equally many ones are ranked by their value."""
    cdef size_t bits, k, low, high
    cdef uint32_t seen[17]
    cdef uint8_t ones_in[256]
    for bits in range(256):
        ones_in[bits] = ones_in[bits >> 1] + (bits & 1) if bits else 0
    for k in range(17):
        seen[k] = 0
        weight_start[k] = weight_start[k - 1] + <uint32_t>choose[16][k - 1].value if k else 0
    for high in range(256):
        for k in range(9):
            of_high_byte[k][high] = seen[ones_in[high] + k] | ones_in[high] << 16
        for low in range(256):
            k = ones_in[high] + ones_in[low]
            if high == 0:
                of_low_byte[low] = seen[k] | k << 16
            by_weight[weight_start[k] + seen[k]] = high << 8 | low
            seen[k] += 1


cdef void fill_row(size_t length, size_t k) noexcept:
    cdef Row* row = &rows[length][k]
    cdef Split s = split_of(length, k)
    cdef size_t t, g, j = s.centre, places = s.high - s.low + 1
    cdef uint64_t start = 0
    for t in range(places):
        row.left_ones[t] = j
        row.starts[t] = start_of[length][j][k - j] = start
        start += choose[s.left][j].value * choose[s.right][k - j].value
        j = j + 1 if j < s.high else s.low
    row.starts[places] = UINT64_MAX
    row.shift = max(word_bits(start), <int>GUIDE_BITS) - GUIDE_BITS
    t = 0
    for g in range(1 << GUIDE_BITS):
        while row.starts[t + 1] <= g << row.shift:
            t += 1
        row.guide[g] = t


cdef void fill_tables() noexcept:
    cdef size_t length, k
    fill_binomials()
    fill_sixteen_bits()
    for length in range(17, 65):
        for k in range(length + 1):
            fill_row(length, k)


fill_tables()
