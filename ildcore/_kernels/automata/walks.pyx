"""Counts the walks in a graph, in floats whose exponents have no limit.

The edges of state s are offsets[s] .. offsets[s + 1] - 1, and edge e leads to the state heads[e].
A count is a mantissa in [1/2, 1), times 2 to the power of an exponent.
"""

from libc.stdint cimport INT64_MIN, int32_t, int64_t

import numpy as np

from ..arithmetic.machine cimport check_signals, word_bits

cdef enum:
    DEEPEST = 128  # a term that is more halvings below the largest is too small to change their sum
    EDGES_BETWEEN_SIGNALS = 1 << 24

cdef double HALVED[DEEPEST + 1]  # entry i is 2^-i
cdef int i
HALVED[0] = 1
for i in range(DEEPEST):
    HALVED[i + 1] = HALVED[i] / 2


cdef struct Count:
    double mantissa
    int64_t exponent


cdef inline Count sum_of(const Count* counts, const int32_t* heads, int32_t degree) noexcept nogil:
    """The sum of the counts of these states. Targets hold it, so its order must never change."""
    cdef int64_t largest = INT64_MIN
    cdef double total = 0
    cdef int32_t edge
    cdef const Count* term
    for edge in range(degree):
        largest = max(largest, counts[heads[edge]].exponent)
    for edge in range(degree):
        term = counts + heads[edge]
        total += term.mantissa * HALVED[min(largest - term.exponent, <int64_t>DEEPEST)]
    cdef int halvings = word_bits(<int64_t>total)
    return Count(total * HALVED[halvings], largest + halvings)


COUNT = np.dtype([("mantissa", np.float64), ("exponent", np.int64)])


def lengthened(const int32_t[::1] offsets, const int32_t[::1] heads, counts, size_t steps):
    """From the counts of the walks of some length, those of the walks that are `steps` longer.

    `counts` is an array of `COUNT`. Each state must have an edge.
    """
    both = np.array([counts, counts])
    cdef Count[:, ::1] turns = both
    cdef const Count* shorter
    cdef Count* longer
    cdef size_t step, visits = 0
    cdef int32_t state
    with nogil:
        for step in range(steps):
            shorter = &turns[step % 2, 0]
            longer = &turns[(step + 1) % 2, 0]
            for state in range(turns.shape[1]):
                longer[state] = sum_of(shorter, &heads[offsets[state]],
                                       offsets[state + 1] - offsets[state])
            visits += heads.shape[0]
            if visits >= EDGES_BETWEEN_SIGNALS:
                visits = 0
                check_signals()
    return both[steps % 2]
