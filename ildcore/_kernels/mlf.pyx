"""The most-likely-first coder: each run of messages has an envelope over the classes."""

from libc.stdint cimport uint8_t

import numpy as np

from .fair cimport Bits, next_attempt, uniform_below
from .gmp cimport Int, gmp
from .lottery cimport Envelope, Lottery
from .machine cimport check_signals
from .memory cimport Buffer, entry, last_not_above
from .pouring cimport Deal, Pouring
from .table cimport Table
from .upper cimport Upper, in_units, plus, times, upper_of
from .workspace cimport Workspace

# What the numbers in Workspace.coding hold.
cdef enum:
    EACH, MESSAGES, RANK, ROOM


cdef class MLFCoder(Lottery):
    cdef Pouring pouring
    cdef Buffer tails  # of each run, over the classes

    def __init__(self, Table table, K, Pouring pouring):
        super().__init__(table, K)
        self.pouring = pouring
        self.tails = Buffer(len(pouring.runs) * (table.classes + 1) * sizeof(Upper))
        cdef Workspace work = self.pool.take()
        cdef size_t c
        with nogil:
            for c in reversed(range(table.classes)):
                check_signals()
                self.stack(work, c)
        self.pool.give(work)

    cdef inline Upper* tails_of(self, size_t run) noexcept nogil:
        return <Upper*>self.tails.data + run * (self.table.classes + 1)

    cdef void stack(self, Workspace work, size_t c) noexcept nogil:
        """Put class c on top of every envelope."""
        cdef const Deal* deal = &self.pouring.deals[c]
        cdef Upper mass, weight = self.table.weight_bound(work, c)
        cdef size_t segment, run
        for segment in range(deal.offsets.count - 1):
            self.pouring.share_of(c, segment, &work.coding.at[EACH], &work.coding.at[MESSAGES])
            mass = times(upper_of(&work.coding.at[EACH]), weight)
            for run in range(deal.runs[segment], deal.runs[segment + 1]):
                self.tails_of(run)[c] = plus(self.tails_of(run)[c + 1], mass)

    def class_shares(self, size_t run):
        """The probability of each class, given a message of the run, in floating point."""
        cdef const Upper* tails = self.tails_of(run)
        result = np.empty(self.table.classes)
        cdef double[::1] shares = result
        cdef size_t c
        for c in range(self.table.classes):
            shares[c] = (in_units(tails[c], tails[0].exponent)
                         - in_units(tails[c + 1], tails[0].exponent)) / <double>tails[0].mantissa
        return result

    cdef int mass(self, Workspace work, size_t owner, size_t c, Int* out) except -1 nogil:
        cdef Int* t = work.coding.at
        self.pouring.share_of(c, self.pouring.segment_of(c, owner), &t[EACH], &t[MESSAGES])
        self.table.weight_of(work, c, out)
        gmp.mul(out, out, &t[EACH])
        return 0

    cdef int write(self, Workspace work, const Int* message, Bits* bits,
                   uint8_t* word) except -1 nogil:
        cdef Int* t = work.coding.at
        cdef size_t run = last_not_above(&self.pouring.firsts.shelf, message)
        cdef Envelope envelope = Envelope(self.tails_of(run), 0, self.tails_of(run)[0], run)
        cdef Py_ssize_t c = -1
        while c < 0:
            if not next_attempt(bits):
                return False
            c = self.pick(work, &envelope, bits)
        cdef size_t segment = self.pouring.segment_of(c, run)
        cdef Int offset = entry(&self.pouring.deals[c].offsets, segment)
        cdef Int first = entry(&self.pouring.firsts.shelf, self.pouring.deals[c].runs[segment])
        self.pouring.share_of(c, segment, &t[EACH], &t[MESSAGES])
        uniform_below(bits, &t[EACH], &t[RANK], &t[ROOM])
        if bits.dry:
            return False
        gmp.mul(&t[ROOM], &t[RANK], &t[MESSAGES])
        gmp.add(&t[RANK], &t[ROOM], &offset)
        gmp.add(&t[RANK], &t[RANK], message)
        gmp.sub(&t[RANK], &t[RANK], &first)
        self.table.write(work, c, &t[RANK], word)
        return True

    cdef int read(self, Workspace work, const uint8_t* word, Int* message) except -1 nogil:
        cdef Int* t = work.coding.at
        cdef Py_ssize_t c = self.table.read(work, word, &t[RANK])
        if c < 0:
            return False
        cdef const Deal* deal = &self.pouring.deals[c]
        cdef size_t segment = last_not_above(&deal.offsets, &t[RANK])
        cdef Int offset = entry(&deal.offsets, segment)
        cdef Int first = entry(&self.pouring.firsts.shelf, deal.runs[segment])
        self.pouring.share_of(c, segment, NULL, &t[MESSAGES])
        gmp.sub(&t[RANK], &t[RANK], &offset)
        gmp.fdiv_r(message, &t[RANK], &t[MESSAGES])
        gmp.add(message, message, &first)
        return True
