# Doubles with an exponent of their own, and sums of them. Errors are counted in u = 2^-53.

from libc.math cimport frexp, ldexp
from libc.stdint cimport uint64_t

from .gmp cimport Int, gmp
from .machine cimport uint128


# fraction * 2^exponent. The fraction is zero, or within a few powers of two of 1.
cdef struct Wide:
    double fraction
    long exponent


# units * 2^(exponent - 96), for up to 2^31 terms that are not negative and below 2^exponent.
# Each term loses less than 2^-94 of the total.
cdef struct WideSum:
    uint128 units
    long exponent


cdef inline Wide wide_of(const Int* z) noexcept nogil:
    """Off by a factor within 1 +- 2u. The fraction is from 1/2 up to 1, or zero."""
    cdef Wide result
    result.fraction = gmp.get_d_2exp(&result.exponent, z)
    return result


cdef inline Wide product(Wide a, Wide b) noexcept nogil:
    return Wide(a.fraction * b.fraction, a.exponent + b.exponent)


cdef inline Wide quotient(Wide a, Wide b) noexcept nogil:
    return Wide(a.fraction / b.fraction, a.exponent - b.exponent)


cdef inline double as_double(Wide a) noexcept nogil:
    """Exact, unless it is outside the range of doubles."""
    return ldexp(a.fraction, <int>max(-4096, min(a.exponent, 4096)))


cdef inline void accumulate(WideSum* total, Wide term) noexcept nogil:
    cdef int shift
    cdef uint128 units = <uint128><uint64_t>(frexp(term.fraction, &shift) * 2.0**53) << 43
    cdef long above = term.exponent + shift - total.exponent
    if units == 0:
        return
    if total.units == 0 or above > 0:
        total.units = units + (total.units >> above if 0 < above < 128 else 0)
        total.exponent += above
    elif above > -128:
        total.units += units >> -above


cdef inline Wide value_of(WideSum total) noexcept nogil:
    """Off by a factor within 1 +- u."""
    cdef int shift
    cdef double fraction = frexp(<double>total.units, &shift)
    return Wide(fraction, total.exponent - 96 + shift)
