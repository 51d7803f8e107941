"""Drawing a class in exact proportion to its mass, nearly always in machine words.

Each class has a stretch of an envelope that is a little longer than its mass. A uniform point
picks a stretch, and wins if it is within the exact mass from the stretch's lower end. The excess
is below 2^-32 of the stretch plus a few units of rounding, so only a point that close to the
upper end needs long numbers.
"""

from libc.stdint cimport int64_t

from ..arithmetic.gmp cimport gmp, less
from ..arithmetic.machine cimport uint128
from ..arithmetic.memory cimport overlay
from ..arithmetic.upper cimport in_units
from ..sampling.bit_source cimport append, take


cdef struct Scratch:
    Int point  # the bits of the uniform point so far
    Int low    # the least that the point can still be
    Int high   # and the most
    Int edge   # an end of a class's stretch
    Int mass   # the exact mass of that class
    Int room   # for `append`


cdef inline Scratch* scratch(Workspace work) noexcept nogil:
    return <Scratch*>overlay(sizeof(Scratch), work.sampling.start)


cdef inline size_t stretch_at(const Envelope* e, size_t classes, uint64_t low) noexcept nogil:
    """The first class whose stretch surely begins below `low`, or the last class."""
    cdef size_t c = e.first, count = classes - e.first, half
    while count > 1:
        half = count // 2
        c += half if in_units(e.tails[c + half], e.top.exponent) >= low else 0
        count -= half
    return c


cdef void shift(Int* value, int64_t by) noexcept nogil:
    if by >= 0:
        gmp.mul_2exp(value, value, by)
    else:
        gmp.fdiv_q_2exp(value, value, -by)


cdef const Int* floor_of(Upper a, int64_t unit, Int* out) noexcept nogil:
    gmp.set_ui(out, a.mantissa)
    shift(out, a.exponent - unit)
    return out


cdef class RejectionCoder(Coder):
    def __init__(self, Table table, K):
        super().__init__(table.layout, K)
        self.table = table
        self.trust = 32  # less sends more draws down the exact path, under the same law

    cdef int mass(self, Workspace work, size_t owner, size_t c, Int* out) except -1 nogil:
        raise NotImplementedError

    cdef Py_ssize_t pick(self, Workspace work, const Envelope* e, BitSource* bits) except -2 nogil:
        """A class, or -1 if the attempt is lost."""
        cdef uint64_t point = 0, low, high, floor, ceiling
        cdef size_t c
        cdef int drawn
        for drawn in range(16, 65, 16):
            point = point << 16 | take(bits, 16)
            low = <uint64_t>(<uint128>point * e.top.mantissa >> drawn)
            high = <uint64_t>((<uint128>point + 1) * e.top.mantissa >> drawn) + 1
            c = stretch_at(e, self.table.classes, low)
            floor = in_units(e.tails[c + 1], e.top.exponent)
            ceiling = in_units(e.top if c == e.first else e.tails[c], e.top.exponent)
            if bits.dry:
                return -1
            if floor < low and high + ((ceiling - floor) >> self.trust) + 16 <= ceiling:
                return c
        return self.settle(work, e, bits, point)

    cdef Py_ssize_t settle(self, Workspace work, const Envelope* e, BitSource* bits,
                           uint64_t drawn) except -2 nogil:
        """Go on drawing a point whose first 64 bits did not decide, now against exact masses."""
        cdef Scratch* t = scratch(work)
        cdef int64_t unit = e.top.exponent - 64, more = 64
        cdef size_t c, stop, middle
        gmp.set_ui(&t.point, drawn)
        while not bits.dry:
            gmp.mul_ui(&t.low, &t.point, e.top.mantissa)
            gmp.add_ui(&t.high, &t.low, e.top.mantissa)
            c, stop = e.first, self.table.classes - 1
            while c < stop:
                middle = (c + stop) // 2
                if less(floor_of(e.tails[middle + 1], unit, &t.edge), &t.low):
                    stop = middle
                else:
                    c = middle + 1
            if less(floor_of(e.tails[c + 1], unit, &t.edge), &t.low):
                self.mass(work, e.owner, c, &t.mass)
                shift(&t.mass, -unit)
                gmp.add(&t.mass, &t.mass, &t.edge)
                if not less(&t.mass, &t.high):
                    return c
                gmp.add_ui(&t.mass, &t.mass, 1)
                floor_of(e.top if c == e.first else e.tails[c], unit, &t.edge)
                if less(&t.mass, &t.low) and not less(&t.edge, &t.high):
                    return -1
            append(bits, &t.point, more, &t.room)
            unit, more = unit - more, 2 * more  # doubling keeps the cost of a stuck rng linear
        return -1
