"""The steps of dictionary order, letter by letter. classes/lex.py puts them together.

Lay the arrangements of m remaining letters along [0, 1), in dictionary order. If c of the letters
are lower than a, and k are a, then those that start with a fill [c / m, (c + k) / m). So each
letter narrows an interval, which is kept as [start / scale, (start + width) / scale).
"""

from libc.stdint cimport uint16_t, uint32_t

from ..arithmetic.gmp cimport Int, borrow, export, gmp, low_word
from ..arithmetic.machine cimport word_bits
from ..arithmetic.memory cimport Buffer, ScratchArea, overlay


cdef struct Scratch:
    Int start, width, scale  # the interval of the letters taken in this call
    Int low, high            # the wanted point lies from low / 2^bits to high / 2^bits
    Int spare


cdef class Remaining:
    """The letters of a composition that a word has not used yet. It serves one thread."""

    cdef size_t letters    # in the alphabet
    cdef size_t total      # the sum of `counts`
    cdef Buffer buffer     # owns the next two
    cdef uint32_t* counts
    cdef uint32_t* tree    # a Fenwick tree: entry i sums the i & -i counts before letter i
    cdef ScratchArea area  # owns the next
    cdef Scratch* numbers

    def __cinit__(self, const uint32_t[::1] counts):
        cdef size_t i
        self.letters = counts.shape[0]
        self.buffer = Buffer((2 * self.letters + 1) * sizeof(uint32_t))
        self.counts = <uint32_t*>self.buffer.data
        self.tree = self.counts + self.letters
        for i in range(1, self.letters + 1):
            self.counts[i - 1] = counts[i - 1]
            self.total += counts[i - 1]
            self.tree[i] += counts[i - 1]
            if i + (i & -i) <= self.letters:
                self.tree[i + (i & -i)] += self.tree[i]
        self.area = ScratchArea()
        self.numbers = <Scratch*>overlay(sizeof(Scratch), self.area.start)

    cdef size_t lower_than(self, size_t letter) noexcept:
        cdef size_t lower = 0
        while letter:
            lower += self.tree[letter]
            letter &= letter - 1
        return lower

    cdef size_t letter_at(self, size_t index) noexcept:
        """The letter at this index of the remaining ones, sorted."""
        cdef size_t letter = 0, step = <size_t>1 << word_bits(self.letters) >> 1
        while step:
            if letter + step <= self.letters and self.tree[letter + step] <= index:
                letter += step
                index -= self.tree[letter]
            step >>= 1
        return letter

    cdef void begin(self) noexcept:
        gmp.set_ui(&self.numbers.start, 0)
        gmp.set_ui(&self.numbers.width, 1)
        gmp.set_ui(&self.numbers.scale, 1)

    cdef void use(self, size_t letter, size_t lower) noexcept:
        cdef Scratch* s = self.numbers
        gmp.mul_ui(&s.start, &s.start, self.total)
        gmp.addmul_ui(&s.start, &s.width, lower)
        gmp.mul_ui(&s.width, &s.width, self.counts[letter])
        gmp.mul_ui(&s.scale, &s.scale, self.total)
        self.counts[letter] -= 1
        self.total -= 1
        cdef size_t i = letter + 1
        while i <= self.letters:
            self.tree[i] -= 1
            i += i & -i

    cdef tuple interval(self):
        return export(&self.numbers.start), export(&self.numbers.width), export(&self.numbers.scale)

    def take(self, const uint16_t[::1] letters):
        """Use these letters, which must remain, and give their (start, width, scale)."""
        cdef Py_ssize_t i
        self.begin()
        for i in range(letters.shape[0]):
            self.use(letters[i], self.lower_than(letters[i]))
        return self.interval()

    cdef size_t index_at(self, Int* point, size_t bits) noexcept:
        """Multiply a point by the number of remaining letters, and give the index it falls on."""
        gmp.mul_ui(point, point, self.total)
        gmp.fdiv_q_2exp(&self.numbers.spare, point, bits)
        if self.numbers.spare.size > 1:
            return self.total - 1
        return min(low_word(&self.numbers.spare), self.total - 1)

    def find(self, point, error, size_t bits, uint16_t[::1] letters):
        """Use the letters that all of [point, point + error] / 2^bits, below 1, starts with.

        They are written to `letters`, as far as it reaches. The result is how many there are, and
        their (start, width, scale).
        """
        cdef Scratch* s = self.numbers
        cdef Py_ssize_t found = 0
        cdef size_t letter, lower, count
        gmp.set(&s.low, borrow(point))
        gmp.add(&s.high, &s.low, borrow(error))
        self.begin()
        while found < letters.shape[0]:
            letter = self.letter_at(self.index_at(&s.low, bits))
            lower, count = self.lower_than(letter), self.counts[letter]
            if self.index_at(&s.high, bits) >= lower + count:
                break
            # Stretch the letter's interval to [0, 1), and round outwards.
            gmp.set_ui(&s.spare, lower)
            gmp.mul_2exp(&s.spare, &s.spare, bits)
            gmp.sub(&s.low, &s.low, &s.spare)
            gmp.sub(&s.high, &s.high, &s.spare)
            gmp.fdiv_q_ui(&s.low, &s.low, count)
            if gmp.fdiv_q_ui(&s.high, &s.high, count):
                gmp.add_ui(&s.high, &s.high, 1)
            self.use(letter, lower)
            letters[found] = letter
            found += 1
        return found, self.interval()


def advance(uint16_t[::1] word):
    """Rearrange a word into the next in dictionary order, and say whether there is one."""
    cdef Py_ssize_t last = word.shape[0] - 1, i = last - 1, j = last
    while i >= 0 and word[i] >= word[i + 1]:
        i -= 1
    if i < 0:
        return False
    while word[j] <= word[i]:
        j -= 1
    word[i], word[j] = word[j], word[i]
    for j in range((last - i) // 2):
        word[i + 1 + j], word[last - j] = word[last - j], word[i + 1 + j]
    return True
