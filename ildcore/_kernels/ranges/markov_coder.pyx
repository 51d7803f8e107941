"""The block code for Markov targets: the loops of markov_encoder.pxd and markov_decoder.pxd."""

from libc.stdint cimport UINT64_MAX, int64_t, uint8_t, uint32_t, uint64_t

from ..arithmetic.pool cimport BaseWorkspace
from ..coders.coder cimport TOGETHER
from ..sampling.bit_source cimport BitSource
from .counts cimport CountTable
from .edges cimport PLACE_BYTES, Edge, EdgeTable, Rows, fraction_at, guess_at
from .forks cimport Fork, ForkTable
from .markov_decoder cimport find_paths, read_path
from .markov_encoder cimport Lane, follow_tails, head_sprints, head_steps
from .markov_steps cimport Steering
from .step cimport FIRST_BITS, LowerEnd, bytes_of
from .tries cimport Block, Tail, TilingCoder, TilingWorkspace, next_bits, skew_of


cdef class MarkovCoder(TilingCoder):
    """The block code for Markov targets.

    `forks` is None for a target that has none. `shifts` and `at_risk` are those of a `Steering`.
    """

    cdef Rows by_point, by_letter
    cdef const Fork** forks  # of the states, or NULL
    cdef Steering rule
    cdef tuple owners  # of the memory behind those

    def __init__(self, size_t n, K, size_t alphabet_size, EdgeTable by_point, EdgeTable by_letter,
                 ForkTable forks, CountTable counts, const int64_t[::1] shifts,
                 const uint32_t[::1] at_risk):
        super().__init__(n, K, alphabet_size, PLACE_BYTES * TOGETHER * n)  # the copies are paths
        self.by_point = by_point.rows
        self.by_letter = by_letter.rows
        self.forks = NULL if forks is None else forks.of_states
        self.rule = Steering(counts.counts, n, counts.period, &shifts[0], self.point_bits,
                             &at_risk[0])
        self.owners = by_point, by_letter, forks, counts, shifts, at_risk

    cdef Lane lane_of(self, const Block* block, uint64_t random, BitSource* bits) noexcept nogil:
        """A lane that goes on from the block's head. `random` is that of its `Tail`."""
        cdef const Edge* last = <const Edge*>block.state if block.done else self.by_point.start
        cdef Lane lane
        lane.at = block.head
        lane.tail = Tail(block.point, self.point_bits - block.head.bits, random)
        lane.last = last
        lane.word = block.word
        lane.done = block.done
        lane.out = NULL
        lane.work = 0
        if lane.at.bits == 0:  # there is no head
            lane.at.offset = next_bits(&lane.tail, FIRST_BITS, bits)
            lane.at.bits = FIRST_BITS
        lane.guess = guess_at(&self.by_point, last, fraction_at(&self.by_point, &lane.at))
        return lane

    cdef void follow_heads(self, Block* blocks, size_t count) noexcept nogil:
        cdef Lane lanes[TOGETHER]
        cdef size_t i
        if self.width < FIRST_BITS:
            return
        for i in range(count):
            lanes[i] = self.lane_of(&blocks[i], 0, NULL)
        if self.forks:
            head_sprints(self.by_point, self.forks, &self.rule, lanes, count)
        else:
            head_steps(self.by_point, &self.rule, lanes, count, self.width, self.wide)
        for i in range(count):
            blocks[i].head = lanes[i].at
            blocks[i].done = lanes[i].done
            blocks[i].state = lanes[i].last

    cdef int follow_tail(self, const Block* block, BitSource* bits) except -1 nogil:
        """Finish a word. It straddles if the point lies deeper in it than in its sixteenth."""
        cdef Lane lane = self.lane_of(block, 0, bits)
        follow_tails(&self.by_point, &self.rule, &lane, 1, bits, self.wide)
        return lane.at.offset > lane.tail.random

    cdef int finish(self, Block* blocks, size_t count, BitSource* bits) except -1 nogil:
        """Make the tries, and then follow in one loop the tails whose success is certain."""
        cdef Lane lanes[TOGETHER]
        cdef size_t i, waiting = 0
        for i in range(count):
            if self.try_points(&blocks[i], bits):
                # No straddle is asked about, so the random bits need not be kept.
                lanes[waiting] = self.lane_of(&blocks[i], UINT64_MAX, bits)
                waiting += 1
        return follow_tails(&self.by_point, &self.rule, lanes, waiting, bits, self.wide)

    cdef void preview(self, BaseWorkspace work, const uint8_t* words, size_t count,
                      size_t word_bytes) noexcept nogil:
        """Find the paths of the next words, which `good_letters` then takes in turn."""
        find_paths(self.by_letter, words, count, self.n, self.wide,
                   <uint32_t*>(<TilingWorkspace>work).copies.data)
        (<TilingWorkspace>work).next_copy = 0
        (<TilingWorkspace>work).copy_count = count

    cdef Py_ssize_t good_letters(self, TilingWorkspace work, const uint8_t* word,
                                 LowerEnd* end) except -1 nogil:
        """Find a word's lower end, and return the number of letters before one with no piece."""
        if work.next_copy == work.copy_count:  # it has not been previewed
            self.preview(work, word, 1, bytes_of(self.n, self.wide))
        cdef const uint32_t* path = <uint32_t*>work.copies.data + work.next_copy * self.n
        work.next_copy += 1
        return read_path(&self.by_letter, &self.rule, path, end, skew_of(self.width),
                         <uint64_t*>work.windows.data)

    cdef int find_lower_end(self, TilingWorkspace work, const uint8_t* word,
                            LowerEnd* end) except -1 nogil:
        return <size_t>self.good_letters(work, word, end) == self.n

    def first_empty(self, const uint8_t[::1] word):
        """The position of the first letter that has no piece, or n."""
        cdef TilingWorkspace work = <TilingWorkspace>self.pool.take()
        cdef LowerEnd end = self.first_end(work)
        position = self.good_letters(work, &word[0], &end)
        self.pool.give(work)
        return position
