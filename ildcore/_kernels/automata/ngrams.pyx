"""Counting the n-grams of a sample that comes in pieces, with one look-up a letter."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint16_t, uint64_t

import numpy as np

cdef enum:
    ROOT = 0  # the node of the empty string; as it is no child, it also marks a free slot
    LETTER_BITS = 16
    FIRST_ROOM_BITS = 10

cdef uint64_t GOLDEN = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio, for Fibonacci hashing


@cython.final
cdef class Trie:
    """A node for each string of up to order + 1 letters that has occurred.

    A node's parent is its string without the last letter, and its suffix is its string without the
    first. The leaves are the strings of order + 1 letters. Nodes are numbered as they are added.

    Before the trie takes more memory, it calls `check_size` with the number of nodes that it needs,
    not counting the root. That may raise an error.
    """

    cdef int64_t[::1] keys  # of each node: (parent << LETTER_BITS) | last letter
    cdef int32_t[::1] suffixes
    cdef int64_t[::1] counts  # how often each leaf has occurred
    cdef int32_t[::1] slots  # a hash table of the nodes by their keys, at most half full
    cdef int room_bits  # there is room for the root and 2^room_bits other nodes
    cdef int32_t nodes
    cdef int32_t context  # the node of the latest `order` letters, or of all if there are fewer
    cdef Py_ssize_t missing  # the letters that the first context still lacks
    cdef object check_size

    def __init__(self, Py_ssize_t order, check_size):
        self.keys = np.zeros(1, np.int64)
        self.suffixes = np.zeros(1, np.int32)
        self.counts = np.zeros(1, np.int64)
        self.nodes = 1
        self.context = ROOT
        self.missing = order
        self.check_size = check_size
        self.make_room(FIRST_ROOM_BITS)

    def count(self, const uint16_t[::1] letters):
        """Count the leaves that end in these letters, which follow those of the last call."""
        cdef Py_ssize_t position
        cdef int32_t node
        with nogil:
            for position in range(letters.shape[0]):
                node = self.slots[self.slot_of(key_of(self.context, letters[position]))]
                if node == ROOT:
                    node = self.add_with_suffixes(self.context, letters[position])
                if self.missing > 0:
                    self.missing -= 1
                    self.context = node
                else:
                    self.counts[node] += 1
                    self.context = self.suffixes[node]

    def columns(self):
        """The parent, last letter, count and suffix of each node but the root.

        The count of a node that is no leaf is the sum of its children's.
        """
        counts = np.array(self.counts[: self.nodes])
        cdef int64_t[::1] sums = counts
        cdef int32_t node
        for node in range(self.nodes - 1, ROOT, -1):  # a child is added after its parent
            sums[self.keys[node] >> LETTER_BITS] += sums[node]
        keys = np.asarray(self.keys)[1 : self.nodes]
        parents = (keys >> LETTER_BITS).astype(np.int32)
        letters = (keys & ((1 << LETTER_BITS) - 1)).astype(np.int32)
        return parents, letters, counts[1:], np.asarray(self.suffixes)[1 : self.nodes]

    cdef inline size_t slot_of(self, int64_t key) noexcept nogil:
        """The slot of the node with this key, or else the free slot where it belongs."""
        cdef int slot_bits = self.room_bits + 1
        cdef size_t slot = (<uint64_t>key * GOLDEN) >> (64 - slot_bits)
        while self.slots[slot] != ROOT and self.keys[self.slots[slot]] != key:
            slot = (slot + 1) & (self.slots.shape[0] - 1)
        return slot

    cdef int32_t add_with_suffixes(self, int32_t parent, uint16_t letter) except -1 nogil:
        """Add a child, then its suffix, and so on, up to a string that is there already."""
        cdef int32_t child = self.add(key_of(parent, letter))
        cdef int32_t node = child, suffix
        while parent != ROOT:
            parent = self.suffixes[parent]
            suffix = self.slots[self.slot_of(key_of(parent, letter))]
            if suffix != ROOT:
                self.suffixes[node] = suffix
                break
            suffix = self.add(key_of(parent, letter))
            self.suffixes[node] = suffix
            node = suffix
        return child

    cdef int32_t add(self, int64_t key) except -1 nogil:
        """Add a node, whose suffix is the root until it is set."""
        cdef int32_t node = self.nodes
        if node == self.keys.shape[0]:
            with gil:
                self.check_size(node)
                self.make_room(self.room_bits + 1)
        self.keys[node] = key
        self.slots[self.slot_of(key)] = node
        self.nodes += 1
        return node

    cdef make_room(self, int room_bits):
        cdef Py_ssize_t room = <Py_ssize_t>1 << room_bits
        cdef int32_t node
        self.keys = lengthened(self.keys, 1 + room)
        self.suffixes = lengthened(self.suffixes, 1 + room)
        self.counts = lengthened(self.counts, 1 + room)
        self.slots = np.zeros(2 * room, np.int32)
        self.room_bits = room_bits
        for node in range(1, self.nodes):
            self.slots[self.slot_of(self.keys[node])] = node


cdef inline int64_t key_of(int32_t parent, uint16_t letter) noexcept nogil:
    return (<int64_t>parent << LETTER_BITS) | letter


cdef lengthened(view, Py_ssize_t length):
    """A copy with zeros at its end."""
    old = np.asarray(view)
    new = np.zeros(length, old.dtype)
    new[: len(old)] = old
    return new
