"""One step of a lazy Markov chain, which stays where it is half the time.

That keeps the chain's stationary law, and ends any period. The edges of state s are
offsets[s] .. offsets[s + 1] - 1. Edge e has the probability chances[e], and leads to heads[e].
"""

from libc.stdint cimport int32_t

import numpy as np


def forward(const int32_t[::1] offsets, const int32_t[::1] heads, const double[::1] chances,
            const double[::1] law):
    """The law of the state one step later: (law + law P) / 2.

    Stored codes hold the results, so the order of the sums must never change.
    """
    result = np.zeros(law.shape[0])
    cdef double[::1] later = result
    cdef double mass
    cdef int32_t state, edge
    with nogil:
        for state in range(law.shape[0]):
            mass = law[state]
            for edge in range(offsets[state], offsets[state + 1]):
                later[heads[edge]] += mass * chances[edge]
        for state in range(law.shape[0]):
            later[state] = (law[state] + later[state]) / 2
    return result


def backward(const int32_t[::1] offsets, const int32_t[::1] heads, const double[::1] chances,
             const double[::1] values):
    """From each state, the mean of the values one step later: (values + P values) / 2.

    It sums differences, so that equal values stay as they are, however the chances were rounded.
    """
    result = np.empty(values.shape[0])
    cdef double[::1] means = result
    cdef double value, change
    cdef int32_t state, edge
    with nogil:
        for state in range(values.shape[0]):
            value = values[state]
            change = 0
            for edge in range(offsets[state], offsets[state + 1]):
                change += chances[edge] * (values[heads[edge]] - value)
            means[state] = value + change / 2
    return result
