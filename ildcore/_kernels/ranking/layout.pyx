"""Ranking inside a class over any alphabet, by a binary tree whose leaves are groups of letters.

A node tells its letters apart by one bit each, and
    rank(node) = (rank(zero) size(one) + rank(one)) C(length, ones) + rank(bits).
A leaf reads its letters as digits. Only nodes that have letters are visited.
"""

from libc.stdint cimport uint16_t
from libc.string cimport memset

from ..arithmetic.gmp cimport bit_length, borrow, export, gmp, is_one, limb
from .digits cimport DIGIT_WORK, radix_of, read_digits, write_digits
from .letter_loops cimport (
    VECTOR_SLACK,
    choose_loops,
    fill_letters,
    mark_letters,
    merge_letters,
    relabel_letters,
    split_letters,
)
from ..arithmetic.memory cimport Ints

choose_loops(True)


def allow_vector(bint allowed):
    """Choose between the vector and the plain letter loops, and say whether vectors are on."""
    return choose_loops(allowed)


cdef inline Int* rank_at(Workspace work, int32_t node) noexcept nogil:
    return &work.parts.at[3 * node]


cdef inline Int* size_at(Workspace work, int32_t node) noexcept nogil:
    return &work.parts.at[3 * node + 1]


cdef inline Int* ways_at(Workspace work, int32_t node) noexcept nogil:
    return &work.parts.at[3 * node + 2]


cdef inline void activate(Workspace work, int32_t node, size_t length,
                          size_t offset) noexcept nogil:
    part(work, node)[0] = Part(length, offset)
    if length:
        (<int32_t*>work.active.data)[work.active_count] = node
        work.active_count += 1
    else:
        gmp.set_ui(rank_at(work, node), 0)
        gmp.set_ui(size_at(work, node), 1)


cdef inline void peel(Int* value, const Int* radix, Int* rest, Int* digit) noexcept nogil:
    """rest, digit = divmod(value, radix), using up `value`."""
    if is_one(radix):
        gmp.swap(rest, value)
        gmp.set_ui(digit, 0)
    else:
        gmp.fdiv_qr(rest, digit, value, radix)


cdef class Layout(Pool):
    """Words of n letters on a tree: `groups` lists its leaves' letters, `joins` its other nodes."""

    def __cinit__(self, size_t n, size_t alphabet, groups, joins):
        cdef int32_t i
        cdef Node* node
        self.n, self.alphabet, self.groups = n, alphabet, len(groups)
        self.wide = alphabet > 256
        self.root = 2 * self.groups - 2
        self.node_buffer = Buffer((self.root + 1) * sizeof(Node))
        self.nodes = <Node*>self.node_buffer.data
        self.letter_of = Buffer(alphabet * sizeof(uint16_t))
        self.label_of = Buffer(sizeof(int32_t) << (16 if self.wide else 8))
        memset(self.label_of.data, 255, sizeof(int32_t) << (16 if self.wide else 8))
        for i, group in enumerate(groups):
            self.nodes[i].leaves, self.nodes[i].radix.base = 1, len(group)
        for i, join in enumerate(joins, self.groups):
            node = &self.nodes[i]
            node.zero, node.one = join
            node.leaves = self.nodes[node.zero].leaves + self.nodes[node.one].leaves
            node.radix.base = self.nodes[node.zero].radix.base + self.nodes[node.one].radix.base
        for i in range(self.root, <int32_t>self.groups - 1, -1):
            node = &self.nodes[i]
            self.nodes[node.zero].side = self.nodes[node.one].side = not node.side
            self.nodes[node.zero].radix.first = node.radix.first
            self.nodes[node.one].radix.first = node.radix.first + self.nodes[node.zero].radix.base
        for i, group in enumerate(groups):
            label_leaf(self, &self.nodes[i], group)

    cdef int equip(self, Workspace work) except -1:
        work.parts = Ints(3 * (self.root + 1))
        work.digits = Ints(DIGIT_WORK)
        work.nodes = Buffer((self.root + 1) * sizeof(Part))
        work.active = Buffer((self.root + 1) * sizeof(int32_t))
        work.mask = Buffer((self.n // 64 + 1) * sizeof(limb))
        work.letters = Buffer(2 * (self.n + VECTOR_SLACK * self.groups) << self.wide)
        work.counts = Buffer(2 * self.groups * sizeof(uint32_t))
        return 0

    cdef uint8_t* letters(self, Workspace work, int32_t node) noexcept nogil:
        cdef size_t buffer = self.nodes[node].side * (self.n + VECTOR_SLACK * self.groups)
        return <uint8_t*>work.letters.data + ((buffer + part(work, node).offset) << self.wide)

    cdef void begin(self, Workspace work) noexcept nogil:
        work.active_count = 0
        activate(work, self.root, self.n, 0)

    cdef void divide(self, Workspace work, int32_t node, size_t ones) noexcept nogil:
        cdef Part whole = part(work, node)[0]
        cdef int32_t zero = self.nodes[node].zero
        activate(work, zero, whole.length - ones, whole.offset)
        activate(work, self.nodes[node].one, ones,
                 whole.offset + whole.length - ones + VECTOR_SLACK * self.nodes[zero].leaves)

    cdef void choose(self, Workspace work, const uint32_t* counts) noexcept nogil:
        cdef int32_t node
        cdef size_t i = 0
        for node in range(self.root + 1):
            if self.nodes[node].leaves == 1:
                part(work, node).length = counts[node]
            else:
                part(work, node).length = (part(work, self.nodes[node].zero).length
                                           + part(work, self.nodes[node].one).length)
        self.begin(work)
        while i < work.active_count:
            node = active(work, i)
            if self.nodes[node].leaves > 1:
                self.divide(work, node, part(work, self.nodes[node].one).length)
            i += 1

    cdef const Int* measure(self, Workspace work, bint whole) noexcept nogil:
        """Prepare `rank` or `unrank` for the class. If `whole` is set, return its size."""
        cdef size_t i, length
        cdef int32_t at
        cdef const Node* node
        cdef Int ways
        for i in reversed(range(work.active_count)):
            at = active(work, i)
            node, length = &self.nodes[at], part(work, at).length
            if node.leaves > 1:
                if i == 0 and not whole and node.radix.base == 2:
                    gmp.set_ui(ways_at(work, at), 0)  # never used, as the children have rank 0
                    break
                ways = work.ranker.binomials.get(length, part(work, node.one).length,
                                                 size_at(work, at))
                gmp.set(ways_at(work, at), &ways)
                if i or whole:
                    gmp.mul(size_at(work, at), size_at(work, node.zero), size_at(work, node.one))
                    gmp.mul(size_at(work, at), size_at(work, at), ways_at(work, at))
            elif node.radix.base > 1:
                gmp.ui_pow_ui(size_at(work, at), node.radix.base, length)
            else:
                gmp.set_ui(size_at(work, at), 1)
        return size_at(work, self.root)

    cdef bint surely_reaches(self, Workspace work, const Int* count) noexcept nogil:
        """Whether the lengths of its factors show the measured class to have so many words."""
        cdef const Node* root = &self.nodes[self.root]
        if root.leaves == 1 or root.radix.base == 2:
            return False
        return (bit_length(ways_at(work, self.root)) + bit_length(size_at(work, root.zero))
                + bit_length(size_at(work, root.one))) >= bit_length(count) + 3

    cdef void unrank(self, Workspace work, const Int* rank, uint8_t* word) noexcept nogil:
        """Write the word of this rank in the class that has been measured."""
        cdef size_t i, length
        cdef int32_t at
        cdef const Node* node
        cdef uint8_t* out
        cdef Int* rest = &work.digits.at[0]
        gmp.set(rank_at(work, self.root), rank)
        for i in range(work.active_count):
            at = active(work, i)
            node = &self.nodes[at]
            if node.leaves > 1 and node.radix.base > 2:
                gmp.fdiv_qr(rest, rank_at(work, at), rank_at(work, at), ways_at(work, at))
                peel(rest, size_at(work, node.one), rank_at(work, node.zero),
                     rank_at(work, node.one))
        for i in reversed(range(work.active_count)):
            at = active(work, i)
            node, length = &self.nodes[at], part(work, at).length
            out = self.letters(work, at) if i else word
            if node.leaves > 1:
                work.ranker.unrank(rank_at(work, at), length, part(work, node.one).length,
                                   <limb*>work.mask.data, 0)
                merge_letters(out, length, self.wide, <limb*>work.mask.data,
                              self.letters(work, node.zero), self.letters(work, node.one))
            elif node.radix.base > 1:
                write_digits(&node.radix, rank_at(work, at), length, out, work.digits.at)
            else:
                fill_letters(out, length, self.wide, node.radix.letters[0])

    cdef bint scan(self, Workspace work, const uint8_t* word) noexcept nogil:
        """Pick the class of a word and rank its parts, unless it has a letter of no group.

        The word is read once, so another thread that changes it can do no harm.
        """
        cdef size_t i = 0, length
        cdef int32_t at
        cdef const Node* node
        cdef limb* mask = <limb*>work.mask.data
        self.begin(work)
        if not relabel_letters(word, self.n, self.wide, self.alphabet, <int32_t*>self.label_of.data,
                               self.letters(work, self.root)):
            return False
        while i < work.active_count:
            at = active(work, i)
            node, length = &self.nodes[at], part(work, at).length
            if node.leaves > 1:
                mark_letters(self.letters(work, at), length, self.wide,
                             self.nodes[node.one].radix.first, mask)
                self.divide(work, at, work.ranker.rank(mask, length, rank_at(work, at), 0))
                if node.radix.base > 2:
                    split_letters(self.letters(work, at), length, self.wide, mask,
                                  self.letters(work, node.zero), self.letters(work, node.one))
            elif node.radix.base > 1:
                read_digits(&node.radix, self.letters(work, at), length, rank_at(work, at),
                            work.digits.at)
            else:
                gmp.set_ui(rank_at(work, at), 0)
            i += 1
        return True

    cdef const uint32_t* counts(self, Workspace work) noexcept nogil:
        """The letters of each group in the class."""
        cdef uint32_t* counts = <uint32_t*>work.counts.data
        cdef size_t i
        memset(counts, 0, self.groups * sizeof(uint32_t))
        for i in range(work.active_count):
            if self.nodes[active(work, i)].leaves == 1:
                counts[active(work, i)] = part(work, active(work, i)).length
        return counts

    cdef const Int* rank(self, Workspace work) noexcept nogil:
        """The rank of the word that has been scanned and measured."""
        cdef size_t i
        cdef int32_t at
        cdef const Node* node
        for i in reversed(range(work.active_count)):
            at = active(work, i)
            node = &self.nodes[at]
            if node.leaves > 1 and node.radix.base > 2:
                gmp.addmul(rank_at(work, node.one), rank_at(work, node.zero),
                           size_at(work, node.one))
                gmp.addmul(rank_at(work, at), rank_at(work, node.one), ways_at(work, at))
        return rank_at(work, self.root)

    def class_size(self, const uint32_t[::1] counts):
        """The number of words with these counts."""
        cdef Workspace work = self.take()
        cdef const Int* size
        with nogil:
            self.choose(work, &counts[0])
            size = self.measure(work, True)
        result = export(size)
        self.give(work)
        return result

    def write_word(self, const uint32_t[::1] counts, rank, uint8_t[::1] word):
        """Fill in the word of a rank, which must be below the size of its class."""
        cdef const Int* value = borrow(rank)
        cdef Workspace work = self.take()
        with nogil:
            self.choose(work, &counts[0])
            self.measure(work, False)
            self.unrank(work, value, &word[0])
        self.give(work)

    def read_word(self, const uint8_t[::1] word):
        """The counts and the rank of a word, or None if it has a letter of no group."""
        cdef Workspace work = self.take()
        cdef const Int* rank = NULL
        cdef const uint32_t* counts
        result = None
        with nogil:
            if self.scan(work, &word[0]):
                self.measure(work, False)
                rank = self.rank(work)
        if rank:
            counts = self.counts(work)
            result = [counts[g] for g in range(self.groups)], export(rank)
        self.give(work)
        return result


cdef int label_leaf(Layout layout, Node* leaf, group) except -1:
    cdef uint32_t first = leaf.radix.first, label
    cdef uint16_t* letter_of = <uint16_t*>layout.letter_of.data
    for label, letter in enumerate(group, first):
        letter_of[label] = letter
        (<int32_t*>layout.label_of.data)[<size_t>letter] = label
    leaf.radix = radix_of(len(group), first, letter_of + first, layout.wide)
    return 0
