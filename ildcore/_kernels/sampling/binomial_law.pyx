"""Exact draws from the binomial law f, in O(log length) random bits, by rejection.

With v = (length + 1) p (1 - p), the step from t to t + 1 away from the mode multiplies f by at
most 1 / (1 + t / v). So f halves within w steps if w (w - 1) >= 2v and, being log-concave, halves
again every w steps. That gives the envelope: band i is drawn with probability 2^-(i+1), a place
in it uniformly, and k is kept with probability 2^i f(k) / f(mode).

That probability is a product of at most 10^7 ratios, each with five roundings, so in floating
point it is off by less than 2^-27. A uniform number is compared with it, and if the two are within
`tolerance` of each other, the comparison is finished in integers.
"""

from libc.math cimport sqrt
from libc.stdint cimport uint64_t

from ..arithmetic.gmp cimport gmp, low_word
from ..arithmetic.machine cimport word_bits
from ..arithmetic.memory cimport overlay
from ..arithmetic.series cimport Ratio
from .bit_source cimport coin, take

cdef enum:
    ONE_BY_ONE = 12  # so few letters are cheaper to draw singly
    UNDECIDED = 2


cdef struct Scratch:
    Int over   # the numerator of an exact probability
    Int under  # its denominator
    Int known  # what the bits drawn so far amount to, in the same units


cdef inline Scratch* scratch(Workspace work) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), work.sampling.start)


# A uniform number of which only some bits are drawn: it lies in [point, point + 1) / 2^drawn.
cdef struct Uniform:
    uint64_t point  # below 2^drawn
    int drawn       # at most log2(1 / tolerance), rounded up


cdef inline int is_below(BitSource* bits, double x, double tolerance,
                         Uniform* so_far) noexcept nogil:
    """Whether a uniform number is below x, or UNDECIDED if it is too close to say."""
    cdef double low = 0, width = 1
    cdef uint64_t bit
    so_far[0] = Uniform(0, 0)
    while width > tolerance:
        bit = take(bits, 1)
        so_far[0] = Uniform(2 * so_far.point + bit, so_far.drawn + 1)
        width *= 0.5
        low += width * <int>bit
        if low + width <= x - tolerance or low >= x + tolerance:
            return low < x
    return UNDECIDED


cdef bint is_below_exactly(BitSource* bits, Uniform so_far, Scratch* t) noexcept nogil:
    """Whether a uniform number that was UNDECIDED is below over / under."""
    gmp.mul_2exp(&t.over, &t.over, so_far.drawn)
    gmp.mul_ui(&t.known, &t.under, so_far.point)
    gmp.sub(&t.over, &t.over, &t.known)
    return coin(bits, &t.over, &t.under)


cdef inline bint draw_letter(Workspace work, const Odds* odds, BitSource* bits) noexcept nogil:
    """Whether one letter is a one."""
    cdef Uniform so_far
    cdef int outcome = is_below(bits, odds.p, odds.tolerance, &so_far)
    if outcome != UNDECIDED:
        return outcome
    gmp.set(&scratch(work).over, odds.ones)
    gmp.set(&scratch(work).under, odds.both)
    return is_below_exactly(bits, so_far, scratch(work))


cdef bint keep(Workspace work, const Odds* odds, Ratio ratio, bint up, size_t steps, size_t width,
               size_t band, BitSource* bits) noexcept nogil:
    """True with probability 2^band f(k) / f(mode), k being `steps` away from the mode.

    The factors of 2 go in one for each band, so that the product neither overflows nor underflows.
    """
    cdef Scratch* t = scratch(work)
    cdef double x = 1, factor = odds.up if up else odds.down, over = ratio.a, under = ratio.c
    cdef size_t done = 0, stop, i
    cdef Uniform so_far
    for i in range(band + 1):
        stop = done + width if i < band else steps
        while done < stop:
            x *= factor * over / under
            over, under, done = over - 1, under + 1, done + 1
        if i < band:
            x *= 2
    cdef int outcome = is_below(bits, x, odds.tolerance, &so_far)
    if outcome != UNDECIDED:
        return outcome
    work.ranker.series.sum(ratio, steps)
    gmp.pow_ui(&t.over, odds.ones if up else odds.zeros, steps)
    gmp.mul(&t.over, &t.over, work.ranker.series.P)
    gmp.mul_2exp(&t.over, &t.over, band)
    gmp.pow_ui(&t.under, odds.zeros if up else odds.ones, steps)
    gmp.mul(&t.under, &t.under, work.ranker.series.Q)
    return is_below_exactly(bits, so_far, t)


cdef size_t draw_ones(Workspace work, const Odds* odds, size_t length,
                      BitSource* bits) noexcept nogil:
    """The number of ones among `length` letters. If the bits run dry, any number that can be."""
    cdef size_t ones = 0, mode, width, band, steps, room
    cdef bint up
    if length <= ONE_BY_ONE:
        for _ in range(length):
            ones += draw_letter(work, odds, bits)
        return ones
    gmp.mul_ui(&scratch(work).over, odds.ones, length + 1)
    gmp.fdiv_q(&scratch(work).over, &scratch(work).over, odds.both)
    mode = low_word(&scratch(work).over)
    width = <size_t>(1.501 + sqrt(0.25 + 2 * (length + 1) * odds.variance))
    while not bits.dry:
        steps = take(bits, word_bits(width - 1))
        if steps >= width:
            continue
        up, band = take(bits, 1), 0
        while take(bits, 1):
            band += 1
        steps += band * width + (not up)  # the mode itself belongs to the way up
        room = length - mode if up else mode
        if steps <= room and keep(work, odds, Ratio(room, 1, length - room + 1, 1, 0), up, steps,
                                  width, band, bits):
            return mode + steps if up else mode - steps
    return 0
