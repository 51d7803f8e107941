# The edges of a Markov target with their shares, laid out for one step a letter.
#
# A state is a row in memory, so that a small one fits in one cache line:
#
#     [2^G hints] [the state's number] [a zero] [its edges, by rising letter]
#
# A hint has 16 bits and names an edge of the row. In the encoder's table, hint i is the edge whose
# share holds i / 2^G. In the decoder's, it is the likeliest edge whose letter has the hash i.
# Either way it is only a guess. A walk is known by the last edge that it took.

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t

from ..arithmetic.machine cimport uint128
from ..arithmetic.memory cimport Buffer
from .step cimport (
    WIDTH_BITS, Descent, LowerEnd, Piece, by_shares, cut, leading_zeros, rarely, store_window,
)


cdef enum:
    STRETCH_PLACES = 14     # bits after the point, in a stretch
    WIDTH_TOP_BITS = 13     # the leading bits of R, by which its reciprocal is looked up
    RECIPROCAL_PLACES = 28  # with these a reciprocal fills 16 bits
    NUMBER_BEFORE_ROW = 3   # in units of 4 bytes: the state's number, and the zero of 8 bytes
    PLACE_BYTES = 4         # of an edge's place in `Rows.words`, as a path has it


# An edge takes two words.
cdef struct Edge:
    uint32_t row    # the first edge of the next state, in words from `Rows.words`
    uint16_t letter
    uint8_t shift   # 63 - G of the next state
    uint64_t up_to  # the shares up to this edge's and with it; the word before it has those below


cdef struct Rows:
    const uint64_t* words
    const Edge* start            # has no letter and an empty piece, and leads to the start state
    const int32_t* offsets       # state s has offsets[s + 1] - offsets[s] edges
    const uint16_t* reciprocals  # entry i is floor(2^28 / (i + 1)), for 2^12 <= i < 2^13
    const uint32_t* stretches    # of the encoder's: see `stretch_of`
    size_t most_doublings        # in one step


cdef class EdgeTable:
    cdef Rows rows
    cdef Buffer memory, stretches
    cdef object offsets  # the array behind `rows.offsets`


cdef inline const Edge* row_after(const Rows* rows, const Edge* last) noexcept nogil:
    """The first edge of the state to which `last` leads."""
    return <const Edge*>(rows.words + last.row)


cdef inline uint32_t* number_of(const Edge* row) noexcept nogil:
    """Where the state's number stands, which is also where its hints end."""
    return <uint32_t*>row - NUMBER_BEFORE_ROW


cdef inline size_t state_of(const Edge* row) noexcept nogil:
    return number_of(row)[0]


cdef inline size_t degree_of(const Rows* rows, const Edge* row) noexcept nogil:
    return rows.offsets[state_of(row) + 1] - rows.offsets[state_of(row)]


cdef inline uint16_t* hint_of(const Edge* row, uint64_t key, int shift) noexcept nogil:
    """The hint that the leading G of the key's lower 63 bits pick.

    With the sign bit set, those bits read as i - 2^G, which counts from the end of the hints.
    """
    cdef int64_t negative_key = <int64_t>(key | (<uint64_t>1 << WIDTH_BITS))
    return <uint16_t*>number_of(row) + (negative_key >> shift)


cdef inline const Edge* guess_at(const Rows* rows, const Edge* last, uint64_t key) noexcept nogil:
    """The edge in the hint of a `fraction_at` or a `hash_of`."""
    cdef const Edge* row = row_after(rows, last)
    return row + hint_of(row, key, last.shift)[0]


cdef inline uint64_t shares_below(const Edge* edge) noexcept nogil:
    """The sum of the shares of the row's earlier edges."""
    return (<const uint64_t*>edge - 1)[0]


cdef inline Piece piece_of(const Edge* edge, uint64_t twice_width) noexcept nogil:
    return by_shares(twice_width, shares_below(edge), edge.up_to)


cdef inline uint64_t fraction_at(const Rows* rows, const Descent* at) noexcept nogil:
    """2^63 offset / R, rounded down to about 12 bits. A division would take twice as long."""
    cdef uint64_t reciprocal = rows.reciprocals[at.twice_width >> (64 - WIDTH_TOP_BITS)]
    return (at.offset >> (RECIPROCAL_PLACES - WIDTH_TOP_BITS)) * reciprocal


cdef inline uint32_t* stretch_of(const Rows* rows, size_t row, size_t edge) noexcept nogil:
    """Where an edge's stretch stands: 2^STRETCH_PLACES over its probability, as far as that fits.

    `row` is the place of the edge's row in words, of which an edge takes two.
    """
    return <uint32_t*>rows.stretches + row // 2 + edge


cdef inline const Edge* edge_of_point(const Edge* guess, const Descent* at,
                                      Piece* piece) noexcept nogil:
    """The edge whose piece holds the point, and that piece. `guess` must not lie beyond it."""
    piece[0] = piece_of(guess, at.twice_width)
    while rarely(at.offset >= piece.high, False):
        guess += 1
        piece[0] = Piece(piece.high, cut(at.twice_width, guess.up_to))
    return guess


cdef inline uint64_t hash_of(size_t letter) noexcept nogil:
    """The key of a letter's hint. Multiples of the golden ratio keep neighbours far apart."""
    cdef uint64_t golden_ratio = 0x4F1BBCDCBFA53E0BULL  # 0.618..., with 63 bits after the point
    return letter * golden_ratio


cdef inline const Edge* edge_of_letter(const Rows* rows, const Edge* last,
                                       size_t letter) noexcept nogil:
    """The next edge with this letter, by its hint or else by bisection. `rows.start` if none."""
    cdef const Edge* edge = guess_at(rows, last, hash_of(letter))
    cdef size_t count, half
    if rarely(edge.letter != letter, False):
        edge = row_after(rows, last)
        count = degree_of(rows, edge)
        while count > 1:
            half = count // 2
            edge += half if edge[half].letter <= letter else 0
            count -= half
        if edge.letter != letter:
            return rows.start
    return edge


cdef inline size_t load_letter(const uint8_t* word, size_t i, bint wide) noexcept nogil:
    return (<const uint16_t*>word)[i] if wide else word[i]


cdef inline void store_letter(uint8_t* word, size_t i, size_t letter, bint wide) noexcept nogil:
    if wide:
        (<uint16_t*>word)[i] = letter
    else:
        word[i] = letter


cdef inline size_t read_some(const Rows* rows, LowerEnd* end, const Edge** last,
                             const void* items, int item_bytes, size_t count,
                             uint64_t* windows) noexcept nogil:
    """`narrow` for each item, up to the first that has no piece. Returns how many come before it.

    Items of one or two bytes are letters, and those of PLACE_BYTES the places of their edges.
    A letter has few bits, so a new window is rare enough to be worth a branch.
    """
    cdef const Edge* edge = last[0]
    cdef const uint8_t* item = <const uint8_t*>items
    cdef const uint8_t* stop = item + count * item_bytes
    cdef uint64_t twice_width = end.twice_width
    # 2^-E is 2^lift units of the window.
    cdef int64_t lift = 64 * <int64_t>end.window + 63 - <int64_t>end.place
    cdef uint128 total = end.sum
    cdef Piece piece
    cdef int zeros
    while item != stop:
        if item_bytes == PLACE_BYTES:
            edge = <const Edge*>(rows.words + (<const uint32_t*>item)[0])
        else:
            edge = edge_of_letter(rows, edge, load_letter(item, 0, item_bytes == 2))
        piece = piece_of(edge, twice_width)
        if rarely(piece.low == piece.high, False):
            break
        if rarely(lift < 0, False):
            store_window(windows, end.window, total)
            end.window += 1
            lift += 64
            total = 0
        total += <uint128>piece.low * (<uint64_t>1 << lift)
        zeros = leading_zeros(piece.high - piece.low)
        twice_width = (piece.high - piece.low) << zeros
        lift = lift + 1 - zeros  # less the doublings
        item += item_bytes
    store_window(windows, end.window, total)
    end[0] = LowerEnd(twice_width, 64 * end.window + 63 - lift, end.window, total)
    last[0] = edge
    return (item - <const uint8_t*>items) // item_bytes
