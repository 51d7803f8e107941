"""Ranking of bit strings of any length, in the order of halving.pxd.

Beyond the tables of short strings, start(j) is summed on the spot, relative to the term of j.
Unranking guesses j in floating point and keeps the guess only if exact arithmetic confirms it.
"""

from libc.math cimport exp, ldexp

from ..arithmetic.gmp cimport gmp, less
from ..arithmetic.memory cimport overlay
from ..arithmetic.series cimport Ratio, above, below
from .binomials cimport log_choose
from .halving cimport left_length, ratio_from, split_of
from .short cimport is_short, short_rank, short_unrank

cdef enum:
    MAX_DEPTH = 32


cdef struct Scratch:
    Int ways   # C(left, j)
    Int radix  # C(right, k - j)
    Int total  # C(length, k)
    Int high   # start(j), as high * radix + low; see `distance`
    Int low    # see `high`
    Int rest   # a remainder
    Int term   # a product, or the term of the sum at which `search` stands
    Int next   # the term after its step


cdef inline Scratch* scratch(Ranker ranker) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), ranker.area.start)


cdef double fraction(const Int* part, const Int* whole) noexcept nogil:
    cdef long a = 0, b = 0
    cdef double mantissa = gmp.get_d_2exp(&a, part) / gmp.get_d_2exp(&b, whole)
    return ldexp(mantissa, <int>max(a - b, -2000))


cdef Py_ssize_t walk(const Split* s, bint up, double x, double term) noexcept nogil:
    """The j at which the shares on one side of the centre pass x, or -1."""
    cdef Ratio ratio = ratio_from(s, s.centre, up)
    cdef size_t step, steps = s.high - s.centre if up else s.centre - s.low
    if up:
        x -= term
        if x < 0:
            return s.centre
    for step in range(steps):
        term *= <double><long>above(&ratio, step) / <double><long>below(&ratio, step)
        x -= term
        if x < 0:
            return s.centre + step + 1 if up else s.centre - step - 1
        if term < 1e-14:
            break
    return -1


cdef Py_ssize_t guess(const Split* s, double x) noexcept nogil:
    """The j whose ranks hold the fraction x of all ranks, or -1."""
    cdef double term = exp(log_choose(s.left, s.centre) + log_choose(s.right, s.k - s.centre)
                           - log_choose(s.left + s.right, s.k))
    cdef bint up = x < 0.5
    cdef Py_ssize_t j = walk(s, up, x if up else 1 - x, term)
    return j if j >= 0 else walk(s, not up, 1 - x if up else x, term)


cdef class Ranker:
    """The scratch numbers and the cache of one thread."""

    def __cinit__(self):
        self.binomials = Binomials()
        self.series = Series()
        self.halves = Ints(2 * MAX_DEPTH)
        self.area = ScratchArea()

    cdef size_t rank(self, const limb* mask, size_t length, Int* out, int depth) noexcept nogil:
        """Set the rank of a string, and return its number of ones."""
        if is_short(length):
            return short_rank(mask, length, out)
        cdef Scratch* t = scratch(self)
        cdef Int* left = &self.halves.at[2 * depth]
        cdef Int* right = left + 1
        cdef size_t half = left_length(length)
        cdef size_t j = self.rank(mask, half, left, depth + 1)
        cdef size_t i = self.rank(mask + half // 64, length - half, right, depth + 1)
        cdef Split s = split_of(length, i + j)
        cdef Int total, ways = self.binomials.get(half, j, &t.ways)
        cdef Int radix = self.binomials.get(s.right, i, &t.radix)
        self.distance(&s, j, &ways, &radix)
        if j < s.centre:
            total = self.binomials.get(length, s.k, &t.total)
            gmp.add(right, right, &total)
        gmp.add(left, left, &t.high)
        gmp.add(right, right, &t.low)
        gmp.mul(out, left, &radix)
        gmp.add(out, out, right)
        return s.k

    cdef void unrank(self, const Int* rank, size_t length, size_t k, limb* mask,
                     int depth) noexcept nogil:
        if is_short(length):
            short_unrank(rank, length, k, mask)
            return
        cdef Int* halves = &self.halves.at[2 * depth]
        cdef Split s = split_of(length, k)
        cdef Int total = self.binomials.get(length, k, &scratch(self).total)
        cdef double x = fraction(rank, &total)
        cdef Py_ssize_t j = guess(&s, x)
        if j < 0 or not self.divide(&s, j, rank, &total, halves):
            j = self.search(&s, x < 0.5, rank, &total)
            if j < 0:
                j = self.search(&s, x >= 0.5, rank, &total)
            self.divide(&s, j, rank, &total, halves)
        self.unrank(&halves[0], s.left, j, mask, depth + 1)
        self.unrank(&halves[1], s.right, k - j, mask + s.left // 64, depth + 1)

    cdef void distance(self, const Split* s, size_t j, const Int* ways,
                       const Int* radix) noexcept nogil:
        """Write start(j), less the total if j is below the centre, as HIGH radix + LOW.

        It is ways radix T / Q with short T and Q, so no long product is needed.
        """
        cdef Scratch* t = scratch(self)
        if j == s.centre:
            gmp.set_ui(&t.high, 0)
            gmp.set_ui(&t.low, 0)
            return
        if j > s.centre:
            self.series.sum(ratio_from(s, j, False), j - s.centre)
        else:
            self.series.sum(ratio_from(s, j, True), s.centre - 1 - j)
            gmp.add(self.series.T, self.series.T, self.series.Q)
            self.series.T.size = -self.series.T.size
        gmp.mul(&t.term, ways, self.series.T)
        gmp.fdiv_qr(&t.high, &t.rest, &t.term, self.series.Q)
        gmp.mul(&t.term, radix, &t.rest)
        gmp.divexact(&t.low, &t.term, self.series.Q)

    cdef bint divide(self, const Split* s, size_t j, const Int* rank, const Int* total,
                     Int* halves) noexcept nogil:
        """Set the ranks of both halves, and say whether j is right."""
        cdef Scratch* t = scratch(self)
        cdef Int ways = self.binomials.get(s.left, j, &t.ways)
        cdef Int radix = self.binomials.get(s.right, s.k - j, &t.radix)
        self.distance(s, j, &ways, &radix)
        gmp.sub(&t.rest, rank, &t.low)
        if j < s.centre:
            gmp.sub(&t.rest, &t.rest, total)
        gmp.fdiv_qr(&halves[0], &halves[1], &t.rest, &radix)
        gmp.sub(&halves[0], &halves[0], &t.high)
        return halves[0].size >= 0 and less(&halves[0], &ways)

    cdef Py_ssize_t search(self, const Split* s, bint up, const Int* rank,
                           const Int* total) noexcept nogil:
        """Find j on one side of the centre by exact galloping, or return -1."""
        cdef Scratch* t = scratch(self)
        if not up and s.centre == s.low:
            return -1
        cdef size_t j = s.centre if up else s.centre - 1, step = 1
        cdef size_t steps = s.high - j if up else j - s.low
        cdef Int ways = self.binomials.get(s.left, j, &t.ways)
        cdef Int radix = self.binomials.get(s.right, s.k - j, &t.radix)
        gmp.mul(&t.term, &ways, &radix)
        if up:
            gmp.set(&t.rest, rank)
        else:
            gmp.sub(&t.rest, total, rank)
            gmp.sub_ui(&t.rest, &t.rest, 1)
        while not less(&t.rest, &t.term):
            if steps == 0:
                return -1
            step = min(step, steps)
            self.series.sum(ratio_from(s, j, up), step)
            self.series.advance(&t.term, &t.low, &t.next)
            if less(&t.rest, &t.low):
                steps, step = step - 1, step // 2
                continue
            gmp.sub(&t.rest, &t.rest, &t.low)
            gmp.swap(&t.term, &t.next)
            j = j + step if up else j - step
            steps -= step
            step *= 2
        return j
