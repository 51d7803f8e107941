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
    GUIDE_BITS = 7
    ALL_PLACES = 23_056  # (left + 1)(right + 1) + length + 1, summed over the lengths
    MOST_WORDS = 32  # in one call


# All that unranking needs for one value of j, so that it has no index to compute.
cdef struct Place:
    uint64_t start    # start(j)
    uint64_t inverse  # floor((2^(64 + shift) - 1) / radix)
    uint32_t radix    # C(right, k - j)
    uint32_t shift    # as in `WordBinomial`, but 0 where the parts have at most 16 bits
    uint32_t left     # j, or for such short parts, weight_start[j]
    uint32_t right    # the same for k - j


# The strings of one length, from 17 to 64, and one number k of ones.
cdef struct Row:
    const Place* places             # in the halving order, and then one that starts at C(length, k)
    uint64_t scale                  # rank * scale is below 2^64, and its highest bits are an index
    uint8_t guide[1 << GUIDE_BITS]  # for each index, a place that no rank with it comes before

cdef Place all_places[ALL_PLACES]
cdef Row rows[65][65]               # by length and k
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
    uint32_t j, i         # `left` and `right` of their place


cdef inline Halves separate(const Row* row, uint64_t rank, bint shifted) noexcept nogil:
    """Solve rank = start(j) + left radix + right. `shifted` says whether a shift can be above 0."""
    cdef const Place* place = row.places + row.guide[rank * row.scale >> (64 - GUIDE_BITS)]
    place += place[1].start <= rank  # nearly always enough, and no branch to mispredict
    while place[1].start <= rank:
        place += 1
    cdef uint64_t inner = rank - place.start
    # The product falls short of (inner + 1) / radix, but by no more than 1 / radix, because
    # (inner + 1) radix <= 2^(64 + shift). So it rounds down to floor(inner / radix).
    cdef uint64_t left = <uint64_t>(<uint128>(inner + 1) * place.inverse >> 64)
    if shifted:
        left >>= place.shift
    return Halves(<uint32_t>left, <uint32_t>inner - <uint32_t>left * place.radix, place.left,
                  place.right)


cdef inline uint64_t unrank32(uint32_t rank, size_t length, size_t k) noexcept nogil:
    if length <= 16:
        return by_weight[weight_start[k] + rank]
    cdef Halves parts = separate(&rows[length][k], rank, False)
    return by_weight[parts.j + parts.left] | <uint64_t>by_weight[parts.i + parts.right] << 16


cdef void unrank_words(const uint64_t* ranks, const size_t* ones, size_t length,
                       uint64_t* mask) noexcept nogil:
    """The inverse of `rank_words`, for up to MOST_WORDS words."""
    cdef size_t w, whole = length // 64, rest = length % 64
    cdef Halves parts[MOST_WORDS]
    cdef Halves last
    for w in range(whole):
        parts[w] = separate(&rows[64][ones[w]], ranks[w], True)
    for w in range(whole):
        mask[w] = (unrank32(parts[w].left, 32, parts[w].j)
                   | unrank32(parts[w].right, 32, parts[w].i) << 32)
    if rest > 32:
        last = separate(&rows[rest][ones[whole]], ranks[whole], True)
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


cdef Place* fill_row(size_t length, size_t k, Place* places) noexcept:
    """Fill a row whose places begin here, and return where those of the next can begin."""
    cdef Row* row = &rows[length][k]
    cdef Split s = split_of(length, k)
    cdef size_t t, g, j = s.centre, count = s.high - s.low + 1
    cdef uint64_t start = 0
    cdef WordBinomial radix
    for t in range(count):
        radix = choose[s.right][k - j]
        if s.left == 16:
            places[t] = Place(start, radix.inverse >> radix.shift, radix.value, 0, weight_start[j],
                              weight_start[k - j])
        else:
            places[t] = Place(start, radix.inverse, radix.value, radix.shift, j, k - j)
        start_of[length][j][k - j] = start
        start += choose[s.left][j].value * radix.value
        j = j + 1 if j < s.high else s.low
    places[count].start = start
    row.places, row.scale = places, UINT64_MAX // start
    t = 0
    for g in range(1 << GUIDE_BITS):
        while t + 1 < count and places[t + 1].start * row.scale <= g << (64 - GUIDE_BITS):
            t += 1
        row.guide[g] = t
    return places + count + 1


cdef void fill_tables() noexcept:
    cdef size_t length, k
    cdef Place* free = all_places
    fill_binomials()
    fill_sixteen_bits()
    for length in range(17, 65):
        for k in range(length + 1):
            free = fill_row(length, k, free)


fill_tables()
