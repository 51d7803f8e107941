"""Shell mapping by halving.

A string of energy e splits as bit strings do, with the energy j on the left:
    rank = (strings whose j comes earlier) + rank(left) count(right, e - j) + rank(right).
The values of j are taken from the centre outwards, so few products are summed. Lengths with at
most 2^16 strings are looked up.
"""

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from ..arithmetic.gmp cimport Int, gmp, less, limb, low_word
from ..arithmetic.memory cimport (
    Buffer,
    Ints,
    Numbers,
    Shelf,
    entry,
    last_not_above,
    overlay,
    shelve,
)
from ..ranking.halving cimport left_length
from ..ranking.letter_loops cimport get_letter
from ..ranking.workspace cimport Pool, Workspace
from ..sampling.bit_source cimport BitSource
from .coder cimport Coder

cdef enum:
    MAX_LEVELS = 64
    STEPS = 1 << 26  # the most that filling one lookup table may take
    NONE = 0xFFFFFFFF


cdef struct Scratch:
    Int rank  # of a word in its shell


cdef inline Scratch* scratch(Workspace work) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), work.coding.start)


# The strings of one length.
cdef struct Level:
    size_t length
    Shelf counts       # by energy, as far as any codeword goes
    Level* left
    Level* right
    uint8_t* words     # if looked up: all strings, by energy and then by rank
    uint32_t* firsts   # where each energy begins in `words`
    uint32_t* energy_of
    uint16_t* rank_of  # both by the string read as digits


# The values of j for one string, in their order.
cdef struct Walk:
    Py_ssize_t low, high, centre, offset


cdef inline Walk walk_of(const Level* level, Py_ssize_t e) noexcept nogil:
    return Walk(max(0, e + 1 - <Py_ssize_t>level.right.counts.count),
                min(e, <Py_ssize_t>level.left.counts.count - 1),
                (e * level.left.length + level.length - 1) // level.length, 0)


cdef inline size_t step(Walk* walk) noexcept nogil:
    """The next of centre, centre - 1, centre + 1, centre - 2, ... that is in range."""
    cdef Py_ssize_t j = -1
    while not walk.low <= j <= walk.high:
        j = walk.centre + walk.offset
        walk.offset = -walk.offset if walk.offset < 0 else -walk.offset - 1
    return j


cdef inline limb small(const Level* level, size_t e) noexcept nogil:
    return level.counts.data[e]


cdef class ShellPool(Pool):
    cdef int equip(self, Workspace work) except -1:
        work.parts = Ints(2 * MAX_LEVELS)
        return 0


cdef class ShellCoder(Coder):
    """`energies` start at zero. `counts(length)` lists the strings of each energy up to the top."""

    cdef Level levels[MAX_LEVELS]
    cdef Level* top
    cdef Numbers starts  # of each shell
    cdef dict made       # the index in `levels` of each length
    cdef list owned      # the memory behind the levels
    cdef size_t alphabet
    cdef bint wide

    def __init__(self, size_t n, K, energies, counts, starts):
        super().__init__(ShellPool(), K)
        self.alphabet, self.wide = len(energies), len(energies) > 256
        self.made, self.owned, self.starts = {}, [], shelve(starts)
        self.top = self.level(n, energies, counts)

    cdef Level* level(self, size_t length, energies, counts) except NULL:
        if length in self.made:
            return &self.levels[<size_t>self.made[length]]
        cdef Level* level = &self.levels[len(self.made)]
        self.made[length] = len(self.made)
        cdef Numbers numbers = shelve(counts(length))
        self.owned.append(numbers)
        level.length, level.counts = length, numbers.shelf
        if length > 1:
            level.left = self.level(left_length(length), energies, counts)
            level.right = self.level(length - left_length(length), energies, counts)
        strings = len(energies) ** <object>min(length, <size_t>17)
        if length == 1 or (length <= 16 and strings <= min(1 << 16, STEPS // level.counts.count)):
            self.tabulate(level, energies)
        return level

    cdef void* allocate(self, size_t size) except NULL:
        cdef Buffer buffer = Buffer(size)
        self.owned.append(buffer)
        return buffer.data

    cdef int tabulate(self, Level* level, energies) except -1:
        cdef size_t strings = len(energies) ** <object>level.length, e, i, at = 0
        cdef size_t size = level.length << self.wide, index
        cdef uint8_t* words = <uint8_t*>self.allocate(strings * size)
        level.firsts = <uint32_t*>self.allocate(level.counts.count * sizeof(uint32_t))
        level.energy_of = <uint32_t*>self.allocate(strings * sizeof(uint32_t))
        level.rank_of = <uint16_t*>self.allocate(strings * sizeof(uint16_t))
        for i in range(strings):
            level.energy_of[i] = NONE
        if level.length == 1:
            letters = sorted(range(len(energies)), key=energies.__getitem__)
        for e in range(level.counts.count):
            level.firsts[e] = at
            for i in range(small(level, e)):
                if level.length == 1:
                    index = letters[at]
                    memcpy(words + at * size, &index, size)
                else:
                    self.unrank_small(level, e, i, words + at * size)
                index = self.index_of(level, words + at * size)
                level.energy_of[index], level.rank_of[index] = e, i
                at += 1
        level.words = words
        return 0

    cdef inline Py_ssize_t index_of(self, const Level* level, const uint8_t* word) noexcept nogil:
        cdef size_t i, letter, index = 0
        for i in range(level.length):
            letter = get_letter(word, i, self.wide)
            if letter >= self.alphabet:
                return -1
            index = index * self.alphabet + letter
        return index

    cdef void unrank_small(self, const Level* level, size_t e, uint64_t rank,
                           uint8_t* word) noexcept nogil:
        cdef size_t size = level.length << self.wide, j
        if level.words:
            memcpy(word, level.words + (level.firsts[e] + rank) * size, size)
            return
        cdef Walk walk = walk_of(level, e)
        cdef uint64_t radix, term
        while True:
            j = step(&walk)
            radix = small(level.right, e - j)
            term = small(level.left, j) * radix
            if rank < term:
                break
            rank -= term
        self.unrank_small(level.left, j, rank // radix, word)
        self.unrank_small(level.right, e - j, rank % radix, word + (level.left.length << self.wide))

    cdef size_t rank_small(self, const Level* level, const uint8_t* word,
                           uint64_t* rank) noexcept nogil:
        cdef Py_ssize_t index
        if level.words:
            index = self.index_of(level, word)
            if index < 0:
                return NONE
            rank[0] = level.rank_of[index]
            return level.energy_of[index]
        cdef uint64_t left = 0, right = 0
        cdef size_t j = self.rank_small(level.left, word, &left), earlier
        cdef size_t e = j + self.rank_small(level.right, word + (level.left.length << self.wide),
                                            &right)
        if e >= level.counts.count:
            return NONE
        cdef Walk walk = walk_of(level, e)
        rank[0] = left * small(level.right, e - j) + right
        while (earlier := step(&walk)) != j:
            rank[0] += small(level.left, earlier) * small(level.right, e - earlier)
        return e

    cdef void unrank(self, const Level* level, size_t e, Int* rank, uint8_t* word,
                     Int* room) noexcept nogil:
        """Write the string of this energy and rank, using up the rank."""
        if is_small(level):
            self.unrank_small(level, e, low_word(rank), word)
            return
        cdef Walk walk = walk_of(level, e)
        cdef Int ways, radix
        cdef size_t j
        while True:
            j = step(&walk)
            ways, radix = entry(&level.left.counts, j), entry(&level.right.counts, e - j)
            gmp.mul(&room[0], &ways, &radix)
            if less(rank, &room[0]):
                break
            gmp.sub(rank, rank, &room[0])
        gmp.fdiv_qr(&room[0], &room[1], rank, &radix)
        self.unrank(level.left, j, &room[0], word, room + 2)
        self.unrank(level.right, e - j, &room[1], word + (level.left.length << self.wide), room + 2)

    cdef size_t rank(self, const Level* level, const uint8_t* word, Int* rank,
                     Int* room) noexcept nogil:
        """Set the rank of a string and return its energy, or NONE if no codeword has as much."""
        cdef uint64_t value = 0
        cdef size_t e, j, earlier
        if is_small(level):
            e = self.rank_small(level, word, &value)
            gmp.set_ui(rank, value)
            return e
        j = self.rank(level.left, word, &room[0], room + 2)
        e = j + self.rank(level.right, word + (level.left.length << self.wide), rank, room + 2)
        if e >= level.counts.count:
            return NONE
        cdef Walk walk = walk_of(level, e)
        cdef Int ways, radix = entry(&level.right.counts, e - j)
        gmp.addmul(rank, &room[0], &radix)
        while (earlier := step(&walk)) != j:
            ways = entry(&level.left.counts, earlier)
            radix = entry(&level.right.counts, e - earlier)
            gmp.addmul(rank, &ways, &radix)
        return e

    cdef int write(self, Workspace work, const Int* message, BitSource* bits,
                   uint8_t* word) except -1 nogil:
        cdef size_t e = last_not_above(&self.starts.shelf, message)
        cdef Int start = entry(&self.starts.shelf, e)
        gmp.sub(&scratch(work).rank, message, &start)
        self.unrank(self.top, e, &scratch(work).rank, word, work.parts.at)
        return True

    cdef int read(self, Workspace work, const uint8_t* word, Int* message) except -1 nogil:
        cdef size_t e = self.rank(self.top, word, message, work.parts.at)
        if e == NONE:
            return False
        cdef Int start = entry(&self.starts.shelf, e)
        gmp.add(message, message, &start)
        return less(message, self.K)


cdef inline bint is_small(const Level* level) noexcept nogil:
    """Whether all counts fit one word. A shorter string has no more, so its halves' do too."""
    return level.counts.stride == 1
