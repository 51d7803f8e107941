from libc.stdint cimport UINT64_MAX, uint8_t, uint64_t

from ..arithmetic.gmp cimport Int
from ..arithmetic.memory cimport Buffer
from ..arithmetic.pool cimport BaseWorkspace
from ..coders.coder cimport Coder
from ..sampling.bit_source cimport BitSource, take
from .step cimport LOADED_BITS, Descent, LowerEnd, appended, bits_at

cdef enum:
    GUARD = 4  # g: no word's interval is longer than 2^-g of a message's


# A block on its way through the encoder.
cdef struct Block:
    uint8_t* point     # the message times 16, little-endian, with zeros above
    uint8_t* word
    Descent head       # where the head ends; `bits` is 0 if the message is too short to have one
    size_t done        # the letters that the head has written
    const void* state  # of the target after them, if it has states; NULL at the start
    size_t guess       # for the next step


# The bits of a point that lie beyond the head.
cdef struct Tail:
    const uint8_t* point
    size_t unread    # bits of `point`; random bits follow them
    uint64_t random  # the random bits so far as a number, or UINT64_MAX once that has overflowed


# The memory of one call. Pages that are never touched cost nothing.
cdef class TilingWorkspace(BaseWorkspace):
    cdef Buffer points   # one for each block in the encoder's loop
    cdef Buffer windows  # of a `LowerEnd`: two words for each step, and a few more
    cdef Buffer copies   # what the decoder makes of its words, which it reads only once
    cdef size_t copy_count  # the copies that a preview has made
    cdef size_t next_copy   # the first of them that has not been read


cdef class TilingCoder(Coder):
    cdef size_t n
    cdef bint wide           # whether a letter takes two bytes
    cdef size_t point_bits   # k + g
    cdef size_t point_bytes  # room for them, and for reading past them

    # A subclass supplies these three. `follow_heads` goes on from blocks with equally many letters
    # done, and may stop anywhere before a step would need a bit beyond the message. `follow_tail`
    # finishes the word, and says whether it straddles the start of the point's sixteenth.
    # `find_lower_end` goes through a word, and says whether it has an interval.
    cdef void follow_heads(self, Block* blocks, size_t count) noexcept nogil
    cdef int follow_tail(self, const Block* block, BitSource* bits) except -1 nogil
    cdef int find_lower_end(self, TilingWorkspace work, const uint8_t* word,
                            LowerEnd* end) except -1 nogil

    # This finishes the words of blocks whose heads are done. A subclass may have a quicker way.
    cdef int finish(self, Block* blocks, size_t count, BitSource* bits) except -1 nogil

    cdef void begin(self, Block* block, const Int* message, uint8_t* point,
                    uint8_t* word) noexcept nogil
    cdef void rewind(self, Block* block) noexcept nogil
    cdef int try_points(self, Block* block, BitSource* bits) except -1 nogil
    cdef int try_beyond(self, Block* block, BitSource* bits) except -1 nogil
    cdef LowerEnd first_end(self, TilingWorkspace work) noexcept nogil


cdef inline uint64_t next_bits(Tail* tail, int count, BitSource* bits) noexcept nogil:
    """The point's next `count` bits: first those that `point` has, and then random ones.

    `random` is only compared with an offset, which is below 2^63. So a larger one may be inexact.
    """
    cdef uint64_t drawn
    if tail.unread == 0 and tail.random == UINT64_MAX and count <= LOADED_BITS:
        return take(bits, count)
    if tail.unread >= <size_t>count:
        tail.unread -= count
        return bits_at(tail.point, tail.unread, count)
    cdef int known = tail.unread
    cdef int fresh = count - known
    drawn = take(bits, min(fresh, <int>LOADED_BITS))
    if fresh > LOADED_BITS:
        drawn |= take(bits, fresh - LOADED_BITS) << LOADED_BITS
    tail.unread = 0
    tail.random = appended(tail.random, drawn, fresh)
    return (bits_at(tail.point, 0, known) << fresh) | drawn


cdef inline size_t skew_of(size_t message_bits) noexcept nogil:
    """The c of a `LowerEnd` with which the unit of window k // 64 is 2^-k."""
    return 63 - message_bits % 64
