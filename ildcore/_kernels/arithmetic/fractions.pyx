"""A fraction whose greatest common divisor is known. `mpq(over, under)` would work it out again."""

from cpython.ref cimport Py_DECREF

from .gmp cimport Int, borrow, gmp

cdef extern from "gmpy2.h":
    ctypedef struct Fraction "__mpq_struct":
        Int over "_mp_num"
        Int under "_mp_den"

    ctypedef struct MPQ_Object:
        Fraction* q

    int import_gmpy2() except -1
    void* GMPy_MPQ_New(void* context) except NULL

import_gmpy2()


def reduced_by(over, under, common):
    """over / under as an mpq, for positive numbers whose greatest common divisor is `common`."""
    cdef object result = <object>GMPy_MPQ_New(NULL)
    Py_DECREF(result)  # the cast has added a reference to the one that gmpy2 handed over
    gmp.divexact(&(<MPQ_Object*>result).q.over, borrow(over), borrow(common))
    gmp.divexact(&(<MPQ_Object*>result).q.under, borrow(under), borrow(common))
    return result
