"""Long binomials as a cached common factor times a short cofactor.

Neighbouring binomials of one length differ by small ratios, so those of a window low .. high have
nearly all their digits in a common factor G: C(length, i) = G a(i) with short integers a(i).

To find G, let Q = high! / low!. Then C(length, i) = C(length, low) m(i) / Q for an integer m(i).
Put a(low) = gcd(C(length, low), Q) and G = C(length, low) / a(low). What is left of Q is coprime
to G, so it divides every m(i), and G divides every binomial of the window.

The ends of a window are rounded outwards to a grid, so that a few windows serve most words.
"""

from libc.stdint cimport uint64_t

from ..arithmetic.gmp cimport gmp
from ..arithmetic.memory cimport overlay
from ..arithmetic.series cimport Ratio

cdef enum:
    SET_BITS = 10
    LENGTH_BITS = 24  # a key has the length and `low` in so many bits each, and the width above


cdef struct Scratch:
    Int lowest   # room for C(length, low)
    Int product  # a cofactor times P


cdef inline Scratch* scratch(Windows windows) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), windows.area.start)


cdef void follow(Windows windows, const Int* cofactor, Int* out) noexcept nogil:
    """Take a cofactor along the steps that the series has just summed."""
    gmp.mul(&scratch(windows).product, cofactor, windows.series.P)
    gmp.divexact(out, &scratch(windows).product, windows.series.Q)


cdef void fill(Windows windows, const Window* w) noexcept nogil:
    cdef Int lowest = windows.binomials.get(w.length, w.low, &scratch(windows).lowest)
    windows.series.sum(Ratio(w.length - w.low, 1, w.low + 1, 1, 0), w.high - w.low)
    gmp.gcd(&w.entry.first, &lowest, windows.series.Q)
    gmp.divexact(&w.entry.value, &lowest, &w.entry.first)
    follow(windows, &w.entry.first, &w.entry.last)


cdef class Windows:
    """One thread's windows. Both methods overwrite the latest sum of `series`."""

    def __cinit__(self, Binomials binomials, Series series):
        self.binomials, self.series = binomials, series
        self.cache, self.area = Cache(SET_BITS), ScratchArea()

    cdef Window around(self, size_t length, size_t a, size_t b, size_t grid) noexcept nogil:
        """The window that has C(length, a) and C(length, b), on a grid that is a power of two.

        Its entry is NULL until it seems to recur. This never empties the cache: the caller does.
        """
        cdef Window w = Window(length, min(a, b) & ~(grid - 1),
                               min((max(a, b) + grid - 1) & ~(grid - 1), length), NULL)
        if length >> LENGTH_BITS or (w.high - w.low) >> (64 - 2 * LENGTH_BITS):
            return w
        cdef uint64_t key = ((w.high - w.low) << LENGTH_BITS | w.low) << LENGTH_BITS | length
        w.entry = self.cache.find(key)
        # Lengths that are powers of two come up in every word; others may never do so again.
        if w.entry == NULL and (length & (length - 1) == 0 or self.cache.recurs(key, 2)):
            w.entry = self.cache.claim(key)
            fill(self, &w)
            self.cache.charge(w.entry)
        return w

    cdef void cofactor(self, const Window* w, size_t i, Int* out) noexcept nogil:
        """Set a(i) = C(length, i) / G, by stepping in from the nearer end of the window."""
        if i - w.low <= w.high - i:
            self.series.sum(Ratio(w.length - w.low, 1, w.low + 1, 1, 0), i - w.low)
            follow(self, &w.entry.first, out)
        else:
            self.series.sum(Ratio(w.high, 1, w.length - w.high + 1, 1, 0), w.high - i)
            follow(self, &w.entry.last, out)
