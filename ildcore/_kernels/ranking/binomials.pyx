"""Binomial coefficients, from a cache that belongs to one thread at a time.

Long ones are kept only on a grid of (length, k), and reached from there by a short product.
"""

from libc.math cimport M_PI, log

from ..arithmetic.gmp cimport gmp, limb, limbs, view
from ..arithmetic.machine cimport word_bits
from ..arithmetic.memory cimport overlay, release
from .short cimport is_short, short_count

from ...limits import MAX_CACHE_BYTES

cdef enum:
    INDEX_BITS = 15
    FINE = 16      # the stride of the grid
    COARSE = 256   # and of the one from which very long anchors are filled
    TABLED_LOGS = 2048

cdef size_t cache_limit = MAX_CACHE_BYTES
cdef double log_factorials[TABLED_LOGS]


cdef struct Scratch:
    Int over   # over / under leads from an anchor to a neighbour
    Int under  # see `over`
    Int fresh  # an anchor on its way into the cache


cdef inline Scratch* scratch(Binomials cache) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), cache.area.start)


cdef inline double log_factorial(size_t x) noexcept nogil:
    if x < TABLED_LOGS:
        return log_factorials[x]
    return (x + 0.5) * log(x) - x + 0.5 * log(2 * M_PI) + 1 / (12.0 * x)


cdef double log_choose(size_t length, size_t k) noexcept nogil:
    """ln C(length, k), good for a guess."""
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
    return (x + stride // 2) & ~(stride - 1)


cdef class Binomials:
    def __cinit__(self):
        self.keys = Buffer(sizeof(uint64_t) << INDEX_BITS)
        self.values = Ints(1 << INDEX_BITS)
        self.area = ScratchArea()

    cdef Int get(self, size_t length, size_t k, Int* room) noexcept nogil:
        """C(length, k), read-only, and valid until `room` is written."""
        if is_short(length):
            return short_count(length, k)
        k = min(k, length - k)
        if length <= 2048 or (length <= 16384 and length & (length - 1) == 0):
            gmp.set(room, self.anchor(length, k))
        elif k < FINE:
            gmp.bin_uiui(room, length, k)
        else:
            self.near(length, k, FINE, room)
        return view(limbs(room), room.size)

    cdef void near(self, size_t length, size_t k, size_t stride, Int* out) noexcept nogil:
        cdef size_t length0 = nearest(length, stride), k0 = nearest(k, stride)
        cdef const Int* anchor = self.anchor(length0, k0)
        cdef Int* over = &scratch(self).over
        cdef Int* under = &scratch(self).under
        gmp.set_ui(over, 1)
        gmp.set_ui(under, 1)
        factorial_ratio(length, length0, over, under)
        factorial_ratio(k0, k, over, under)
        factorial_ratio(length0 - k0, length - k, over, under)
        gmp.mul(out, anchor, over)
        gmp.divexact(out, out, under)

    cdef const Int* anchor(self, uint64_t length, uint64_t k) noexcept nogil:
        """The cached C(length, k), valid until the next call."""
        cdef uint64_t key = length << 32 | k
        cdef size_t index = (key * 0x9E3779B97F4A7C15ULL) >> (64 - INDEX_BITS)
        cdef uint64_t* keys = <uint64_t*>self.keys.data
        cdef Int* value = &self.values.at[index]
        cdef Int* fresh = &scratch(self).fresh
        if keys[index] == key:
            return value
        if length > 16384 and k > COARSE and (length | k) % COARSE:
            self.near(length, k, COARSE, fresh)
        else:
            gmp.bin_uiui(fresh, length, k)
        if self.held > cache_limit:
            self.forget()
        self.held -= value.capacity * sizeof(limb)
        gmp.set(value, fresh)
        self.held += value.capacity * sizeof(limb)
        keys[index] = key
        return value

    cdef void forget(self) noexcept nogil:
        cdef size_t index
        for index in range(self.values.count):
            (<uint64_t*>self.keys.data)[index] = 0
            release(&self.values.at[index])
        self.held = 0


cdef size_t x
for x in range(2, TABLED_LOGS):
    log_factorials[x] = log_factorials[x - 1] + log(x)
