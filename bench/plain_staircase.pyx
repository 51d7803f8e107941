# cython: boundscheck=False, cdivision=True, wraparound=False
"""The plain way to count the strings before a class: the baseline of `bench/counting.py`.

It walks each slice's staircase from the row r = 0 down, with one GMP call for each operation. B is
the size of the class in hand, and T the sum of the sizes in its row, up to it. It compares classes
as the package does, so only the arithmetic and the path differ.
"""

from libc.stdint cimport uint32_t, uint64_t

from ildcore._kernels.arithmetic.gmp cimport Int, export, gmp
from ildcore._kernels.arithmetic.memory cimport Ints
from ildcore._kernels.counting.order cimport ClassOrder, Place, advance, is_before, move


cdef class PlainCount:
    cdef ClassOrder order
    cdef Place here, border
    cdef const uint32_t* sizes
    cdef Int* total
    cdef Int* B
    cdef Int* T

    cdef int add_slice(self, const Int* corner) except -1:
        """`corner` is the size of the class that has all of the slice's letters in group 0."""
        cdef uint64_t v0 = self.sizes[0], v1 = self.sizes[1], v2 = self.sizes[2]
        cdef uint64_t m = self.here.counts[0], j = 0, r = 0
        gmp.set(self.B, corner)
        gmp.set(self.T, corner)
        while advance(self.order, &self.here, 1, &self.border):  # climb to the first stair
            gmp.mul_ui(self.B, self.B, (m - j) * v1)
            gmp.divexact_ui(self.B, self.B, (j + 1) * v0)
            gmp.add(self.T, self.T, self.B)
            j += 1
        while True:
            gmp.add(self.total, self.total, self.T)
            while j > 0 and not advance(self.order, &self.here, 2, &self.border):
                gmp.sub(self.T, self.T, self.B)
                gmp.mul_ui(self.B, self.B, j * v0)
                gmp.divexact_ui(self.B, self.B, (m - j + 1) * v1)
                move(self.order, &self.here, 1, 0, 1)
                j -= 1
            if j == 0 and not advance(self.order, &self.here, 2, &self.border):
                break
            gmp.mul_ui(self.B, self.B, (m - j) * v2)
            gmp.divexact_ui(self.B, self.B, (r + 1) * v0)
            gmp.mul_ui(self.T, self.T, m * v2)
            gmp.addmul_ui(self.T, self.B, (r + 1) * v1)
            gmp.divexact_ui(self.T, self.T, (r + 1) * (v0 + v1))
            m -= 1
            r += 1
        move(self.order, &self.here, 2, 0, r)
        return 0

    cdef int visit(self, size_t group, Int* corner) except -1:
        """Try each count of this group. The number after `corner` in memory is free for use."""
        cdef Int* inner = corner + 1
        cdef uint64_t free = self.here.counts[0], given = 0
        if group == 2:
            return self.add_slice(corner)
        gmp.set(inner, corner)
        self.visit(group - 1, inner)
        while advance(self.order, &self.here, group, &self.border):
            gmp.mul_ui(inner, inner, (free - given) * self.sizes[group])
            given += 1
            gmp.divexact_ui(inner, inner, given * self.sizes[0])
            self.visit(group - 1, inner)
        move(self.order, &self.here, group, 0, given)
        return 0


def strings_before(ClassOrder order, uint32_t[::1] counts, const uint32_t[::1] sizes):
    """As the function of that name in the package, for three groups or more."""
    cdef uint32_t[::1] first = counts.copy()
    cdef Ints sums = Ints(3), corners = Ints(order.groups)
    cdef PlainCount count = PlainCount()
    first[:] = 0
    first[0] = sum(counts)
    count.order = order
    count.here = order.place_of(&first[0])
    count.border = order.place_of(&counts[0])
    count.sizes = &sizes[0]
    count.total, count.B, count.T = &sums.at[0], &sums.at[1], &sums.at[2]
    gmp.ui_pow_ui(corners.at, sizes[0], first[0])
    if is_before(order, &count.here, &count.border):
        count.visit(order.groups - 1, corners.at)
    return export(count.total)
