"""Logarithms, powers, sums and convolutions of doubles, with the same bits on every machine.

NumPy, BLAS and the C library choose their methods, and the order of a sum, by the processor. A
float that can move an end of an interval, or a choice of `design`, must come from here instead.
NumPy's elementwise +, -, *, / and sqrt are safe too, and so are `cumsum` and `cumprod`.

Arrays have one dimension.
"""

from libc.math cimport INFINITY, M_LN2, M_LOG2E
from libc.stdint cimport int64_t

import numpy as np

from .elementary cimport portable_exp2, portable_log2
from .machine cimport PyErr_CheckSignals

cdef enum:
    LEADING_BITS = 64  # of a long integer, which are more than a double holds
    ROWS = 4           # of a convolution, that one pass over the result adds

LN2 = M_LN2


def log2(x):
    """log2 of a float, of an integer of any length, or of each entry of an array."""
    if isinstance(x, np.ndarray):
        return log2_of_each(np.asarray(x, float))
    if isinstance(x, float):
        return portable_log2(x)
    shift = max(x.bit_length() - LEADING_BITS, 0)
    return portable_log2(float(int(x >> shift))) + shift


def exp2(x):
    """2^x, of a float or of each entry of an array."""
    if isinstance(x, np.ndarray):
        return exp2_of_each(x)
    return portable_exp2(x)


def log(x):
    """The natural logarithm, of whatever `log2` takes."""
    return log2(x) * M_LN2


def exp(x):
    """e^x, of whatever `exp2` takes. It is right to within (|x| + 4) 2^-52 of its value."""
    return exp2(x * M_LOG2E)


cdef object log2_of_each(const double[:] values):
    result = np.empty(values.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            out[i] = portable_log2(values[i])
    return result


cdef object exp2_of_each(const double[:] values):
    result = np.empty(values.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(values.shape[0]):
            out[i] = portable_exp2(values[i])
    return result


def total(const double[:] values):
    """The sum, taken from left to right."""
    return sum_between(values, 0, values.shape[0])


def totals(const double[:] values, const int64_t[:] lengths):
    """The `total` of each part, where `values` is cut into parts of these lengths."""
    result = np.empty(lengths.shape[0])
    cdef double[::1] out = result
    cdef Py_ssize_t first = 0, part
    for part in range(lengths.shape[0]):
        out[part] = sum_between(values, first, first + lengths[part])
        first += lengths[part]
    return result


cdef inline double sum_between(const double[:] values, Py_ssize_t first,
                               Py_ssize_t stop) noexcept nogil:
    cdef double result = 0
    cdef Py_ssize_t i
    for i in range(first, stop):
        result += values[i]
    return result


def running_log_sums(const double[:] logs):
    """For each i, log2 of the sum of 2^logs[j] over j <= i. The results never fall."""
    result = np.empty(logs.shape[0])
    cdef double[::1] out = result
    cdef double top = -INFINITY  # the largest logarithm so far
    cdef double scaled = 0       # the sum so far, over 2^top
    cdef double latest = -INFINITY
    cdef Py_ssize_t i
    with nogil:
        for i in range(logs.shape[0]):
            if logs[i] > top:
                scaled = scaled * portable_exp2(top - logs[i]) + 1
                top = logs[i]
            elif logs[i] > -INFINITY:
                scaled += portable_exp2(logs[i] - top)
            latest = max(latest, top + portable_log2(scaled))
            out[i] = latest
    return result


def convolve(const double[::1] a, const double[::1] b):
    """For each k, the sum of a[i] b[k - i], taken by rising i. Neither array may be empty.

    Row i is a[i] times b, moved i places to the right. The rows are added to the result in turn,
    so the compiler may work on several k at once, and no sum changes its order.
    """
    cdef Py_ssize_t length = a.shape[0] + b.shape[0] - 1, i
    cdef double[::1] padded = np.zeros(b.shape[0] + 2 * (ROWS - 1))  # b, with zeros on both sides
    cdef double factors[ROWS]
    cdef int row
    padded[ROWS - 1 : ROWS - 1 + b.shape[0]] = b
    result = np.zeros(length + ROWS - 1)
    cdef double[::1] out = result
    for i in range(0, a.shape[0], ROWS):
        for row in range(ROWS):
            factors[row] = a[i + row] if i + row < a.shape[0] else 0
        with nogil:
            add_rows(&out[i], factors, &padded[ROWS - 1], b.shape[0] + ROWS - 1)
        PyErr_CheckSignals()
    return result[:length]


cdef inline void add_rows(double* out, const double* factors, const double* b,
                          Py_ssize_t width) noexcept nogil:
    cdef double partial
    cdef Py_ssize_t k, row
    for k in range(width):
        partial = out[k]
        for row in range(ROWS):
            partial += factors[row] * b[k - row]
        out[k] = partial
