"""Exact sums of terms that follow each other by small ratios, by binary splitting."""

from .gmp cimport gmp
from .machine cimport word_bits

cdef enum:
    DIRECT_STEPS = 32
    MAX_DEPTH = 32


cdef void direct(const Ratio* ratio, size_t s, size_t stop, Int* pqt) noexcept nogil:
    """Sum steps s .. stop - 1, as many at a time as fit a machine word."""
    cdef uint64_t p, q, t, up, down
    gmp.set_ui(&pqt[0], 1)
    gmp.set_ui(&pqt[1], 1)
    gmp.set_ui(&pqt[2], 0)
    while s < stop:
        p, q, t = 1, 1, 0
        while s < stop:
            up, down = above(ratio, s), below(ratio, s)
            if word_bits(p | q | t) + word_bits(up | down) > 63:
                break
            p *= up
            q *= down
            t = t * down + p
            s += 1
        gmp.mul_ui(&pqt[2], &pqt[2], q)
        gmp.addmul_ui(&pqt[2], &pqt[0], t)
        gmp.mul_ui(&pqt[0], &pqt[0], p)
        gmp.mul_ui(&pqt[1], &pqt[1], q)


cdef void split(const Ratio* ratio, size_t s, size_t stop, Int* pqt) noexcept nogil:
    """T = T1 Q2 + P1 T2. The second half works in the next three numbers of the stack."""
    if stop - s <= DIRECT_STEPS:
        direct(ratio, s, stop, pqt)
        return
    split(ratio, s, (s + stop) // 2, pqt)
    split(ratio, (s + stop) // 2, stop, pqt + 3)
    gmp.mul(&pqt[2], &pqt[2], &pqt[4])
    gmp.addmul(&pqt[2], &pqt[0], &pqt[5])
    gmp.mul(&pqt[0], &pqt[0], &pqt[3])
    gmp.mul(&pqt[1], &pqt[1], &pqt[4])


cdef class Series:
    def __cinit__(self):
        self.stack = Ints(3 * MAX_DEPTH)
        self.P, self.Q, self.T = &self.stack.at[0], &self.stack.at[1], &self.stack.at[2]

    cdef void sum(self, Ratio ratio, size_t steps) noexcept nogil:
        split(&ratio, 0, steps, self.stack.at)

    cdef void advance(self, const Int* term, Int* passed, Int* last) noexcept nogil:
        """Scale the sum to start at `term`: the `last` term, and all that were `passed` before."""
        gmp.add(passed, self.Q, self.T)
        gmp.sub(passed, passed, self.P)
        gmp.mul(passed, passed, term)
        gmp.divexact(passed, passed, self.Q)
        gmp.mul(last, term, self.P)
        gmp.divexact(last, last, self.Q)
