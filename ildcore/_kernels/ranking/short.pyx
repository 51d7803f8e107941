"""Ranking of short bit strings, with every start(j) of the halving order in a table.

The tables have a fixed place in one zeroed arena of 45 MB, whose pages are touched only by the
rows in use. A row is filled on first use. Threads that race to fill it write the same values,
so there is no lock to wait for, or to inherit by a fork.
"""

from libc.stdint cimport UINT64_MAX, uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy, memset

from ..arithmetic.gmp cimport bit_length, gmp, limbs, low_word, trim, view, word_at
from ..arithmetic.machine cimport load_flag, raise_flag, uint128, word_bits
from ..arithmetic.memory cimport Buffer
from ..arithmetic.series cimport Ratio, above, below
from .halving cimport Split, ratio_from, split_of

cdef enum:
    GUIDE_BITS = 6

# The strings of one length and weight. Place t belongs to the t-th value of j.
cdef struct Row:
    int ready
    uint16_t terms, centre, high
    uint16_t size                # limbs of the total and of each start
    uint16_t key_shift, guide_shift
    limb* keys                   # start >> key_shift for each place, then the largest limb
    limb* starts
    limb* total
    uint16_t guide[1 << GUIDE_BITS]  # the first place to try, by the leading bits of a key

cdef limb choose[65][65]
cdef Row* rows[1025]
cdef uint8_t ones_in[256]
cdef uint16_t rank_of[1 << 16]  # of 16 bits, among those of equal weight, by value
cdef uint16_t by_weight[1 << 16]
cdef uint32_t weight_start[17]


cdef void fill_starts(Row* row, const Split* s) noexcept nogil:
    cdef Int term, start
    cdef Ratio ratio
    cdef size_t t, j
    gmp.init(&term)
    gmp.init(&start)
    for t in range(row.terms):
        j = ones_left(row, t)
        if t == 0 or j == s.low:
            gmp.bin_uiui(&term, s.left, j)
            multiply_by_choose(&term, s.right, s.k - j)
        memcpy(row.starts + t * row.size, limbs(&start), start.size * sizeof(limb))
        row.keys[t] = word_at(row.starts + t * row.size, row.size, row.key_shift)
        gmp.add(&start, &start, &term)
        ratio = ratio_from(s, j, True)
        gmp.mul_ui(&term, &term, above(&ratio, 0))
        gmp.divexact_ui(&term, &term, below(&ratio, 0))
    row.keys[row.terms] = UINT64_MAX
    gmp.clear(&term)
    gmp.clear(&start)


cdef void multiply_by_choose(Int* value, size_t length, size_t k) noexcept nogil:
    cdef Int factor
    gmp.init(&factor)
    gmp.bin_uiui(&factor, length, k)
    gmp.mul(value, value, &factor)
    gmp.clear(&factor)


cdef void fill(Row* row, size_t length, size_t k) noexcept nogil:
    cdef Split s = split_of(length, k)
    cdef Int total
    cdef size_t bits, t = 0, lead
    gmp.init(&total)
    gmp.bin_uiui(&total, length, k)
    memcpy(row.total, limbs(&total), total.size * sizeof(limb))
    bits = bit_length(&total)
    row.size = total.size
    gmp.clear(&total)
    row.key_shift = max(bits, <size_t>63) - 63
    row.guide_shift = max(bits - row.key_shift, <size_t>GUIDE_BITS) - GUIDE_BITS
    fill_starts(row, &s)
    for lead in range(1 << GUIDE_BITS):
        while row.keys[t + 1] <= lead << row.guide_shift:
            t += 1
        row.guide[lead] = t
    raise_flag(&row.ready)


cdef inline const Row* row_of(size_t length, size_t k) noexcept nogil:
    cdef Row* row = &rows[length][k]
    if not load_flag(&row.ready):
        fill(row, length, k)
    return row


cdef inline size_t ones_left(const Row* row, size_t t) noexcept nogil:
    t += row.centre
    return t - row.terms if t > row.high else t


cdef inline size_t place_of(const Row* row, size_t j) noexcept nogil:
    return j + (row.terms if j < row.centre else 0) - row.centre


cdef inline size_t place_by_key(const Row* row, limb key) noexcept nogil:
    cdef size_t t = row.guide[key >> row.guide_shift]
    while row.keys[t + 1] <= key:
        t += 1
    return t


# Up to 64 bits the keys are the starts, and all stays in registers.

cdef inline limb rank16(limb bits, size_t* k) noexcept nogil:
    k[0] = ones_in[bits & 255] + ones_in[bits >> 8]
    return rank_of[bits]


cdef inline limb join(size_t length, size_t half, limb left, size_t j, limb right, size_t i,
                      size_t* k) noexcept nogil:
    cdef const Row* row = &rows[length][i + j]
    k[0] = i + j
    return row.keys[place_of(row, j)] + left * choose[length - half][i] + right


cdef inline limb rank32(limb bits, size_t length, size_t* k) noexcept nogil:
    cdef size_t i = 0, j = 0
    if length <= 16:
        return rank16(bits, k)
    cdef limb left = rank16(bits & 0xFFFF, &j), right = rank16(bits >> 16, &i)
    return join(length, 16, left, j, right, i, k)


cdef inline limb rank64(limb bits, size_t length, size_t* k) noexcept nogil:
    cdef size_t i = 0, j = 0
    if length <= 32:
        return rank32(bits, length, k)
    cdef limb left = rank32(<uint32_t>bits, 32, &j), right = rank32(bits >> 32, length - 32, &i)
    return join(length, 32, left, j, right, i, k)


cdef inline limb unrank32(uint32_t rank, size_t length, size_t k) noexcept nogil:
    if length <= 16:
        return by_weight[weight_start[k] + rank]
    cdef const Row* row = &rows[length][k]
    cdef size_t t = place_by_key(row, rank), j = ones_left(row, t)
    cdef uint32_t inner = rank - <uint32_t>row.keys[t]
    cdef uint32_t radix = <uint32_t>choose[length - 16][k - j]
    return (by_weight[weight_start[j] + inner // radix]
            | <limb>by_weight[weight_start[k - j] + inner % radix] << 16)


cdef inline limb unrank64(limb rank, size_t length, size_t k) noexcept nogil:
    if length <= 32:
        return unrank32(<uint32_t>rank, length, k)
    cdef const Row* row = &rows[length][k]
    cdef size_t t = place_by_key(row, rank), j = ones_left(row, t)
    cdef limb inner = rank - row.keys[t], radix = choose[length - 32][k - j]
    return (unrank32(<uint32_t>(inner // radix), 32, j)
            | unrank32(<uint32_t>(inner % radix), length - 32, k - j) << 32)


# Up to 128 bits a rank is two words. Above that it is `row.size` limbs.

cdef inline uint128 two_words(const limb* data, size_t size) noexcept nogil:
    return <uint128>(data[1] if size > 1 else 0) << 64 | data[0]


cdef inline size_t rank128(const limb* mask, size_t length, limb* out) noexcept nogil:
    cdef size_t i = 0, j = 0
    cdef limb left = rank64(mask[0], 64, &j), right = rank64(mask[1], length - 64, &i)
    cdef const Row* row = row_of(length, i + j)
    cdef uint128 rank = (two_words(row.starts + place_of(row, j) * row.size, row.size)
                         + <uint128>left * choose[length - 64][i] + right)
    out[0], out[1] = <limb>rank, <limb>(rank >> 64)
    return i + j


cdef inline void unrank128(const limb* data, const Row* row, size_t length, size_t k,
                           limb* mask) noexcept nogil:
    cdef uint128 rank = two_words(data, row.size)
    cdef size_t t = place_by_key(row, <limb>(rank >> row.key_shift))
    while two_words(row.starts + t * row.size, row.size) > rank:
        t -= 1
    rank -= two_words(row.starts + t * row.size, row.size)
    cdef size_t j = ones_left(row, t)
    cdef limb radix = choose[length - 64][k - j], left = <limb>(rank // radix)
    mask[0] = unrank64(left, 64, j)
    mask[1] = unrank64(<limb>rank - left * radix, length - 64, k - j)


cdef size_t rank_limbs(const limb* mask, size_t length, limb* out) noexcept nogil:
    if length <= 128:
        return rank128(mask, length, out)
    cdef limb left[SHORT_LIMBS]
    cdef limb right[SHORT_LIMBS]
    cdef size_t half = length // 2
    cdef size_t j = rank_limbs(mask, half, left), i = rank_limbs(mask + half // 64, half, right)
    cdef const Row* row = row_of(length, i + j)
    cdef const Row* radix = row_of(half, i)
    cdef size_t size = row_of(half, j).size
    memset(out, 0, SHORT_LIMBS * sizeof(limb))
    if size >= radix.size:
        gmp.n_mul(out, left, size, radix.total, radix.size)
    else:
        gmp.n_mul(out, radix.total, radix.size, left, size)
    gmp.n_add(out, out, row.size, right, radix.size)
    gmp.n_add_n(out, out, row.starts + place_of(row, j) * row.size, row.size)
    return i + j


cdef void unrank_limbs(const limb* rank, size_t length, size_t k, limb* mask) noexcept nogil:
    cdef const Row* row = row_of(length, k)
    if length <= 128:
        unrank128(rank, row, length, k, mask)
        return
    cdef limb inner[SHORT_LIMBS]
    cdef limb left[SHORT_LIMBS]
    cdef limb right[SHORT_LIMBS]
    cdef size_t half = length // 2, t = place_by_key(row, word_at(rank, row.size, row.key_shift))
    while gmp.n_sub_n(inner, rank, row.starts + t * row.size, row.size):
        t -= 1
    cdef size_t j = ones_left(row, t)
    cdef const Row* radix = row_of(half, k - j)
    memset(left, 0, sizeof(left))
    gmp.n_tdiv_qr(left, right, 0, inner, row.size, radix.total, radix.size)
    unrank_limbs(left, half, j, mask)
    unrank_limbs(right, half, k - j, mask + half // 64)


cdef Int short_count(size_t length, size_t k) noexcept nogil:
    """C(length, k), read-only."""
    if length <= 64:
        return view(&choose[length][k], 1)
    cdef const Row* row = row_of(length, k)
    return view(row.total, row.size)


cdef size_t short_rank(const limb* mask, size_t length, Int* rank) noexcept nogil:
    """Set the rank of a string, and return its number of ones."""
    cdef size_t k = 0
    cdef limb* out = gmp.limbs_write(rank, SHORT_LIMBS)
    if length <= 64:
        out[0] = rank64(mask[0], length, &k)
        trim(rank, 1)
    else:
        k = rank_limbs(mask, length, out)
        trim(rank, row_of(length, k).size)
    return k


cdef void short_unrank(const Int* rank, size_t length, size_t k, limb* mask) noexcept nogil:
    cdef limb padded[SHORT_LIMBS]
    if length <= 64:
        mask[0] = unrank64(low_word(rank), length, k)
    else:
        memset(padded, 0, sizeof(padded))
        memcpy(padded, limbs(rank), rank.size * sizeof(limb))
        unrank_limbs(padded, length, k, mask)


cdef void fill_word_tables() noexcept:
    cdef size_t length, k, bits
    cdef uint32_t seen[17]
    for length in range(65):
        choose[length][0] = 1
        for k in range(1, length + 1):
            choose[length][k] = choose[length - 1][k - 1] + choose[length - 1][k]
    for bits in range(1, 256):
        ones_in[bits] = 1 + ones_in[bits ^ (1 << (word_bits(bits) - 1))]
    for k in range(17):
        seen[k] = 0
        weight_start[k] = weight_start[k - 1] + <uint32_t>choose[16][k - 1] if k else 0
    for bits in range(1 << 16):
        k = ones_in[bits & 255] + ones_in[bits >> 8]
        rank_of[bits] = seen[k]
        by_weight[weight_start[k] + seen[k]] = bits
        seen[k] += 1


cdef Buffer place_rows(size_t length):
    """Reserve the rows of one length, and fill those that are read without a check."""
    cdef size_t k, most = (length + 63) // 64, room = 0
    cdef Split s
    for k in range(length + 1):
        s = split_of(length, k)
        room += (s.high - s.low + 2) * (most + 1)
    cdef Buffer arena = Buffer((length + 1) * sizeof(Row) + room * sizeof(limb))
    cdef Row* row = <Row*>arena.data
    cdef limb* free = <limb*>(row + length + 1)
    rows[length] = row
    for k in range(length + 1):
        s = split_of(length, k)
        row.terms, row.centre, row.high = s.high - s.low + 1, s.centre, s.high
        row.total, row.keys, row.starts = free, free + most, free + most + row.terms + 1
        free += (row.terms + 1) * (most + 1)
        if length <= 64:
            fill(row, length, k)
        row += 1
    return arena


fill_word_tables()
cdef list arenas = [place_rows(length) for length in range(17, 1025) if is_short(length)]
