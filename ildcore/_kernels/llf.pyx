"""The least-likely-first coder: a message owns the positions u, u + K, u + 2K, ...

To draw one of them in proportion to its probability p, the class of u is stretched K positions
to the left. A position d is drawn in proportion to p(d) from there on. The attempt is lost if
d <= u - K; otherwise the next owned position e >= d is kept with probability p(e) / p(d), which is
1 inside a class. The K positions that lead to e so give it K p(e) in all, and a third of the
attempts or more succeed.
"""

from libc.stdint cimport uint8_t, uint32_t

from .fair cimport Bits, append, coin, next_attempt, prefix_below
from .gmp cimport Int, borrow, gmp, less
from .lottery cimport Envelope, Lottery
from .table cimport Table
from .upper cimport Upper, plus, times, upper_of
from .workspace cimport Workspace

cdef enum:
    GUARD_BITS = 12

# What the numbers in Workspace.coding hold.
cdef enum:
    FIRST, START, SIZE, OWNED, BASE, PREFIX, ROOM, OTHER


cdef class LLFCoder(Lottery):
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

    cdef int write(self, Workspace work, const Int* message, Bits* bits,
                   uint8_t* word) except -1 nogil:
        cdef Int* t = work.coding.at
        cdef Py_ssize_t c
        cdef Envelope envelope
        gmp.sub(&t[FIRST], self.last, message)
        self.mod_K(&t[FIRST], &t[FIRST])
        envelope.tails = self.table.tails
        envelope.first = envelope.owner = self.table.class_at(work, &t[FIRST])
        envelope.top = plus(self.table.tails[envelope.first],
                            times(self.K_bound, self.table.weight_bound(work, envelope.first)))
        while next_attempt(bits):
            c = self.pick(work, &envelope, bits)
            if c >= 0 and self.next_owned(work, c, <size_t>c == envelope.first, bits):
                c = self.accept(work, c, bits)
                if c >= 0 and not bits.dry:
                    gmp.sub(&t[OWNED], &t[START], &t[OWNED])
                    gmp.sub_ui(&t[OWNED], &t[OWNED], 1)
                    self.table.write(work, c, &t[OWNED], word)
                    return True
        return False

    cdef int mass(self, Workspace work, size_t owner, size_t c, Int* out) except -1 nogil:
        cdef Int* t = work.coding.at
        self.table.span_of(work, c, &t[START], &t[SIZE])
        if c == owner:
            gmp.add(&t[SIZE], &t[SIZE], self.K)
        self.table.weight_of(work, c, out)
        gmp.mul(out, out, &t[SIZE])
        return 0

    cdef int next_owned(self, Workspace work, size_t c, bint stretched, Bits* bits) except -1 nogil:
        """Draw d in class c, and set OWNED to e and START to the end of the class.

        e = u + K floor((d - u + K - 1) / K), so only the leading bits of d are drawn.
        """
        cdef Int* t = work.coding.at
        cdef size_t free, more
        self.table.span_of(work, c, &t[START], &t[SIZE])
        gmp.sub(&t[BASE], &t[START], &t[FIRST])
        gmp.sub_ui(&t[BASE], &t[BASE], 1)
        gmp.add(&t[START], &t[START], &t[SIZE])
        if stretched:
            gmp.add(&t[SIZE], &t[SIZE], self.K)
        else:
            gmp.add(&t[BASE], &t[BASE], self.K)
        free = prefix_below(bits, &t[SIZE], &t[PREFIX])
        while True:
            more = min(free, (free - self.width if free > self.width else 0) + GUARD_BITS)
            append(bits, &t[PREFIX], more, &t[ROOM])
            free -= more
            gmp.mul_2exp(&t[ROOM], &t[PREFIX], free)
            gmp.add(&t[ROOM], &t[ROOM], &t[BASE])
            self.over_K(&t[OWNED], &t[ROOM])
            gmp.set_ui(&t[OTHER], 1)
            gmp.mul_2exp(&t[OTHER], &t[OTHER], free)
            gmp.add(&t[ROOM], &t[ROOM], &t[OTHER])
            gmp.sub_ui(&t[ROOM], &t[ROOM], 1)
            self.over_K(&t[OTHER], &t[ROOM])
            gmp.sub(&t[OTHER], &t[OTHER], &t[OWNED])
            if t[OTHER].size == 0 or bits.dry:
                break
        if t[OWNED].size < 0 or bits.dry:
            return False
        self.times_K(&t[OWNED], &t[OWNED])
        gmp.add(&t[OWNED], &t[OWNED], &t[FIRST])
        return less(&t[OWNED], self.total)

    cdef Py_ssize_t accept(self, Workspace work, size_t c, Bits* bits) except -2 nogil:
        """The class of e, whose end is then in START, or -1 if e is turned down."""
        cdef Int* t = work.coding.at
        if less(&t[OWNED], &t[START]):
            return c
        cdef size_t later = self.table.class_at(work, &t[OWNED])
        cdef uint32_t* counts = <uint32_t*>work.counts.data
        cdef uint32_t* drawn = counts + self.table.layout.groups
        self.table.counts_of(later, counts)
        self.table.counts_of(c, drawn)
        self.table.ratio(work, counts, drawn, &t[ROOM], &t[OTHER])
        if not coin(bits, &t[ROOM], &t[OTHER]):
            return -1
        self.table.span_of(work, later, &t[START], &t[SIZE])
        gmp.add(&t[START], &t[START], &t[SIZE])
        return later
