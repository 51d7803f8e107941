"""The number of strings under a staircase of classes. docs/algorithms.md works through an example.

A class (i, j, r) has i letters of group 0, j of group 1 and r of group 2, and the groups have v0,
v1 and v2 letters. With m = i + j, its size is

    B = (m + r)! / (i! j! r!) v0^i v1^j v2^r.

A row has the classes of one r. Let T be the sum of the sizes in the row, up to the class in hand,
and S the sum over the rows that are finished. The walk starts at j = 0 in the last row, where
T = B, and follows the stairs by two kinds of step:

    along a row, to (i - 1, j + 1, r):
        B' = B i v1 / ((j + 1) v0)
        T' = T + B'

    to the next row, at (i, j + 1, r - 1):
        S' = S + T
        B' = B r v1 / ((j + 1) v2)
        T' = (T (j + 1) (v0 + v1) + B i v1) r / ((j + 1) (m + 1) v2)

The last formula is Pascal's rule. Take the strings of m + 1 letters of the groups 0 and 1, with at
most j + 1 of group 1. Each is a string of m letters with at most j of them, and any further letter;
or it is one with exactly j + 1 of them, and a letter of group 0.

Each step is linear in (B, T, S), with short coefficients. So steps are multiplied together for as
long as the result fits in machine words, and only then applied to the long numbers, in one pass.
"""

from cpython.ref cimport PyObject
from libc.string cimport memmove, memset

from ..arithmetic.gmp cimport copy_limbs, gmp, view
from ..arithmetic.machine cimport uint128, word_bits
from .watch cimport spend

cdef extern from "arithmetic/hot.h" nogil:
    ctypedef void hot "hot_void"

cdef enum:
    ENTRY_BITS = 62        # so that four products of an entry and a limb stay below 2^128
    SPARE_LIMBS = 3        # for the factor 2^twos, and for what one pass can add
    WORK_OF_A_PASS = 16    # besides that for its limbs, in the unit of `Watch`

cdef StepMatrix NO_STEPS = StepMatrix(B_B=1, T_B=0, T_T=1, S_B=0, S_T=0, under=1)


cdef inline bint has_room(StepMatrix steps, uint64_t growth) noexcept nogil:
    """Whether the entries may still grow by this factor."""
    cdef uint64_t largest = steps.B_B | steps.T_B | steps.T_T | steps.S_B | steps.S_T | steps.under
    return (<uint128>largest * growth) >> ENTRY_BITS == 0


cdef inline StepMatrix then_along(StepMatrix steps, uint64_t over, uint64_t under) noexcept nogil:
    """Add a step along a row, in which B' = B over / under."""
    return StepMatrix(
        B_B=steps.B_B * over,
        T_B=steps.T_B * under + steps.B_B * over,
        T_T=steps.T_T * under,
        S_B=steps.S_B * under,
        S_T=steps.S_T * under,
        under=steps.under * under,
    )


cdef inline StepMatrix then_next_row(StepMatrix steps, StepMatrix step) noexcept nogil:
    """Add a step to the next row. Its `S_B` and `S_T` are not read, as S' = S + T."""
    return StepMatrix(
        B_B=steps.B_B * step.B_B,
        T_B=steps.T_B * step.T_T + steps.B_B * step.T_B,
        T_T=steps.T_T * step.T_T,
        S_B=(steps.S_B + steps.T_B) * step.under,
        S_T=(steps.S_T + steps.T_T) * step.under,
        under=steps.under * step.under,
    )


cdef inline uint64_t inverse_of(uint64_t odd) noexcept nogil:
    """The inverse mod 2^64, by Newton's method, in which each round doubles the right bits."""
    cdef uint64_t inverse = (3 * odd) ^ 2  # right to 5 bits
    for _ in range(4):
        inverse *= 2 - odd * inverse
    return inverse


cdef inline limb quotient_limb(uint128 column, limb* carry, uint64_t odd,
                               uint64_t minus_inverse) noexcept nogil:
    """The next limb of an exact quotient by `odd`, from the lowest limb up (Hensel's division).

    `column` is what the dividend has at this limb, and `carry` what the limbs below have left. A
    multiple of `odd` is added that clears the limb, as in Montgomery's reduction.

    The multipliers of all limbs would be the limbs of -q, for the quotient q. The first carry is
    `odd`, which makes them those of -q - 1. The complement of that number is q.
    """
    column += carry[0]
    cdef limb multiple = <limb>column * minus_inverse
    carry[0] = <limb>((column + <uint128>multiple * odd) >> 64)
    return ~multiple


cdef hot multiply_and_divide(limb* B, limb* T, limb* S, size_t size, const StepMatrix* steps,
                             uint64_t odd) noexcept nogil:
    """Multiply (B, T, S) by the matrix of the steps, and divide it by `odd`.

    Each division waits for its own carry only, so one loop runs the three side by side.
    """
    cdef uint64_t minus_inverse = -inverse_of(odd)
    cdef limb carry_B = odd, carry_T = odd, carry_S = odd
    cdef uint128 b, t, s
    cdef size_t k
    for k in range(size):
        b = B[k]
        t = T[k]
        s = S[k]
        B[k] = quotient_limb(b * steps.B_B, &carry_B, odd, minus_inverse)
        T[k] = quotient_limb(b * steps.T_B + t * steps.T_T, &carry_T, odd, minus_inverse)
        S[k] = quotient_limb(
            b * steps.S_B + t * steps.S_T + s * steps.under, &carry_S, odd, minus_inverse
        )


cdef class StairSum:
    """Serves one thread, for sums of at most `bits` bits. `poll` is that of a `Watch`.

    The letters of a word, squared, times those of the three groups must be below 2^60.
    """

    def __init__(self, uint64_t v0, uint64_t v1, uint64_t v2, size_t bits, poll):
        cdef size_t room = bits // 64 + 1 + SPARE_LIMBS
        self.v0, self.v1, self.v2 = v0, v1, v2
        self.buffer = Buffer(3 * room * sizeof(limb))
        self.B = <limb*>self.buffer.data
        self.T = self.B + room
        self.S = self.T + room
        self.spare = Ints(2)
        self.watch = Watch(<PyObject*>poll, 0)

    cdef int total(self, const Staircase* stairs, Int* out) except -1 nogil:
        """Set `out` to the number of strings in the classes of the staircase."""
        cdef uint64_t v0 = self.v0, v1 = self.v1, v2 = self.v2, over, under
        cdef uint64_t r = stairs.rows - 1, j = 0, i = stairs.letters - r
        cdef StepMatrix steps = NO_STEPS, step = NO_STEPS
        self.begin(i, r)
        while True:
            while j + 1 < stairs.lengths[r]:
                over = i * v1
                under = (j + 1) * v0
                if not has_room(steps, over + under):
                    self.apply(steps)
                    steps = NO_STEPS
                steps = then_along(steps, over, under)
                i -= 1
                j += 1
            if r == 0:
                break
            step.B_B = r * v1 * (i + j + 1)
            step.T_B = r * v1 * i
            step.T_T = r * (j + 1) * (v0 + v1)
            step.under = (j + 1) * (i + j + 1) * v2
            if not has_room(steps, max(step.B_B, step.T_B + step.T_T, 2 * step.under)):
                self.apply(steps)
                steps = NO_STEPS
            steps = then_next_row(steps, step)
            r -= 1
            j += 1
        self.apply(steps)
        cdef Int finished = view(self.S, self.size), last_row = view(self.T, self.size)
        gmp.add(out, &finished, &last_row)
        gmp.fdiv_q_2exp(out, out, self.twos)
        return 0

    cdef void begin(self, uint64_t i, uint64_t r) noexcept nogil:
        """Start at the class (i, 0, r)."""
        cdef Int* size = &self.spare.at[0]
        cdef Int* power = &self.spare.at[1]
        gmp.bin_uiui(size, i + r, r)
        if self.v0 > 1:
            gmp.ui_pow_ui(power, self.v0, i)
            gmp.mul(size, size, power)
        if self.v2 > 1:
            gmp.ui_pow_ui(power, self.v2, r)
            gmp.mul(size, size, power)
        self.size = size.size
        self.twos = 0
        copy_limbs(self.B, size)
        copy_limbs(self.T, size)
        memset(self.S, 0, self.size * sizeof(limb))

    cdef int apply(self, StepMatrix steps) except -1 nogil:
        """Take the long numbers through a run of steps.

        They are divided by the odd part of the denominator. Its twos stay in the numbers until
        they make up a whole limb.
        """
        cdef int twos = word_bits(steps.under & -steps.under) - 1
        cdef size_t size = self.size + 1
        cdef limb* B = self.B
        cdef limb* T = self.T
        cdef limb* S = self.S
        B[size - 1] = T[size - 1] = S[size - 1] = 0
        multiply_and_divide(B, T, S, size, &steps, steps.under >> twos)
        self.twos += twos
        if self.twos >= 64:
            self.twos -= 64
            size -= 1
            memmove(B, B + 1, size * sizeof(limb))
            memmove(T, T + 1, size * sizeof(limb))
            memmove(S, S + 1, size * sizeof(limb))
        while T[size - 1] == 0 and S[size - 1] == 0:  # B is at most T, which is not zero
            size -= 1
        self.size = size
        return spend(&self.watch, size + WORK_OF_A_PASS)
