"""The variable-length code: follow a point until its interval lies inside the message's cell.

The point is the k bits of the message, and then random bits. The cell is the 2^-k of [0, 1) whose
points begin with the message. An `Encoder` or a `Decoder` serves one cover, a part at a time.
"""

from libc.stdint cimport SIZE_MAX, uint8_t, uint64_t

import numpy as np

from ..arithmetic.gmp cimport Int, export, limb, view
from ..arithmetic.machine cimport uint128, word_bits
from ..arithmetic.memory cimport Buffer
from .edges cimport (
    STRETCH_PLACES, Edge, EdgeTable, Rows, edge_of_point, fraction_at, guess_at, hint_of, piece_of,
    read_some, row_after, shares_below, store_letter, stretch_of,
)
from .forks cimport Fork, ForkTable, Runner, has_bits, last_edge, runner_at, sprint
from .model_weights cimport to_weights
from .step cimport (
    FIRST_BITS, Descent, LowerEnd, Piece, add_windows, appended, bits_at, by_weights, enter,
    first_twice_width, hot, rarely, weight_reached,
)

cdef enum:
    SUM_BITS = 63       # of a model's running sums
    STEP_BITS = 64      # more than one step can read of the point
    PADDING_BYTES = 16  # after the point, for `bits_at`
    FIRST_WINDOW = 1    # of a call's cuts; window 0 is there to take their last carry


cdef inline size_t letters_in(size_t size, bint wide) noexcept:
    """The number of letters in so many bytes."""
    return size // 2 if wide else size


cdef class Weights:
    """The weights of a model's next letter. Their running sums are cut to 63 bits."""

    cdef Buffer memory
    cdef size_t count
    cdef uint128 total
    cdef int dropped  # the bits that are cut from the sums

    def __init__(self, size_t count):
        self.memory = Buffer(sizeof(uint64_t) * count)
        self.count = count

    def load(self, const uint8_t[::1] values, int places):
        """Take the bytes of `count` values, as model_weights.pxd says, and tell if they are fit."""
        with nogil:
            to_weights(&values[0], self.count, places, <uint64_t*>self.memory.data, &self.total)
        self.dropped = word_bits(<uint64_t>(self.total >> SUM_BITS))
        return self.total > 0

    cdef Piece piece(self, uint64_t twice_width, size_t letter, uint128 below) noexcept nogil:
        """The piece of a letter, given the sum of the weights below it."""
        cdef uint128 up_to = below + (<uint64_t*>self.memory.data)[letter]
        return by_weights(twice_width, below >> self.dropped, up_to >> self.dropped,
                          self.total >> self.dropped)

    cdef Piece piece_of_letter(self, uint64_t twice_width, size_t letter) noexcept nogil:
        cdef uint128 below = 0
        cdef size_t i
        for i in range(letter):
            below += (<uint64_t*>self.memory.data)[i]
        return self.piece(twice_width, letter, below)

    cdef size_t letter_of_point(self, const Descent* at, Piece* piece) noexcept nogil:
        """The letter whose piece holds the point, and that piece."""
        cdef const uint64_t* weights = <uint64_t*>self.memory.data
        # The least running sum whose cut lies beyond the point.
        cdef uint128 goal = weight_reached(at, self.total >> self.dropped) + 1
        goal <<= self.dropped
        cdef uint128 below = 0
        cdef size_t letter = 0
        while below + weights[letter] < goal:
            below += weights[letter]
            letter += 1
        piece[0] = self.piece(at.twice_width, letter, below)
        return letter


cdef inline size_t follow_some(const Rows* rows, Descent* start, const Edge** last,
                               const uint8_t* point, size_t fed, size_t most_bits, uint8_t* out,
                               size_t room, bint wide) noexcept nogil:
    """Take letters while E is at most `most_bits` and they fit, and return their number.

    A step would wait for the cuts of the one before to guess its edge. So the guess comes from the
    point's place before that step instead, stretched by the edge that the step took.
    """
    cdef Descent at = start[0]
    cdef const Edge* before = last[0]
    cdef const Edge* row
    cdef const Edge* edge
    cdef Piece piece
    cdef uint64_t fraction = fraction_at(rows, &at)
    cdef uint64_t guess = fraction
    cdef size_t done = 0, i
    cdef int doublings
    while done < room and at.bits <= most_bits:
        row = row_after(rows, before)
        i = hint_of(row, guess, before.shift)[0]
        edge = row + i
        piece = piece_of(edge, at.twice_width)
        # One comparison serves both ends: an offset below the piece wraps around.
        if rarely(at.offset - piece.low >= piece.high - piece.low, False):
            edge = edge_of_point(guess_at(rows, before, fraction), &at, &piece)
            i = edge - row
        guess = (fraction - shares_below(edge)) >> STRETCH_PLACES
        guess *= stretch_of(rows, before.row, i)[0]
        doublings = enter(&at, piece)
        fraction = fraction_at(rows, &at)  # it need not wait for the lowest bits
        at.offset |= bits_at(point, fed - at.bits, doublings)
        store_letter(out, done, edge.letter, wide)
        before = edge
        done += 1
    start[0] = at
    last[0] = before
    return done


cdef hot follow_message(Rows rows, Descent* at, const Edge** last, const uint8_t* point, size_t fed,
                        size_t most_bits, uint8_t* out, size_t* done, size_t room,
                        bint wide) noexcept nogil:
    """`follow_some`, compiled for each size of letter."""
    if wide:
        done[0] = follow_some(&rows, at, last, point, fed, most_bits, out, room, True)
    else:
        done[0] = follow_some(&rows, at, last, point, fed, most_bits, out, room, False)


cdef hot sprint_message(Rows rows, const Fork** forks, Descent* at, const Edge** last,
                        const uint8_t* point, size_t fed, size_t most_bits, uint8_t* out,
                        size_t* done, size_t room) noexcept nogil:
    """`follow_message`, through the forks."""
    cdef Runner runner = runner_at(&rows, forks, at, last[0], point, fed - at.bits,
                                   fed - most_bits, out)
    cdef const uint8_t* end = out + room
    while has_bits(&runner) and runner.out != end:
        sprint(&runner, end - runner.out)
    at[0] = Descent(runner.twice_width, runner.offset, fed - runner.unread)
    last[0] = last_edge(&rows, &runner)
    done[0] = runner.out - out


cdef class Encoder:
    """Follows one point, as far as its bits have been fed.

    `table` is None for a model, and `forks` is None for a source that has none. `ends` has a flag
    for each letter, or is None.
    """

    cdef EdgeTable table
    cdef ForkTable forks
    cdef const Edge* last
    cdef Descent at          # `bits` is 0 until the first of the point's have come
    cdef bytes point         # its bits that are not read yet, little-endian, and the padding
    cdef size_t fed          # the point's bits so far
    cdef uint64_t below      # its random bits so far as a number: how far it lies inside the cell
    cdef uint64_t above      # those bits inverted: how far from the cell's other end
    cdef size_t multiple_of
    cdef bytes ends
    cdef bint may_end        # whether the last letter is one that a cover may end with

    cdef public size_t message_bits
    """k. The caller must set it before it feeds any random bit."""
    cdef readonly size_t length
    """The letters so far."""
    cdef readonly bint is_inside
    """Whether the interval lies inside the cell, so that the letters settle the message."""

    def __init__(self, EdgeTable table, ForkTable forks, size_t multiple_of, bytes ends):
        self.table = table
        self.forks = forks
        self.multiple_of = multiple_of
        self.ends = ends
        if table is not None:
            self.last = table.rows.start
        self.point = b""
        self.message_bits = SIZE_MAX  # until it is known
        self.may_end = ends is None

    @property
    def bits(self):
        """E: the bits of the point that have been read."""
        return self.at.bits

    @property
    def is_done(self):
        """Whether the cover is complete."""
        return self.has_ended()

    @property
    def is_ready(self):
        """Whether it can take a letter now. If not, and it is not done, it needs more bits."""
        return self.can_step()

    cdef bint has_ended(self) noexcept nogil:
        return self.is_inside and self.may_end and self.length % self.multiple_of == 0

    cdef bint can_step(self) noexcept nogil:
        return self.at.bits + STEP_BITS <= self.fed and not self.has_ended()

    def feed(self, bytes data):
        """Append bits to the point, the highest of each byte first."""
        unread = self.point[:(self.fed - self.at.bits + 7) // 8]
        self.point = data[::-1] + unread + bytes(PADDING_BYTES)
        self.fed += 8 * len(data)
        if self.at.bits == 0 and self.fed >= FIRST_BITS:
            self.at = Descent(first_twice_width(), 0, FIRST_BITS)
            self.read_bits(self.point, FIRST_BITS)

    cdef void read_bits(self, const uint8_t* point, int count) noexcept nogil:
        """Fill the offset's lowest bits, and see whether the interval is inside the cell."""
        cdef uint64_t bits = bits_at(point, self.fed - self.at.bits, count)
        self.at.offset |= bits
        if self.at.bits <= self.message_bits:
            return
        cdef int random_count = min(<size_t>count, self.at.bits - self.message_bits)
        cdef uint64_t random_mask = (<uint64_t>1 << random_count) - 1
        self.below = appended(self.below, bits & random_mask, random_count)
        self.above = appended(self.above, ~bits & random_mask, random_count)
        cdef uint64_t to_upper_end = (self.at.twice_width >> 1) - 1 - self.at.offset
        self.is_inside = self.at.offset <= self.below and to_upper_end <= self.above

    cdef void take(self, Piece piece, size_t letter, const uint8_t* point,
                   const uint8_t* ends) noexcept nogil:
        """Go into a letter's piece, and see whether the cover may end there."""
        self.read_bits(point, enter(&self.at, piece))
        self.length += 1
        self.may_end = ends == NULL or ends[letter]

    cdef const uint8_t* end_flags(self):
        if self.ends is None:
            return NULL
        return self.ends

    def follow_table(self, uint8_t[::1] out, bint wide):
        """Write letters while it is ready and they fit, and return their number."""
        cdef const uint8_t* point = self.point
        cdef const uint8_t* ends = self.end_flags()
        cdef const Rows* rows = &self.table.rows
        cdef const Fork** forks = NULL if self.forks is None else self.forks.of_states
        cdef size_t room = letters_in(len(out), wide)
        cdef size_t known = min(self.fed, self.message_bits)
        cdef size_t done = 0
        cdef Piece piece
        with nogil:
            # The message's own bits need no test for the end.
            if known >= STEP_BITS and forks:
                sprint_message(rows[0], forks, &self.at, &self.last, point, self.fed,
                               known - STEP_BITS, &out[0], &done, room)
            elif known >= STEP_BITS:
                follow_message(rows[0], &self.at, &self.last, point, self.fed, known - STEP_BITS,
                               &out[0], &done, room, wide)
            self.length += done
            while done < room and self.can_step():
                self.last = guess_at(rows, self.last, fraction_at(rows, &self.at))
                self.last = edge_of_point(self.last, &self.at, &piece)
                self.take(piece, self.last.letter, point, ends)
                store_letter(&out[0], done, self.last.letter, wide)
                done += 1
        return done

    def follow_weights(self, Weights weights):
        """Take one letter, and return it. The encoder must be ready."""
        cdef Piece piece
        cdef size_t letter
        with nogil:
            letter = weights.letter_of_point(&self.at, &piece)
        self.take(piece, letter, self.point, self.end_flags())
        return letter


cdef hot read_letters(Rows rows, LowerEnd* end, const Edge** last, const uint8_t* letters,
                      size_t* count, bint wide, uint64_t* windows) noexcept nogil:
    """`read_some`, compiled for each size of letter. `count` gets the number that had a piece."""
    if wide:
        count[0] = read_some(&rows, end, last, letters, 2, count[0], windows)
    else:
        count[0] = read_some(&rows, end, last, letters, 1, count[0], windows)


cdef class Decoder:
    """Follows the interval of one cover. `table` is None for a model.

    Each call narrows the interval, and returns by how much: its lower end X becomes
    X 2^doublings + rise. After a letter with no piece, it must not be called again.
    """

    cdef EdgeTable table
    cdef const Edge* last
    cdef uint64_t twice_width

    def __init__(self, EdgeTable table):
        self.table = table
        self.twice_width = first_twice_width()
        if table is not None:
            self.last = table.rows.start

    @property
    def width(self):
        """The interval's width R."""
        return self.twice_width >> 1

    def read_table(self, const uint8_t[::1] letters, bint wide):
        """Return the number of letters before the first with no piece, the rise and doublings."""
        cdef size_t count = letters_in(len(letters), wide)
        # A window takes two words, and each letter begins at most one more.
        cdef uint64_t[::1] windows = np.empty(2 * (FIRST_WINDOW + 1 + count), np.uint64)
        windows[:2 * (FIRST_WINDOW + 1)] = 0
        cdef size_t first_place = 64 * FIRST_WINDOW
        cdef LowerEnd end = LowerEnd(self.twice_width, first_place, FIRST_WINDOW, 0)
        with nogil:
            read_letters(self.table.rows, &end, &self.last, &letters[0], &count, wide, &windows[0])
        self.twice_width = end.twice_width

        cdef Buffer limbs = Buffer(sizeof(limb) * (end.window + 1))
        add_windows(&windows[0], end.window, end.window, <limb*>limbs.data)
        cdef Int total = view(<limb*>limbs.data, end.window + 1)
        # The total is in units of the last window, and the rise in units of 2^-E.
        rise = (export(&total) << (end.place - 64 * end.window)) >> 63
        return count, rise, end.place - first_place

    def read_weights(self, Weights weights, size_t letter):
        """The same for one letter, which must be below the number of weights."""
        cdef Piece piece
        cdef Descent at
        with nogil:
            piece = weights.piece_of_letter(self.twice_width, letter)
        if piece.low == piece.high:
            return 0, 0, 0
        at = Descent(self.twice_width, piece.low, 0)
        doublings = enter(&at, piece)
        self.twice_width = at.twice_width
        return 1, <object>piece.low << doublings, doublings
