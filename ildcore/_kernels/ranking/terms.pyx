"""One step of the halving order: from the ranks of two parts to the rank of their string, and back.

With ways = C(left, j) and radix = C(right, k - j), the step is

    rank = start(j) + rank(left) radix + rank(right).

The product with the radix, or the division by it, cannot be avoided. The rest of the cost is in
start(j), a sum of long products. Each of its terms is a short ratio times the one before, so

    start(j) = ways radix T / Q,    plus C(length, k) if j is below the centre,

with short integers T and Q (see `sum_to_centre`). There are three ways to have it, of which the
first that applies is taken. All give the same number.

1. It is in a row of starts.pyx, or j is far from the centre and outliers.pyx finds it.
2. With common factors from windows.pyx, ways = G a and radix = H b. As G and H divide every term,
   S = a b T / Q is a short integer, and start(j) = G S H. The radix has the factor H too,
   so only G S has to be multiplied out. And since H recurs, its reciprocal is worth keeping.
3. Divide ways T = high Q + rest. Then start(j) = high radix + radix rest / Q, which takes four
   operations of a long number with a short one.
"""

from ..arithmetic.division cimport forget
from ..arithmetic.gmp cimport bit_length, gmp, less, limb, limbs, view, word_at
from ..arithmetic.machine cimport word_bits
from ..arithmetic.memory cimport overlay
from ..arithmetic.products cimport multiply
from .binomials cimport is_anchor_length
from .cache cimport Entry
from .halving cimport deviation, ratio_from
from .short cimport is_short
from .windows cimport Window

cdef enum:
    LEAST_DEVIATION = 15  # of j, for windows; below it the sums are so short that they gain nothing
    RARE_DEVIATION = 64   # strings this long are too few to repay many windows, and get wider ones
    MOST_DEVIATIONS = 4   # of j from the centre, for windows; wider ones would not recur


cdef struct Scratch:
    # A `Term` may borrow these.
    Int ways   # C(left, j), or its cofactor a
    Int radix  # C(right, k - j), or its cofactor b
    Int total  # C(length, k)
    Int high, low
    # These last for one method.
    Int product, rest, spare


cdef inline Scratch* scratch(Terms terms) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), terms.area.start)


cdef inline Term blank_term(Terms terms) noexcept nogil:
    cdef Term term
    term.scale = term.cofactor = NULL
    term.reciprocal = NULL
    term.divisor = term.high = term.low = term.ways = view(limbs(&scratch(terms).low), 0)
    return term


cdef void sum_to_centre(Series series, const Split* s, size_t j) noexcept nogil:
    """Set T / Q to the signed sum of the terms between j and the centre, over the term of j.

    Above the centre, start(j) is the sum of the terms centre .. j - 1. Below it, start(j) is
    C(length, k) less the terms j .. centre - 1, of which the first counts as 1.
    """
    if j >= s.centre:
        series.sum(ratio_from(s, j, False), j - s.centre)
    else:
        series.sum(ratio_from(s, j, True), s.centre - 1 - j)
        gmp.add(series.T, series.T, series.Q)
        series.T.size = -series.T.size


cdef void set_radix(Terms terms, Term* term, size_t length, size_t k) noexcept nogil:
    """Make C(length, k) the divisor. It may lie in the cache, so no other binomial may follow."""
    cdef Entry* entry
    if is_anchor_length(length) and not is_short(length):
        if length > 2048:  # such entries grow by their reciprocals, with no miss to notice it
            terms.binomials.cache.empty_if_full()
        entry = terms.binomials.anchor(length, min(k, length - k))
        term.divisor, term.reciprocal = entry.value, &entry.reciprocal
    else:
        term.divisor = terms.binomials.get(length, k, &scratch(terms).radix)
        term.reciprocal = terms.passing.at
        if term.reciprocal.uses:
            forget(term.reciprocal)


cdef bint by_windows(Terms terms, Term* term, const Split* s, size_t j) noexcept nogil:
    """The second way. It changes nothing in `term` and returns False if it does not apply."""
    cdef Scratch* t = scratch(terms)
    cdef size_t spread = <size_t>deviation(s)
    if spread < LEAST_DEVIATION or max(j, s.centre) - min(j, s.centre) > MOST_DEVIATIONS * spread:
        return False
    cdef size_t grid = <size_t>1 << (word_bits(spread) - (spread < RARE_DEVIATION))
    terms.windows.cache.empty_if_full()
    cdef Window left = terms.windows.around(s.left, j, s.centre, grid)
    cdef Window right = terms.windows.around(s.right, s.k - j, s.k - s.centre, grid)
    if left.entry == NULL or right.entry == NULL:
        return False
    terms.windows.cofactor(&left, j, &t.ways)
    terms.windows.cofactor(&right, s.k - j, &t.radix)
    sum_to_centre(terms.series, s, j)
    gmp.mul(&t.rest, &t.ways, &t.radix)
    gmp.mul(&t.product, &t.rest, terms.series.T)
    gmp.divexact(&t.rest, &t.product, terms.series.Q)
    gmp.mul(&t.high, &left.entry.value, &t.rest)
    term.divisor, term.reciprocal = right.entry.value, &right.entry.reciprocal
    term.ways, term.cofactor, term.scale, term.high = left.entry.value, &t.ways, &t.radix, t.high
    return True


cdef void by_division(Terms terms, Term* term, const Split* s, size_t j) noexcept nogil:
    """The third way. It adds to `term.low`."""
    cdef Scratch* t = scratch(terms)
    term.ways = terms.binomials.get(s.left, j, &t.ways)
    set_radix(terms, term, s.right, s.k - j)
    if j == s.centre:
        return
    sum_to_centre(terms.series, s, j)
    gmp.mul(&t.product, &term.ways, terms.series.T)
    gmp.fdiv_qr(&t.high, &t.rest, &t.product, terms.series.Q)
    gmp.mul(&t.product, &term.divisor, &t.rest)
    gmp.divexact(&t.low, &t.product, terms.series.Q)
    gmp.add(&t.low, &t.low, &term.low)
    term.high, term.low = t.high, t.low


cdef inline limb leading_bits(const Int* x, size_t* dropped) noexcept nogil:
    """The highest 32 bits of x > 0. The number of bits below them is added to `dropped`."""
    cdef size_t shift = max(bit_length(x), <size_t>32) - 32
    dropped[0] += shift
    return word_at(limbs(x), x.size, shift)


cdef class Terms:
    """The caches and the scratch numbers with which one thread takes these steps."""

    def __cinit__(self, Binomials binomials, Series series, Divider divider):
        self.binomials, self.series, self.divider = binomials, series, divider
        self.starts, self.windows = Starts(binomials), Windows(binomials, series)
        self.passing, self.area = Reciprocals(1), ScratchArea()

    cdef Term term_from(self, const Split* s, size_t j, Int start) noexcept nogil:
        """The term of a j whose start is known. `ways` is left at 0."""
        cdef Term term = blank_term(self)
        term.low = start
        set_radix(self, &term, s.right, s.k - j)
        return term

    cdef Term term(self, const Split* s, size_t j) noexcept nogil:
        """The term of a j that is no outlier."""
        cdef Term term = blank_term(self)
        if j < s.centre:
            term.low = self.binomials.get(s.left + s.right, s.k, &scratch(self).total)
        if not by_windows(self, &term, s, j):
            by_division(self, &term, s, j)
        return term

    cdef void join(self, const Term* term, Int* halves, Int* rank, int threads) noexcept nogil:
        """Set the rank of a string from those of its left and right part, which it uses up."""
        cdef Scratch* t = scratch(self)
        cdef Int* sum = &halves[0]
        if term.scale:
            sum = &t.product
            multiply(sum, &halves[0], term.scale, &t.spare, threads)
        if term.high.size:
            gmp.add(sum, sum, &term.high)
        multiply(rank, sum, &term.divisor, &t.spare, threads)
        gmp.add(rank, rank, &halves[1])
        if term.low.size:
            gmp.add(rank, rank, &term.low)

    cdef void separate(self, const Term* term, const Int* rank, Int* halves,
                       int threads) noexcept nogil:
        """The inverse of `join`. If the rank belongs to another j, the left rank is out of range.

        Dividing rank - low by the divisor leaves rank(left) scale + high + rank(right) // divisor.
        """
        cdef Scratch* t = scratch(self)
        if term.low.size:
            gmp.sub(&t.rest, rank, &term.low)
            rank = &t.rest
        self.divider.divide(&halves[0], &halves[1], rank, &term.divisor, term.reciprocal, threads)
        if term.high.size:
            gmp.sub(&halves[0], &halves[0], &term.high)
        if term.scale:
            gmp.fdiv_qr(&t.product, &t.rest, &halves[0], term.scale)
            gmp.swap(&halves[0], &t.product)
            multiply(&t.product, &t.rest, &term.divisor, &t.spare, threads)
            gmp.add(&halves[1], &halves[1], &t.product)

    cdef bint holds(self, const Term* term, const Int* left) noexcept nogil:
        """Whether 0 <= left < C(left, j), which proves that `separate` was given the right j."""
        if left.size < 0:
            return False
        if term.cofactor == NULL:
            return less(left, &term.ways)
        # The product of the leading bits is a lower bound on G a, and nearly always high enough.
        cdef size_t shift = 0, bits = bit_length(left)
        cdef limb bound = leading_bits(&term.ways, &shift) * leading_bits(term.cofactor, &shift)
        if bits <= shift or (bits <= shift + 64 and word_at(limbs(left), left.size, shift) < bound):
            return True
        gmp.mul(&scratch(self).product, &term.ways, term.cofactor)
        return less(left, &scratch(self).product)
