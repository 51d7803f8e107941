"""Fills the table of counts that counts.pxd describes. docs/format.md defines them."""

from libc.stdint cimport UINT64_MAX

import numpy as np

from ..arithmetic.machine cimport check_signals, uint128, word_bits


cdef inline uint64_t next_count(const Counts* counts, const uint64_t* layer, size_t state,
                                int precision, int mantissa_bits) noexcept nogil:
    """N(j, state), from the layer N(j - 1, .).

    In units of the largest next count's last place it is V = W - ceil(W^2 / 2^62), which leaves
    room for the rounding of a cut. But it is at least that count. V is then cut to a mantissa.
    """
    if counts.offsets[state + 1] - counts.offsets[state] == 1:
        return layer[counts.heads[counts.offsets[state]]]
    cdef uint64_t largest = largest_after(counts, layer, state)
    cdef uint64_t W = total_weight(counts, layer, state, largest)
    cdef int64_t for_rounding = <int64_t>((<uint128>W * W - 1) >> (precision - 1)) + 1
    cdef uint64_t V = max(<int64_t>W - for_rounding, <int64_t>mantissa_of(largest))
    cdef int dropped = word_bits(V) - mantissa_bits
    cdef uint64_t exponent = exponent_of(largest) + dropped
    return (exponent << MANTISSA_BITS) | (V >> dropped)


cdef class CountTable:
    """The counts of an automaton, for j from 0 to the period."""

    def __init__(self, const int32_t[::1] offsets, const int32_t[::1] heads, size_t period,
                 int precision):
        cdef size_t states = len(offsets) - 1
        self.period = period
        self.precision = precision
        # Step M1 of docs/proofs.md needs the square of a mantissa to be below the least R.
        self.mantissa_bits = min(<int>MANTISSA_BITS, (precision - 1) // 2)
        self.memory = Buffer(sizeof(uint64_t) * (period + 1) * states)
        self.arrays = offsets, heads
        self.growth = np.zeros(period + 1, np.int64)

        cdef int64_t[::1] growth = self.growth
        cdef uint64_t* layer = <uint64_t*>self.memory.data  # N(j - 1, .), which N(j, .) follows
        cdef uint64_t least
        cdef size_t j, state
        self.counts = Counts(layer, states, &offsets[0], &heads[0])
        with nogil:
            for state in range(states):
                layer[state] = 1 << (self.mantissa_bits - 1)  # N(0, s) = 1
            for j in range(1, period + 1):
                least = UINT64_MAX
                for state in range(states):
                    layer[states + state] = next_count(&self.counts, layer, state, precision,
                                                       self.mantissa_bits)
                    least = min(least, layer[states + state])
                growth[j] = exponent_of(least)
                layer += states
                if j % LAYERS_BETWEEN_SIGNALS == 0:
                    check_signals()

    def count(self, size_t j, size_t state):
        """N(j, state), as its mantissa and the floor of its logarithm."""
        cdef uint64_t count = self.counts.table[j * self.counts.states + state]
        return mantissa_of(count), exponent_of(count)
