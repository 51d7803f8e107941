# 2^x and log2(x) on doubles, with the same bits on every machine.
#
# Those of the C library differ in the last place from one processor to another. These take only
# the four basic operations, which IEEE rounds correctly, and exact changes of the exponent. The
# build forbids fused multiply-adds. Both are right to within 2^-50 of their value.

from libc.math cimport INFINITY, M_LN2, M_LOG2E, M_SQRT2, frexp, ldexp

cdef enum:
    PAST_ALL_EXPONENTS = 1100  # 2^1100 overflows a double, and 2^-1100 rounds to zero


cdef inline double portable_exp2(double x) noexcept nogil:
    """2^x, for any x but NaN. It is exact at whole numbers.

    With w the whole number nearest x, and y = (x - w) ln 2, it is 2^w e^y. For such y, the Pade
    approximant (even + odd) / (even - odd) of degree 6 is within 2^-61 of e^y.
    """
    if x < -PAST_ALL_EXPONENTS:
        return 0
    if x > PAST_ALL_EXPONENTS:
        return INFINITY
    cdef int whole = <int>(x + (PAST_ALL_EXPONENTS + 0.5)) - PAST_ALL_EXPONENTS
    cdef double y = (x - whole) * M_LN2
    cdef double square = y * y
    cdef double even = ((square + 840) * square + 75600) * square + 665280
    cdef double odd = ((42 * square + 10080) * square + 332640) * y
    return ldexp(1 + 2 * odd / (even - odd), whole)


cdef inline double portable_log2(double x) noexcept nogil:
    """log2(x), for a finite x that is not negative. It is exact at powers of two.

    Write x = f 2^e, with f within a factor sqrt(2) of 1. Then ln f = 2 atanh(z), for
    z = (f - 1) / (f + 1). For such z, the Pade approximant over / under in s = z^2 is within
    2^-55 of atanh(z) / z.
    """
    if x == 0:
        return -INFINITY
    cdef int exponent
    cdef double fraction = frexp(x, &exponent)
    if fraction < M_SQRT2 / 2:
        fraction *= 2
        exponent -= 1
    cdef double z = (fraction - 1) / (fraction + 1)
    cdef double s = z * z
    cdef double over = ((-15159 * s + 147455) * s - 345345) * s + 225225
    cdef double under = (((1225 * s - 44100) * s + 242550) * s - 420420) * s + 225225
    return exponent + 2 * M_LOG2E * z * (over / under)
