"""Builds the tables that edges.pxd describes."""

from libc.stdint cimport UINT32_MAX

import numpy as np

from ..arithmetic.machine cimport word_bits

cdef enum:
    HINT_BITS = 3          # 8 hints for each edge, or more
    SMALL_TABLE = 1 << 9   # edges; with 16 hints for each, they still fit in the nearest cache
    SMALL_HINT_BITS = 4
    EDGE_WORDS = 2
    START_WORDS = 1 + EDGE_WORDS  # a zero and `Rows.start`, with which the table begins

cdef uint16_t RECIPROCALS[1 << WIDTH_TOP_BITS]
cdef size_t top
for top in range(<size_t>1 << (WIDTH_TOP_BITS - 1), <size_t>1 << WIDTH_TOP_BITS):
    RECIPROCALS[top] = (1 << RECIPROCAL_PLACES) // (top + 1)


cdef int hint_bits(size_t degree, size_t edges) noexcept:
    """G for a state. More hints make a wrong guess rarer, and a miss in the cache likelier."""
    if degree == 1:
        return 0
    return word_bits(degree - 1) + (SMALL_HINT_BITS if edges <= SMALL_TABLE else HINT_BITS)


cdef size_t words_before_edges(int G) noexcept:
    """The words of a row that come before its edges: the hints and the number, and the zero."""
    cdef size_t size = (sizeof(uint16_t) << G) + sizeof(uint32_t)
    return (size + 7) // 8 + 1


cdef uint32_t stretch(uint64_t share) noexcept:
    """2^STRETCH_PLACES over the share's probability, rounded down, as far as that fits."""
    cdef uint64_t whole = <uint64_t>1 << WIDTH_BITS
    return min(whole // ((share >> STRETCH_PLACES) + 1), <uint64_t>UINT32_MAX)


cdef void fill_for_points(const Edge* row, int shift) noexcept:
    """Set the encoder's hints: hint i is the edge whose share holds i / 2^G."""
    cdef size_t i, edge = 0
    cdef uint64_t point
    for i in range(<size_t>1 << (WIDTH_BITS - shift)):
        point = i << shift
        while row[edge].up_to <= point:
            edge += 1
        hint_of(row, point, shift)[0] = edge


cdef void fill_for_letters(const Edge* row, int shift, const uint64_t* shares,
                           size_t degree) noexcept:
    """Set the decoder's hints: each is the likeliest edge whose letter has its hash."""
    cdef size_t edge
    cdef uint16_t* hint
    cdef bint is_taken
    for edge in range(degree):
        hint = hint_of(row, hash_of(row[edge].letter), shift)
        # A hint that was never set names edge 0, whose hash may be another.
        is_taken = hint_of(row, hash_of(row[hint[0]].letter), shift) == hint
        if not is_taken or shares[edge] > shares[hint[0]]:
            hint[0] = edge


cdef size_t most_doublings(const uint64_t[::1] shares) noexcept:
    """A bound on the doublings of one step."""
    cdef uint64_t least = <uint64_t>1 << WIDTH_BITS
    cdef Py_ssize_t i
    for i in range(shares.shape[0]):
        if shares[i]:
            least = min(least, shares[i])
    # R >= 2^62, so a piece is at least half its share, rounded down. An empty one is never entered.
    cdef int least_piece_bits = word_bits(least) - 1
    return min(WIDTH_BITS + 1 - least_piece_bits, WIDTH_BITS - 1)  # one to spare, so it is never 0


cdef class EdgeTable:
    """The encoder's table, or the decoder's, from an automaton's arrays and the edges' shares."""

    def __init__(self, offsets_array, const int32_t[::1] letters, const int32_t[::1] heads,
                 const uint64_t[::1] shares, bint for_decoder):
        cdef const int32_t[::1] offsets = offsets_array
        cdef size_t states = len(offsets) - 1
        cdef size_t state, first, degree, i, head

        # Lay the rows out. `places` has the first edge of each, in words.
        cdef uint32_t[::1] places = np.empty(states, np.uint32)
        cdef uint8_t[::1] shifts = np.empty(states, np.uint8)
        cdef size_t size = START_WORDS
        cdef int G
        for state in range(states):
            degree = offsets[state + 1] - offsets[state]
            G = hint_bits(degree, len(heads))
            shifts[state] = WIDTH_BITS - G
            places[state] = size + words_before_edges(G)
            size = places[state] + EDGE_WORDS * degree

        self.offsets = offsets_array
        self.memory = Buffer(sizeof(uint64_t) * size)
        self.stretches = Buffer(0 if for_decoder else sizeof(uint32_t) * size // EDGE_WORDS)
        cdef uint64_t* words = <uint64_t*>self.memory.data
        cdef Edge* start = <Edge*>(words + 1)
        start[0] = Edge(row=places[0], letter=0, shift=shifts[0], up_to=0)
        self.rows = Rows(words, start, &offsets[0], &RECIPROCALS[0], <uint32_t*>self.stretches.data,
                         most_doublings(shares))

        cdef Edge* row
        cdef uint64_t up_to
        for state in range(states):
            row = <Edge*>(words + places[state])
            first = offsets[state]
            degree = offsets[state + 1] - offsets[state]
            number_of(row)[0] = state
            up_to = 0
            for i in range(degree):
                head = heads[first + i]
                up_to += shares[first + i]
                row[i] = Edge(places[head], letters[first + i], shifts[head], up_to)
            if for_decoder:
                fill_for_letters(row, shifts[state], &shares[first], degree)
            else:
                fill_for_points(row, shifts[state])
                for i in range(degree):
                    stretch_of(&self.rows, places[state], i)[0] = stretch(shares[first + i])
