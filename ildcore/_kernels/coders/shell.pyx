"""Shell mapping by halving, in the order of docs/format.md.

A shell is all strings of one energy, and N(length, e) is how many there are. A message is a shell's
start plus a rank in it. A string of energy e splits into two parts, with the energy j on the left:

    rank = (the strings whose j comes earlier) + rank(left) N(right, e - j) + rank(right).

The values of j are taken from the centre outwards, so that the first summand has few terms;
shell_sums.pyx forms it. The parts split again. A length whose counts fit a machine word is done
without GMP, and one with at most 2^16 strings is looked up.
"""

cimport cython
from libc.stdint cimport uint8_t, uint16_t, uint32_t
from libc.string cimport memcpy

from ..arithmetic.gmp cimport Int, gmp, less, limb, low_word
from ..arithmetic.memory cimport Ints, Numbers, allocate, entry, last_not_above, shelve
from ..arithmetic.pool cimport BasePool, BaseWorkspace
from ..ranking.halving cimport left_length
from ..ranking.letter_loops cimport get_letter
from ..sampling.bit_source cimport BitSource
from .coder cimport Coder
from .shell_sums cimport (
    GUIDE_BITS,
    Level,
    SumCaches,
    SumTable,
    add_terms,
    centre_of,
    energy_at,
    has_term,
    place_of,
    row_of,
    skip_terms,
)

cdef enum:
    MAX_LEVELS = 64  # a block of under 2^32 letters splits into fewer lengths
    STEPS = 1 << 26  # the most that filling one lookup table may take
    NONE = 0xFFFFFFFF  # in place of an energy: no codeword has this part


cdef inline bint is_small(const Level* level) noexcept nogil:
    """Whether all counts fit one word. A shorter string has no more, so its parts' do too."""
    return level.counts.stride == 1


cdef inline limb small_count(const Level* level, size_t e) noexcept nogil:
    return level.counts.data[e]


cdef inline limb small_term(const Level* level, size_t e, Py_ssize_t j) noexcept nogil:
    if not has_term(level, e, j):
        return 0
    return small_count(level.left, j) * small_count(level.right, e - j)


cdef inline limb small_sum(const Level* level, size_t e, size_t j) noexcept nogil:
    """The terms that come before that of j."""
    cdef Py_ssize_t centre = centre_of(level, e)
    cdef size_t row = e - level.table.first, places = place_of(centre, j), done = 0, place
    cdef limb total = 0
    if row < level.table.rows:
        done = min(places, level.table.width)
        total = row_of(&level.table, row)[done]
    for place in range(done, places):
        total += small_term(level, e, energy_at(centre, place))
    return total


cdef inline size_t small_split(const Level* level, size_t e, limb* rank) noexcept nogil:
    """The j of the string with this rank. The terms before it are taken off the rank."""
    cdef const SumTable* table = &level.table
    cdef Py_ssize_t centre = centre_of(level, e)
    cdef size_t row = e - table.first, place = 0
    cdef const limb* sums
    cdef limb term
    if row < table.rows:
        sums = row_of(table, row)
        place = table.guides[(row << GUIDE_BITS) + (rank[0] >> table.shifts[row])]
        place += sums[place + 1] <= rank[0]  # a step that is often due, taken without a branch
        while place < table.width and sums[place + 1] <= rank[0]:
            place += 1
        rank[0] -= sums[place]
        if place < table.width:
            return energy_at(centre, place)
    while (term := small_term(level, e, energy_at(centre, place))) <= rank[0]:
        rank[0] -= term
        place += 1
    return energy_at(centre, place)


cdef size_t split(const Level* level, size_t e, Int* rank, Int* parts) noexcept nogil:
    """The j of the string with this rank, which is used up. `parts` gets the two parts' ranks."""
    cdef Py_ssize_t centre = centre_of(level, e), j
    cdef bint likely = False
    cdef size_t place = skip_terms(level, e, rank, parts, &likely)
    cdef Int ways, radix
    while True:
        j = energy_at(centre, place)
        place += 1
        if not has_term(level, e, j):
            continue
        ways, radix = entry(&level.left.counts, j), entry(&level.right.counts, e - j)
        if not likely:
            gmp.mul(&parts[0], &ways, &radix)
            if not less(rank, &parts[0]):
                gmp.sub(rank, rank, &parts[0])
                continue
        # The quotient shows whether the rank is below the term, which saves forming that.
        gmp.fdiv_qr(&parts[0], &parts[1], rank, &radix)
        if less(&parts[0], &ways):
            return j
        gmp.submul(rank, &ways, &radix)
        likely = False


cdef inline void copy_short(uint8_t* to, const uint8_t* source, size_t size) noexcept nogil:
    """For the common sizes, the compiler makes one move of the call."""
    if size == 4:
        memcpy(to, source, 4)
    elif size == 8:
        memcpy(to, source, 8)
    else:
        memcpy(to, source, size)


cdef class ShellWorkspace(BaseWorkspace):
    cdef Ints rank   # one number: that of a word in its shell
    cdef Ints parts  # for each level: the ranks of the two parts

    def __cinit__(self):
        self.rank, self.parts = Ints(1), Ints(2 * MAX_LEVELS)


cdef class ShellPool(BasePool):
    cdef BaseWorkspace make(self):
        return ShellWorkspace()


@cython.final
cdef class ShellCoder(Coder):
    """The K strings of least energy, as `shells` counts them. See codes/matchers/shells.py.

    The caches of partial sums take at most `cache_bytes`.
    """

    cdef Level levels[MAX_LEVELS]  # one for each length that occurs; the first is the block's
    cdef dict made                 # the index in `levels` of each length
    cdef Numbers starts            # the first message of each shell
    cdef list owned                # the memory behind the counts and the looked-up strings
    cdef SumCaches caches
    cdef size_t alphabet
    cdef bint wide                 # whether a letter takes two bytes

    def __init__(self, shells, size_t cache_bytes):
        super().__init__(ShellPool(), shells.K)
        self.alphabet = len(shells.energies)
        self.wide = self.alphabet > 256
        self.made, self.owned, self.starts = {}, [], shelve(shells.starts)
        self.caches = SumCaches(cache_bytes)
        self.level(shells.n, shells)

    @property
    def spare_cache_bytes(self):
        return self.caches.room

    cdef Level* level(self, size_t length, shells) except NULL:
        """The level of a length, built with those of its parts unless it is there."""
        if length in self.made:
            return &self.levels[<size_t>self.made[length]]
        cdef Level* level = &self.levels[len(self.made)]
        self.made[length] = len(self.made)
        self.count(level, length, shells)
        if length > 1:
            level.left = self.level(left_length(length), shells)
            level.right = self.level(length - left_length(length), shells)
        strings = len(shells.energies) ** <object>min(length, <size_t>17)
        if length == 1 or (length <= 16 and strings <= min(1 << 16, STEPS // level.counts.count)):
            self.tabulate(level, shells.energies)
        else:
            self.caches.equip(level)
        return level

    cdef int count(self, Level* level, size_t length, shells) except -1:
        counts = shells.counts(length)
        cdef Numbers numbers = shelve(counts)
        self.owned.append(numbers)
        level.length, level.counts = length, numbers.shelf
        usual = shells.usual_energies(length, counts)
        level.usual_first, level.usual_count = usual.start, len(usual)
        return 0

    cdef int tabulate(self, Level* level, energies) except -1:
        """List all strings of a level in their order, and index them by their letters."""
        cdef size_t strings = len(energies) ** <object>level.length, e, i, at = 0
        cdef size_t size = level.length << self.wide, index
        cdef uint8_t* words = <uint8_t*>allocate(self.owned, strings * size)
        level.firsts = <uint32_t*>allocate(self.owned, level.counts.count * sizeof(uint32_t))
        level.energy_of = <uint32_t*>allocate(self.owned, strings * sizeof(uint32_t))
        level.rank_of = <uint16_t*>allocate(self.owned, strings * sizeof(uint16_t))
        for i in range(strings):
            level.energy_of[i] = NONE
        if level.length == 1:
            letters = sorted(range(len(energies)), key=energies.__getitem__)
        for e in range(level.counts.count):
            level.firsts[e] = at
            for i in range(small_count(level, e)):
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
        """The string read as digits, or -1 if a letter is outside the alphabet."""
        cdef size_t i, letter, index = 0
        for i in range(level.length):
            letter = get_letter(word, i, self.wide)
            if letter >= self.alphabet:
                return -1
            index = index * self.alphabet + letter
        return index

    cdef inline void unrank_small(self, const Level* level, size_t e, limb rank,
                                  uint8_t* word) noexcept nogil:
        cdef size_t size = level.length << self.wide
        if level.words:
            copy_short(word, level.words + (level.firsts[e] + rank) * size, size)
        else:
            self.unrank_small_parts(level, e, rank, word)

    cdef void unrank_small_parts(self, const Level* level, size_t e, limb rank,
                                 uint8_t* word) noexcept nogil:
        cdef size_t j = small_split(level, e, &rank)
        cdef limb radix = small_count(level.right, e - j)
        # Many processors divide 32 bits several times as fast as 64.
        cdef bint is_long = (rank | radix) >> 32 != 0
        cdef limb left = rank // radix if is_long else <uint32_t>rank // <uint32_t>radix
        self.unrank_small(level.left, j, left, word)
        self.unrank_small(level.right, e - j, rank - left * radix,
                          word + (level.left.length << self.wide))

    cdef inline size_t rank_small(self, const Level* level, const uint8_t* word,
                                  limb* rank) noexcept nogil:
        if not level.words:
            return self.rank_small_parts(level, word, rank)
        cdef Py_ssize_t index = self.index_of(level, word)
        if index < 0:
            return NONE
        rank[0] = level.rank_of[index]
        return level.energy_of[index]

    cdef size_t rank_small_parts(self, const Level* level, const uint8_t* word,
                                 limb* rank) noexcept nogil:
        cdef limb left = 0, right = 0
        cdef size_t j = self.rank_small(level.left, word, &left)
        cdef size_t e = j + self.rank_small(level.right, word + (level.left.length << self.wide),
                                            &right)
        if e >= level.counts.count:
            return NONE
        rank[0] = small_sum(level, e, j) + left * small_count(level.right, e - j) + right
        return e

    cdef void unrank(self, const Level* level, size_t e, Int* rank, uint8_t* word,
                     Int* room) noexcept nogil:
        """Write the string of this energy and rank, using up the rank.

        `room` has two numbers for this level, and two for each below it.
        """
        if is_small(level):
            self.unrank_small(level, e, low_word(rank), word)
            return
        cdef size_t j = split(level, e, rank, room)
        self.unrank(level.left, j, &room[0], word, room + 2)
        self.unrank(level.right, e - j, &room[1], word + (level.left.length << self.wide), room + 2)

    cdef size_t rank(self, const Level* level, const uint8_t* word, Int* rank,
                     Int* room) noexcept nogil:
        """Set the rank of a string and return its energy, or NONE if no codeword has as much."""
        cdef limb value = 0
        cdef size_t e, j
        if is_small(level):
            e = self.rank_small(level, word, &value)
            gmp.set_ui(rank, value)
            return e
        j = self.rank(level.left, word, &room[0], room + 2)
        e = j + self.rank(level.right, word + (level.left.length << self.wide), rank, room + 2)
        if e >= level.counts.count:
            return NONE
        cdef Int radix = entry(&level.right.counts, e - j)
        gmp.addmul(rank, &room[0], &radix)
        add_terms(level, e, place_of(centre_of(level, e), j), rank, &room[0])
        return e

    cdef int write(self, BaseWorkspace work, const Int* message, BitSource* bits,
                   uint8_t* word) except -1 nogil:
        cdef size_t e = last_not_above(&self.starts.shelf, message)
        cdef Int start = entry(&self.starts.shelf, e)
        cdef Int* rank = (<ShellWorkspace>work).rank.at
        gmp.sub(rank, message, &start)
        self.unrank(self.levels, e, rank, word, (<ShellWorkspace>work).parts.at)
        return True

    cdef int read(self, BaseWorkspace work, const uint8_t* word, Int* message) except -1 nogil:
        cdef size_t e = self.rank(self.levels, word, message, (<ShellWorkspace>work).parts.at)
        if e == NONE:
            return False
        cdef Int start = entry(&self.starts.shelf, e)
        gmp.add(message, message, &start)
        return less(message, self.K)
