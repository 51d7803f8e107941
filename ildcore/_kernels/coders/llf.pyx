"""The least-likely-first coder: a message owns the positions u, u + K, u + 2K, ...

To draw one of them in proportion to its probability p, the class of u is stretched K positions
to the left. A position d is drawn in proportion to p(d) from there on. The attempt is lost if
d <= u - K; otherwise the next owned position e >= d is kept with probability p(e) / p(d), which is
1 inside a class. The K positions that lead to e so give it K p(e) in all, and a third of the
attempts or more succeed.
"""

from libc.stdint cimport uint8_t, uint32_t

from ..arithmetic.gmp cimport Int, borrow, gmp, less
from ..arithmetic.memory cimport overlay
from ..arithmetic.upper cimport Upper, plus, times, upper_of
from ..ranking.workspace cimport Workspace
from ..sampling.bit_source cimport BitSource, append, coin, next_attempt, prefix_below
from ..tables.table cimport Table
from .rejection cimport Envelope, RejectionCoder

cdef enum:
    GUARD_BITS = 12


cdef struct Scratch:
    Int first   # u, the message's first position
    Int start   # the first position of a class; after `next_owned`, one past its last
    Int size    # the positions in that class
    Int owned   # e, the owned position that the attempt leads to
    Int base    # d - u + K - 1 for the lowest d of the class
    Int prefix  # the leading bits of d's offset in the class
    Int room    # for one step of a computation
    Int other   # the same


cdef inline Scratch* scratch(Workspace work) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), work.coding.start)


cdef class LLFCoder(RejectionCoder):
    cdef object numbers    # the mpz objects behind the next two
    cdef const Int* total
    cdef const Int* last   # the last position, mod K: it belongs to message 0
    cdef Upper K_bound

    def __init__(self, Table table, K):
        super().__init__(table, K)
        self.numbers = table.total, (table.total - 1) % K
        self.total, self.last = borrow(self.numbers[0]), borrow(self.numbers[1])
        self.K_bound = upper_of(self.K)

    cdef int read(self, Workspace work, const uint8_t* word, Int* message) except -1 nogil:
        if not self.table.position_of(work, word, message):
            return False
        gmp.sub(message, self.last, message)
        self.mod_K(message, message)
        return True

    cdef int write(self, Workspace work, const Int* message, BitSource* bits,
                   uint8_t* word) except -1 nogil:
        cdef Scratch* t = scratch(work)
        cdef Py_ssize_t c
        cdef Envelope envelope
        gmp.sub(&t.first, self.last, message)
        self.mod_K(&t.first, &t.first)
        envelope.tails = self.table.tails
        envelope.first = envelope.owner = self.table.class_at(work, &t.first)
        envelope.top = plus(self.table.tails[envelope.first],
                            times(self.K_bound, self.table.weight_bound(work, envelope.first)))
        while next_attempt(bits):
            c = self.pick(work, &envelope, bits)
            if c >= 0 and self.next_owned(work, c, <size_t>c == envelope.first, bits):
                c = self.accept(work, c, bits)
                if c >= 0 and not bits.dry:
                    gmp.sub(&t.owned, &t.start, &t.owned)
                    gmp.sub_ui(&t.owned, &t.owned, 1)
                    self.table.write(work, c, &t.owned, word)
                    return True
        return False

    cdef int mass(self, Workspace work, size_t owner, size_t c, Int* out) except -1 nogil:
        cdef Scratch* t = scratch(work)
        self.table.span_of(work, c, &t.start, &t.size)
        if c == owner:
            gmp.add(&t.size, &t.size, self.K)
        self.table.weight_of(work, c, out)
        gmp.mul(out, out, &t.size)
        return 0

    cdef int next_owned(self, Workspace work, size_t c, bint stretched,
                        BitSource* bits) except -1 nogil:
        """Draw d in class c, and set OWNED to e and START to the end of the class.

        e = u + K floor((d - u + K - 1) / K), so only the leading bits of d are drawn.
        """
        cdef Scratch* t = scratch(work)
        cdef size_t free, more
        self.table.span_of(work, c, &t.start, &t.size)
        gmp.sub(&t.base, &t.start, &t.first)
        gmp.sub_ui(&t.base, &t.base, 1)
        gmp.add(&t.start, &t.start, &t.size)
        if stretched:
            gmp.add(&t.size, &t.size, self.K)
        else:
            gmp.add(&t.base, &t.base, self.K)
        free = prefix_below(bits, &t.size, &t.prefix)
        while True:
            more = min(free, (free - self.width if free > self.width else 0) + GUARD_BITS)
            append(bits, &t.prefix, more, &t.room)
            free -= more
            gmp.mul_2exp(&t.room, &t.prefix, free)
            gmp.add(&t.room, &t.room, &t.base)
            self.over_K(&t.owned, &t.room)
            gmp.set_ui(&t.other, 1)
            gmp.mul_2exp(&t.other, &t.other, free)
            gmp.add(&t.room, &t.room, &t.other)
            gmp.sub_ui(&t.room, &t.room, 1)
            self.over_K(&t.other, &t.room)
            gmp.sub(&t.other, &t.other, &t.owned)
            if t.other.size == 0 or bits.dry:
                break
        if t.owned.size < 0 or bits.dry:
            return False
        self.times_K(&t.owned, &t.owned)
        gmp.add(&t.owned, &t.owned, &t.first)
        return less(&t.owned, self.total)

    cdef Py_ssize_t accept(self, Workspace work, size_t c, BitSource* bits) except -2 nogil:
        """The class of e, whose end is then in START, or -1 if e is turned down."""
        cdef Scratch* t = scratch(work)
        if less(&t.owned, &t.start):
            return c
        cdef size_t later = self.table.class_at(work, &t.owned)
        cdef uint32_t* counts = <uint32_t*>work.counts.data
        cdef uint32_t* drawn = counts + self.table.layout.groups
        self.table.counts_of(later, counts)
        self.table.counts_of(c, drawn)
        self.table.ratio(work, counts, drawn, &t.room, &t.other)
        if not coin(bits, &t.room, &t.other):
            return -1
        self.table.span_of(work, later, &t.start, &t.size)
        gmp.add(&t.start, &t.start, &t.size)
        return later
