# The range code from a point to its word: the heads and tails that tries.pyx asks for.

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from ..arithmetic.machine cimport store_word
from ..sampling.bit_source cimport BitSource
from .iid_steps cimport GUESS_BITS, SPELLING_BYTES, Steps, Symbols, next_step, safe_end
from .step cimport (
    FIRST_BITS, WIDTH_BITS, Descent, Piece, bits_at, by_shares, bytes_of, cut, enter, hot, rarely,
)
from .tries cimport Block, Tail, next_bits


cdef inline size_t first_guess(const Descent* at, const Symbols* symbols) noexcept nogil:
    """The symbol whose piece holds the point, or an earlier one: the division rounds down."""
    cdef uint32_t entry_width = <uint32_t>(at.twice_width >> symbols.guide_shift) + 1
    cdef uint32_t offset = <uint32_t>(at.offset >> (WIDTH_BITS - GUESS_BITS))
    return symbols.guide[offset // entry_width]


cdef inline Piece find_piece(const Descent* at, const Symbols* symbols,
                             size_t* symbol) noexcept nogil:
    """The piece that holds the point. `symbol` moves from a guess up to that piece's."""
    cdef const uint64_t* shares = symbols.shares
    cdef Piece piece = by_shares(at.twice_width, shares[symbol[0]], shares[symbol[0] + 1])
    while rarely(at.offset >= piece.high, False):
        symbol[0] += 1
        piece = Piece(piece.high, cut(at.twice_width, shares[symbol[0] + 1]))
    return piece


cdef inline void head_step(Block* block, Descent* at, const Symbols* tuples, size_t symbol,
                           size_t point_bits, size_t place) noexcept nogil:
    """Take one tuple, from a guess at its symbol, and write it at the byte `place` of the word.

    That writes a whole spelling. Later steps overwrite the bytes that are not the symbol's.
    """
    cdef int doublings = enter(at, find_piece(at, tuples, &symbol))
    at.offset |= bits_at(block.point, point_bits - at.bits, doublings)
    store_word(block.word + place, tuples.spelling[symbol])


cdef inline void head_steps(Block* blocks, size_t count, Symbols tuples, size_t point_bits,
                            size_t place, size_t stride, size_t turns) noexcept nogil:
    """Take so many tuples in each block. All divisions come first, so that they overlap."""
    cdef Descent at = blocks.head
    cdef size_t i
    if count == 1:
        for _ in range(turns):
            head_step(blocks, &at, &tuples, first_guess(&at, &tuples), point_bits, place)
            place += stride
        blocks.head = at
        return
    for _ in range(turns):
        for i in range(count):
            blocks[i].guess = first_guess(&blocks[i].head, &tuples)
        for i in range(count):
            head_step(&blocks[i], &blocks[i].head, &tuples, blocks[i].guess, point_bits, place)
        place += stride


cdef inline hot write_heads(const Steps* steps, Block* blocks, size_t count) noexcept nogil:
    """Take tuples for as long as, in all blocks, they need only bits of the message.

    The last eight letters are left to the tail, so that no spelling is written past the word.
    """
    cdef size_t done = blocks.done
    cdef size_t letters = steps.tuples.letters
    cdef size_t fewest, most  # the least and the largest E among the blocks
    cdef size_t i, stop, turns
    while True:
        fewest = most = blocks.head.bits
        for i in range(count):
            fewest = min(fewest, blocks[i].head.bits)
            most = max(most, blocks[i].head.bits)
            blocks[i].done = done
        stop = safe_end(steps, fewest)
        if most == 0 or done + SPELLING_BYTES + letters > stop:  # E = 0 means that there is no head
            return
        # As many as the steering rule surely allows, and as the message's bits surely last for.
        turns = min(<uint32_t>(stop - SPELLING_BYTES - done) // <uint32_t>letters,
                    <uint32_t>(steps.message_bits - most) // steps.tuples.most_doublings)
        if turns == 0:
            return
        head_steps(blocks, count, steps.tuples, steps.point_bits, bytes_of(done, steps.wide),
                   bytes_of(letters, steps.wide), turns)
        done += turns * letters


cdef inline hot write_tail(const Steps* steps, const Block* block, BitSource* bits,
                           bint* straddles) noexcept nogil:
    """Finish a word, and say whether it straddles the start of the point's sixteenth.

    It does if the point lies further inside the word than inside the sixteenth.
    """
    cdef Descent at = block.head
    cdef Tail tail = Tail(block.point, steps.point_bits - at.bits, 0)
    cdef const Symbols* step = NULL
    cdef size_t done = block.done, symbol
    cdef size_t letter_bytes = bytes_of(1, steps.wide)
    cdef uint8_t* out
    cdef int doublings
    if at.bits == 0:
        at.offset = next_bits(&tail, FIRST_BITS, bits)
        at.bits = FIRST_BITS
    while done < steps.n and not bits.dry:
        step = next_step(steps, at.bits, done, step)
        symbol = first_guess(&at, step)
        doublings = enter(&at, find_piece(&at, step, &symbol))
        at.offset |= next_bits(&tail, doublings, bits)
        out = block.word + done * letter_bytes
        if done + SPELLING_BYTES <= steps.n:
            store_word(out, step.spelling[symbol])
        else:
            memcpy(out, &step.spelling[symbol], step.letters * letter_bytes)
        done += step.letters
    straddles[0] = at.offset > tail.random
