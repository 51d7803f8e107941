"""The classwise coder: the message is a word's rank inside its class, mod K.

The encoder draws a class from Q^n, again if it has fewer than K strings. In a class of N strings
the message owns the ranks message, message + K, ... below N, and one of them is drawn uniformly.
"""

from libc.stdint cimport int32_t, uint8_t

from ..arithmetic.gmp cimport Int, borrow, gmp, less
from ..arithmetic.memory cimport Buffer, overlay
from ..ranking.layout cimport Layout, active, part
from ..ranking.workspace cimport Workspace
from ..sampling.binomial_law cimport Odds, draw_ones
from ..sampling.bit_source cimport BitSource, next_attempt, uniform_below
from .ranking_coder cimport RankingCoder

TOLERANCE = 2.0**-24  # binomial_law.pyx finds its probabilities to within 2^-27


cdef struct Scratch:
    Int owned  # how many strings of the class the message owns; at least 1
    Int rank   # which of them is drawn, and then its rank in the class
    Int spare  # holds nothing from one step to the next


cdef inline Scratch* scratch(Workspace work) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), work.coding.start)


cdef double quotient(a, b) except -1:
    """a / b, correctly rounded, or 2^900 if that is less: no step is possible then."""
    return int(a) / int(b) if a < b << 900 else 2.0**900


cdef class ClasswiseCoder(RankingCoder):
    """`masses` has the total integer weight of each group. For `tolerance`, see `Odds`."""

    cdef list masses  # the total weight under each node; `odds` points into these mpz objects
    cdef Buffer odds  # an `Odds` for each inner node: whether a letter goes to its child `one`

    def __init__(self, Layout layout, K, masses, double tolerance=TOLERANCE):
        super().__init__(layout, K)
        self.masses = list(masses)
        self.odds = Buffer((layout.root + 1) * sizeof(Odds))
        cdef int32_t node
        for node in range(layout.groups, layout.root + 1):
            zeros, ones = self.masses[layout.nodes[node].zero], self.masses[layout.nodes[node].one]
            both = zeros + ones
            self.masses.append(both)
            (<Odds*>self.odds.data)[node] = Odds(
                borrow(zeros), borrow(ones), borrow(both), quotient(ones, both),
                quotient(ones, both) * quotient(zeros, both), quotient(ones, zeros),
                quotient(zeros, ones), tolerance,
            )

    cdef void draw_class(self, Workspace work, BitSource* bits) noexcept nogil:
        """Draw multinomial counts: each node splits its letters in two by a binomial draw."""
        cdef size_t i = 0
        cdef int32_t node
        self.layout.begin(work)
        while i < work.active_count and not bits.dry:
            node = active(work, i)
            if self.layout.nodes[node].leaves > 1:
                self.layout.divide(work, node, draw_ones(work, <Odds*>self.odds.data + node,
                                                         part(work, node).length, bits))
            i += 1

    cdef int write_word(self, Workspace work, const Int* message, BitSource* bits,
                        uint8_t* word) except -1 nogil:
        cdef Scratch* t = scratch(work)
        cdef const Int* size = NULL
        while size == NULL or less(size, self.K):
            next_attempt(bits)
            self.draw_class(work, bits)
            if bits.dry:
                return False
            size = self.layout.measure(work, True)
        gmp.sub(&t.owned, size, message)
        gmp.sub_ui(&t.owned, &t.owned, 1)
        self.over_K(&t.owned, &t.owned)
        gmp.add_ui(&t.owned, &t.owned, 1)
        uniform_below(bits, &t.owned, &t.rank, &t.spare)
        if bits.dry:
            return False
        self.times_K(&t.rank, &t.rank)
        gmp.add(&t.rank, &t.rank, message)
        self.layout.unrank(work, &t.rank, word)
        return True

    cdef int read_word(self, Workspace work, const uint8_t* word, Int* message) except -1 nogil:
        if not self.layout.scan(work, word):
            return False
        self.layout.measure(work, False)
        if not self.layout.surely_reaches(work, self.K):
            if less(self.layout.measure(work, True), self.K):
                return False
        self.mod_K(message, self.layout.rank(work))
        return True
