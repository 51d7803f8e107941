"""What the block codes share: a word's message is floor(K times the lower end of its interval).

To encode the message w is to draw one of the words whose intervals begin in [w / K, (w + 1) / K),
in proportion to their lengths. docs/algorithms.md has a worked example, in the words used here, and
step T2 of docs/proofs.md shows that the draw is exact.

No interval is longer than a sixteenth of 1 / K. So those words lie within seventeen sixteenths: the
message's own sixteen, and the one beyond. A try draws one of the seventeen, and a point in it, and
follows the point down to its word.

- Sixteenth 0: the word is w's unless it straddles w / K, as it then began in the message before.
- Sixteenths 1 to 15: the word is always w's, as it is too short to have begun before w / K.
- Sixteenth 16, beyond: the word is w's only if it straddles (w + 1) / K, and so began before that.

A point's bits are the message, then four for the sixteenth, then random ones. The steps that need
only the message are the word's head, which is the same in every try. The rest is its tail. Each
step waits for the one before, so a batch follows several blocks in one loop.
"""

from libc.string cimport memset

from ..arithmetic.gmp cimport gmp, limb, limbs, trim
from ..arithmetic.machine cimport word_bits
from ..arithmetic.pool cimport BasePool
from ..coders.coder cimport TOGETHER, pack
from ..sampling.bit_source cimport next_attempt
from .step cimport BYTE_LETTERS, FIRST_BITS, add_windows, first_twice_width

cdef enum:
    BEYOND = 1 << GUARD    # the number of the sixteenth beyond
    WINDOW_BYTES = 16
    SPARE_WINDOWS = 4      # a step begins at most one window, and the start may take two
    SPARE_POINT_WORDS = 4  # for its top bits, a carry, and the 16 bytes that `bits_at` loads

GUARD_BITS = GUARD


cdef class TilingWorkspace(BaseWorkspace):
    pass


cdef class TilingPool(BasePool):
    cdef size_t n, point_bytes, copy_bytes

    cdef BaseWorkspace make(self):
        cdef TilingWorkspace work = TilingWorkspace()
        work.points = Buffer(TOGETHER * self.point_bytes)
        work.copies = Buffer(self.copy_bytes)
        work.windows = Buffer(WINDOW_BYTES * (self.n + SPARE_WINDOWS))
        return work


cdef size_t add_one(uint8_t* number, size_t bit, int sign) noexcept nogil:
    """Add sign times 2^bit, for a sign of 1 or -1. Return the bit length of what has changed."""
    cdef limb* at = <limb*>number
    cdef limb before = at[0]
    at[0] += sign * (<limb>1 << bit)
    while (at[0] < before if sign > 0 else at[0] > before):  # the limb has wrapped around
        at += 1
        before = at[0]
        at[0] += sign
    return 64 * <size_t>(at - <limb*>number) + word_bits(before ^ at[0])


cdef class TilingCoder(Coder):
    """The base of the two block codes. `copy_bytes` is the size of a workspace's `copies`."""

    def __init__(self, size_t n, K, size_t alphabet_size, size_t copy_bytes):
        cdef TilingPool pool = TilingPool()
        super().__init__(pool, K)
        self.n = n
        self.wide = alphabet_size > BYTE_LETTERS
        self.point_bits = self.width + GUARD
        self.point_bytes = sizeof(limb) * (self.point_bits // 64 + SPARE_POINT_WORDS)
        pool.n = n
        pool.point_bytes = self.point_bytes
        pool.copy_bytes = copy_bytes

    cdef void follow_heads(self, Block* blocks, size_t count) noexcept nogil:
        pass

    cdef int follow_tail(self, const Block* block, BitSource* bits) except -1 nogil:
        raise NotImplementedError

    cdef int find_lower_end(self, TilingWorkspace work, const uint8_t* word,
                            LowerEnd* end) except -1 nogil:
        raise NotImplementedError

    cdef void begin(self, Block* block, const Int* message, uint8_t* point,
                    uint8_t* word) noexcept nogil:
        """Set up a block, whose point is the message followed by the sixteenth 0."""
        cdef limb below = 0  # the bits that are shifted out of the limb before
        cdef size_t i
        memset(point, 0, self.point_bytes)
        for i in range(<size_t>message.size):
            (<limb*>point)[i] = (limbs(message)[i] << GUARD) | below
            below = limbs(message)[i] >> (64 - GUARD)
        (<limb*>point)[message.size] = below
        block.point = point
        block.word = word
        self.rewind(block)

    cdef void rewind(self, Block* block) noexcept nogil:
        """Forget the head."""
        block.head = Descent(first_twice_width(), 0, 0)
        block.done = 0
        block.state = NULL
        if self.width >= FIRST_BITS:
            block.head.offset = bits_at(block.point, self.point_bits - FIRST_BITS, FIRST_BITS)
            block.head.bits = FIRST_BITS

    cdef int try_beyond(self, Block* block, BitSource* bits) except -1 nogil:
        """Try a point in the sixteenth beyond, which is the first of the message w + 1.

        If adding that 1 carries into the bits that the head has read, the head is of no use.
        """
        cdef size_t changed = add_one(block.point, GUARD, 1)
        cdef bint is_new_head = changed + block.head.bits > self.point_bits
        cdef bint straddles = False
        if changed <= self.point_bits:  # or else the point is 1 or more, and in no word
            if is_new_head:
                self.rewind(block)
            straddles = self.follow_tail(block, bits)
        add_one(block.point, GUARD, -1)
        if is_new_head:  # the word now has the head of w + 1
            self.rewind(block)
        return straddles

    cdef int try_points(self, Block* block, BitSource* bits) except -1 nogil:
        """Make tries until one succeeds, and say whether its tail is still to be followed.

        That is so in the fifteen sixteenths whose success is certain. Otherwise the word is
        finished, or the random bits have run out.
        """
        cdef uint64_t sixteenth
        while True:
            sixteenth = take(bits, GUARD + 1)
            if bits.dry:
                return False
            if sixteenth > BEYOND:  # 17 to 31 are drawn again
                continue
            self.follow_heads(block, 1)  # the rest of the head, or all that `try_beyond` forgot
            if sixteenth == 0:
                if not self.follow_tail(block, bits):
                    return False
            elif sixteenth == BEYOND:
                if self.try_beyond(block, bits):
                    return False
            else:
                block.point[0] |= sixteenth
                return True

    cdef int finish(self, Block* blocks, size_t count, BitSource* bits) except -1 nogil:
        """Finish the words of blocks whose heads are done, one after the other."""
        cdef size_t i
        for i in range(count):
            if self.try_points(&blocks[i], bits):
                self.follow_tail(&blocks[i], bits)
        return 0

    cdef int write(self, BaseWorkspace work, const Int* message, BitSource* bits,
                   uint8_t* word) except -1 nogil:
        cdef Block block
        self.begin(&block, message, <uint8_t*>(<TilingWorkspace>work).points.data, word)
        self.finish(&block, 1, bits)
        return not bits.dry

    cdef Py_ssize_t write_rows(self, BaseWorkspace work, const uint8_t* rows, size_t count,
                               BitSource* bits, uint8_t* words, size_t word_bytes) except -1 nogil:
        """Encode rows of bits, several blocks together, and return the number that are done.

        If the random bits run out, all the blocks that were followed together are redone.
        """
        cdef uint8_t* points = <uint8_t*>(<TilingWorkspace>work).points.data
        cdef Block blocks[TOGETHER]
        cdef size_t done = 0, i, together
        while done < count and next_attempt(bits):
            together = min(count - done, <size_t>TOGETHER)
            for i in range(together):
                pack(rows + (done + i) * self.width, self.width, work.message.at)
                self.begin(&blocks[i], work.message.at, points + i * self.point_bytes,
                           words + (done + i) * word_bytes)
            self.follow_heads(blocks, together)
            self.finish(blocks, together, bits)
            if not bits.dry:
                done += together
        return done

    cdef LowerEnd first_end(self, TilingWorkspace work) noexcept nogil:
        """The lower end of the empty prefix."""
        memset(work.windows.data, 0, WINDOW_BYTES)
        return LowerEnd(first_twice_width(), FIRST_BITS + skew_of(self.width), 0, 0)

    cdef int read(self, BaseWorkspace work, const uint8_t* word, Int* message) except -1 nogil:
        """message = floor(K times the lower end)."""
        cdef LowerEnd end = self.first_end(<TilingWorkspace>work)
        cdef size_t unit = self.width // 64  # the window whose unit is 1 / K
        if not self.find_lower_end(<TilingWorkspace>work, word, &end):
            return False
        add_windows(<uint64_t*>(<TilingWorkspace>work).windows.data, end.window, unit,
                    gmp.limbs_write(message, unit + 1))
        trim(message, unit + 1)
        return True
