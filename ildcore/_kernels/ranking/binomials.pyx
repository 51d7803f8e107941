"""Binomial coefficients, from a cache that belongs to one thread at a time.

The short and the common ones are cached as they are. Of the others there are too many, so only
those on a grid of (length, k) are kept. These are the anchors, and the rest follow from the nearest
by a short product and an exact division:

    C(length, k) = C(length0, k0) (length! / length0!) (k0! / k!) ((length0 - k0)! / (length - k)!).

Long anchors are costly to compute from nothing, and come from coarser grids in the same way.
"""

from libc.math cimport M_PI, log
from libc.stdint cimport uint64_t

from ..arithmetic.gmp cimport gmp, limbs, view
from ..arithmetic.machine cimport word_bits
from ..arithmetic.memory cimport overlay
from .short cimport is_short, short_count

cdef enum:
    SET_BITS = 13
    FINE = 16        # the stride of the grid
    COARSE = 256     # of the one from which the anchors above 2^14 letters are filled
    COARSEST = 2048  # and of the one from which that is filled, above 2^17 letters
    TABLED_LOGS = 4097

cdef double log_factorials[TABLED_LOGS]


cdef struct Scratch:
    Int over, under  # over / under leads from an anchor to its neighbour
    Int fresh        # an anchor on its way into the cache


cdef inline Scratch* scratch(Binomials cache) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), cache.area.start)


cdef inline double log_factorial(size_t x) noexcept nogil:
    """ln x!, from a table or by Stirling's series."""
    if x < TABLED_LOGS:
        return log_factorials[x]
    return (x + 0.5) * log(x) - x + 0.5 * log(2 * M_PI) + 1 / (12.0 * x)


cdef double log_choose(size_t length, size_t k) noexcept nogil:
    """ln C(length, k), good for a guess but never for a decision."""
    return log_factorial(length) - log_factorial(k) - log_factorial(length - k)


cdef void factorial_ratio(size_t a, size_t b, Int* over, Int* under) noexcept nogil:
    """Multiply over / under by a! / b!."""
    cdef uint64_t product = 1, factor
    if a < b:
        a, b, over = b, a, under
    for factor in range(b + 1, a + 1):
        if word_bits(product) + word_bits(factor) > 64:
            gmp.mul_ui(over, over, product)
            product = 1
        product *= factor
    gmp.mul_ui(over, over, product)


cdef inline size_t nearest(size_t x, size_t stride) noexcept nogil:
    """The nearest multiple of `stride`, which is a power of two."""
    return (x + stride // 2) & ~(stride - 1)


cdef class Binomials:
    def __cinit__(self):
        self.cache, self.area = Cache(SET_BITS), ScratchArea()

    cdef Int get(self, size_t length, size_t k, Int* room) noexcept nogil:
        """C(length, k), read-only, and valid until `room` is written."""
        if is_short(length):
            return short_count(length, k)
        k = min(k, length - k)
        if is_anchor_length(length):
            gmp.set(room, &self.anchor(length, k).value)
        elif k < FINE:
            gmp.bin_uiui(room, length, k)
        else:
            self.near(length, k, FINE, room)
        return view(limbs(room), room.size)

    cdef void near(self, size_t length, size_t k, size_t stride, Int* out) noexcept nogil:
        """Set C(length, k) from the nearest anchor on the grid with this stride."""
        cdef size_t length0 = nearest(length, stride), k0 = nearest(k, stride)
        cdef const Int* anchor = &self.anchor(length0, k0).value
        cdef Int* over = &scratch(self).over
        cdef Int* under = &scratch(self).under
        gmp.set_ui(over, 1)
        gmp.set_ui(under, 1)
        factorial_ratio(length, length0, over, under)
        factorial_ratio(k0, k, over, under)
        factorial_ratio(length0 - k0, length - k, over, under)
        gmp.mul(out, anchor, over)
        gmp.divexact(out, out, under)

    cdef Entry* anchor(self, size_t length, size_t k) noexcept nogil:
        """The entry of C(length, k), valid until the next call of any method."""
        cdef uint64_t key = length << 32 | k
        cdef Entry* entry = self.cache.find(key)
        cdef Int* fresh = &scratch(self).fresh
        if entry:
            return entry
        if length > 16384 and k > COARSE and (length | k) % COARSE:
            self.near(length, k, COARSE, fresh)
        elif length > 131072 and COARSEST < k < length - COARSEST and (length | k) % COARSEST:
            self.near(length, k, COARSEST, fresh)
        else:
            gmp.bin_uiui(fresh, length, k)
        self.cache.empty_if_full()
        entry = self.cache.claim(key)
        gmp.set(&entry.value, fresh)
        self.cache.charge(entry)
        return entry


cdef size_t x
for x in range(2, TABLED_LOGS):
    log_factorials[x] = log_factorials[x - 1] + log(x)
