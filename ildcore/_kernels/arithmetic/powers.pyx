"""The coefficients of a power of a polynomial.

If F = P^m, then P F' = m P' F. With P = p_0 + p_1 x + ..., the coefficient of x^(e - 1) there gives

    e p_0 F_e = sum over i = 1 .. e of (i (m + 1) - e) p_i F_(e - i),

so each coefficient of F takes one short product for each term of P.
"""

from libc.stdint cimport int64_t

from .gmp cimport Int, borrow, export, gmp
from .machine cimport PyErr_CheckSignals
from .memory cimport Ints


def extend_power(list coefficients, list terms, int64_t exponent, int64_t stop):
    """Append coefficients of P^exponent to those given, at least one, until there are `stop`.

    `terms` has (i, p_i) by rising i, from i = 0. exponent * stop * p_i must be below 2^62.
    """
    cdef Ints sums = Ints(2)
    cdef Int* positive = &sums.at[0]
    cdef Int* negative = &sums.at[1]
    cdef int64_t e, i, p, factor, constant = terms[0][1]
    cdef list others = [term for term in terms[1:] if term[0] < stop]
    for e in range(len(coefficients), stop):
        gmp.set_ui(positive, 0)
        gmp.set_ui(negative, 0)
        for i, p in others:
            if i > e:
                break
            factor = (i * (exponent + 1) - e) * p
            if factor > 0:
                gmp.addmul_ui(positive, borrow(coefficients[e - i]), factor)
            else:
                gmp.addmul_ui(negative, borrow(coefficients[e - i]), -factor)
        gmp.sub(positive, positive, negative)
        gmp.divexact_ui(positive, positive, e * constant)
        coefficients.append(export(positive))
        PyErr_CheckSignals()
