"""The pass back through one period, for the bound of the block code for Markov targets.

It carries out steps M2 to M4 of docs/proofs.md, in the symbols used there, with the margins of M6.
y and b are in units of the period's 2^shift, so they depend on j and not on r (M5).

All doubles here are positive upper bounds. But for one difference in `cost`, only sums, products
and quotients act on them, in a fixed order. Each loses at most 2^-53 of its result, which a margin
here or in the caller's tables makes up for. setup.py forbids the compiler to fuse them. So the
results are proven, and the same on every machine.

Logarithms are integers: to base 2, with `PLACES` bits after the point. t is an integer too, with
`PLACES_OF_T` such bits. A scale is a logarithm with the places of both.
"""

from libc.math cimport frexp, ldexp
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from ..arithmetic.machine cimport check_signals, word_bits
from ..arithmetic.memory cimport Buffer
from .counts cimport (
    LAYERS_BETWEEN_SIGNALS, Counts, CountTable, exponent_of, largest_after, mantissa_of,
    total_weight, weight_of,
)
from .step cimport WIDTH_BITS

cdef enum:
    PLACES = 10
    PLACES_OF_T = 20
    SCALE_PLACES = PLACES + PLACES_OF_T

    CUT_ERROR = 2    # T4: a piece is within 2 / 2^63 of what it was cut for
    NEVER = 1 << 30  # -log2 q of an edge with no share: above all others, so it never gives b

    # Nothing underflows: each factor of a product is raised to its floor, and 2^-1000 is a double.
    DEEPEST = 700      # no A or Z is below 2^-700
    LEAST_Q_LOG = 200  # no q^(1 + t) is below 2^-200
    STEEPEST = 100     # no layer is multiplied by less than 2^-100

    # The margins of M6.
    MEAN_ROUNDINGS = 8           # in a mean, besides one for each edge; there are 4
    ROUNDING_BITS = 52           # 2^-52 is twice what one rounding can lose
    DIFFERENCE_MARGIN_BITS = 40  # 2^-40 of the mean makes up for the 2 roundings in `cost`
    FLOAT_MARGIN_BITS = 20       # a cost loses 2^-24 of itself when it becomes a float

    # How a double is stored.
    DOUBLE_BIAS = 1023
    DOUBLE_PLACES = 52

LOG_PLACES = PLACES
T_PLACES = PLACES_OF_T
LEAST_POWER = power_of_two(-LEAST_Q_LOG)

# 3e-16 below ln 2, which is more than the rounding of a product with it can add.
cdef double LN2_BELOW = 0.693147180559945
LN2_FROM_BELOW = LN2_BELOW


# A switch at one j, in a state with several edges.
cdef struct Switch:
    float cost     # at least c(j, s), without the later cost
    int32_t log_b  # at most log2 b(j, s)


cdef struct Pair:
    double A
    double Z


cdef inline double power_of_two(int64_t exponent) noexcept nogil:
    """2^exponent, which must be a normal double."""
    cdef uint64_t bits = <uint64_t>(DOUBLE_BIAS + exponent) << DOUBLE_PLACES
    cdef double result = 0
    memcpy(&result, &bits, sizeof(double))
    return result


cdef inline size_t leading_places(uint64_t number, int bits) noexcept nogil:
    """floor(2^PLACES f), for a number of exactly so many bits that is (1 + f) 2^(bits - 1)."""
    cdef uint64_t f = (number << (64 - bits)) << 1
    return f >> (64 - PLACES)


cdef class Passes:
    """The switches of a period, which serve every t, and the pass through them.

    `shares` and `surprisals` have an entry for each edge. The shares are scaled to 63 bits, and the
    surprisals are at least -ln Q. `order` has the states by rising number of edges, which spares
    the processor many wrong guesses. For 0 <= i <= 2^PLACES, `logs` has the floor of
    log2(1 + i / 2^PLACES), and `falls` has 2^(-i / 2^PLACES) with a margin.
    """

    cdef CountTable table
    cdef const int32_t[::1] order, logs
    cdef const double[::1] falls
    cdef size_t singles             # the number of states with one edge, which never switch
    cdef Buffer switches            # for each j from 1, one for each other state, in their order
    cdef int32_t[::1] least_log_b   # at each j
    cdef readonly object costliest
    """At each j, at least c(j, s) for every s, without the later cost."""

    def __init__(self, CountTable table, const uint64_t[::1] shares, const double[::1] surprisals,
                 const int32_t[::1] order, const int32_t[::1] logs, const double[::1] falls):
        cdef size_t states = table.counts.states
        self.table = table
        self.order = order
        self.logs = logs
        self.falls = falls
        while self.singles < states and self.degree(order[self.singles]) == 1:
            self.singles += 1
        self.switches = Buffer(sizeof(Switch) * table.period * (states - self.singles))
        self.least_log_b = np.zeros(table.period + 1, np.int32)
        self.costliest = np.zeros(table.period + 1)

        cdef double[::1] costliest = self.costliest
        cdef double[:, ::1] means = np.zeros((2, states))  # for j and j - 1 in turn; 0 at j = 0
        cdef int32_t[::1] rarities = np.empty(len(shares), np.int32)  # at most -log2 q(a)
        cdef uint64_t cut_error = <uint64_t>CUT_ERROR << (WIDTH_BITS - table.precision)
        cdef size_t j, edge
        with nogil:
            for edge in range(<size_t>shares.shape[0]):
                rarities[edge] = self.rarity(shares[edge] + cut_error) if shares[edge] else NEVER
            for j in range(1, table.period + 1):
                costliest[j] = self.fill_layer(j, &surprisals[0], &rarities[0],
                                               &means[(j - 1) % 2, 0], &means[j % 2, 0])
                if j % LAYERS_BETWEEN_SIGNALS == 0:
                    check_signals()

    cdef inline size_t degree(self, size_t state) noexcept nogil:
        return self.table.counts.offsets[state + 1] - self.table.counts.offsets[state]

    cdef inline Switch* switches_at(self, size_t j) noexcept nogil:
        return <Switch*>self.switches.data + (j - 1) * (self.table.counts.states - self.singles)

    cdef int32_t rarity(self, uint64_t share) noexcept nogil:
        """At most -log2(share / 2^63), which is 64 - bits - log2(1 + f)."""
        cdef int bits = word_bits(share)
        cdef int32_t log_above = self.logs[leading_places(share, bits) + 1] + 1  # both rounded up
        return ((64 - bits) << PLACES) - log_above

    cdef inline int32_t log_of(self, uint64_t count) noexcept nogil:
        """At most log2 of a count."""
        cdef size_t entry = leading_places(mantissa_of(count), self.table.mantissa_bits)
        return (exponent_of(count) << PLACES) + self.logs[entry]

    cdef inline double cost(self, double mean, uint64_t count) noexcept nogil:
        """M2: at least mean(j, s) - ln N(j, s)."""
        cdef double log_below = self.log_of(count) * (LN2_BELOW / (1 << PLACES))
        return mean * (1 + power_of_two(-DIFFERENCE_MARGIN_BITS)) - log_below

    cdef double fill_layer(self, size_t j, const double* surprisals, const int32_t* rarities,
                           const double* later, double* means) noexcept nogil:
        """M2 and M3: set the switches at j, and return the largest cost.

        `later` has mean(j - 1, .), and `means` gets mean(j, .):

            mean(j, s) = (1 / W) (the sum of (w + W / 2^62)(-ln Q + mean(j - 1, next))),
            log2 b(j, s) = the least log2 N(j - 1, next) - log2 q(a).
        """
        cdef Counts counts = self.table.counts
        cdef const uint64_t* next_counts = counts.table + (j - 1) * counts.states  # N(j - 1, .)
        cdef const uint64_t* own_counts = next_counts + counts.states              # N(j, .)
        cdef Switch* switches = self.switches_at(j)
        cdef double cut_error = CUT_ERROR * power_of_two(-self.table.precision)
        cdef double total, margin, cost, costliest = 0
        cdef uint64_t largest
        cdef int64_t w, W
        cdef int32_t edge, head, log_b, least_log_b = INT32_MAX
        cdef size_t i, state
        for i in range(self.singles):  # the one edge has Q = 1
            state = self.order[i]
            means[state] = later[counts.heads[counts.offsets[state]]]
        for i in range(self.singles, counts.states):
            state = self.order[i]
            largest = largest_after(&counts, next_counts, state)
            W = total_weight(&counts, next_counts, state, largest)
            total = 0
            log_b = INT32_MAX
            for edge in range(counts.offsets[state], counts.offsets[state + 1]):
                head = counts.heads[edge]
                w = weight_of(next_counts[head], largest)
                total += (w + W * cut_error) * (surprisals[edge] + later[head])
                log_b = min(log_b, self.log_of(next_counts[head]) + rarities[edge])
            margin = 1 + (self.degree(state) + MEAN_ROUNDINGS) * power_of_two(-ROUNDING_BITS)
            means[state] = total / W * margin
            cost = self.cost(means[state], own_counts[state])
            cost *= 1 + power_of_two(-FLOAT_MARGIN_BITS)
            switches[i - self.singles] = Switch(<float>cost, log_b)
            least_log_b = min(least_log_b, log_b)
        self.least_log_b[j] = least_log_b
        for state in range(counts.states):
            costliest = max(costliest, self.cost(means[state], own_counts[state]))
        return costliest

    def run(self, double[:, ::1] values, int64_t scale, size_t letters, int64_t t,
            const double[::1] powers, double later_cost):
        """M4: take A and Z back through a period of so many letters, and return their new scale.

        A state's row of `values`, times 2^scale, is its A and Z. `powers` has q(a)^(1 + t) for each
        edge, with a margin for the sum that it enters, and at least LEAST_POWER.
        """
        cdef double[:, ::1] spare = np.empty_like(values)
        cdef Pair* later = <Pair*>&values[0, 0]
        cdef Pair* now = <Pair*>&spare[0, 0]
        cdef double largest_Z = np.asarray(values)[:, 1].max()
        cdef double factor
        cdef int64_t rise, rise_for_b
        cdef int rise_for_Z = 0
        cdef size_t j
        with nogil:
            for j in range(1, letters + 1):
                # Raise the scale by whole bits, so that neither a Z nor a b^-t is stored above 1.
                frexp(largest_Z, &rise_for_Z)
                rise_for_b = -((t * self.least_log_b[j] + scale) >> SCALE_PLACES)
                rise = max(<int64_t>rise_for_Z, rise_for_b)
                scale += rise * (<int64_t>1 << SCALE_PLACES)
                factor = ldexp(1, -min(rise, <int64_t>STEEPEST))  # at least 2^-rise
                largest_Z = self.run_layer(j, later, now, factor, scale, t, &powers[0], later_cost)
                later, now = now, later
                if j % LAYERS_BETWEEN_SIGNALS == 0:
                    check_signals()
        if letters % 2 == 1:  # the last layer went into the other array
            values[:] = spare
        return scale

    cdef double run_layer(self, size_t j, const Pair* later, Pair* now, double factor,
                          int64_t scale, int64_t t, const double* powers,
                          double later_cost) noexcept nogil:
        """M4 for one letter: set `now` from `later`, and return its largest Z.

            A(j, s) = max(the sum of q(a)^(1 + t) A(j - 1, next),  c(j, s) b(j, s)^-t),
            Z(j, s) = max(the sum of q(a)^(1 + t) Z(j - 1, next),          b(j, s)^-t).

        `factor` is a power of two, which takes `later` to the new `scale`.
        """
        cdef Counts counts = self.table.counts
        cdef const Switch* switches = self.switches_at(j)
        cdef const int32_t* order = &self.order[0]
        cdef const double* falls = &self.falls[0]
        cdef double least = power_of_two(-DEEPEST), largest_Z = least
        cdef double A, Z, b_power, c
        cdef int64_t depth
        cdef int32_t edge, head
        cdef size_t i, state, singles = self.singles
        for i in range(singles):  # q = 1, and there is no switch
            state = order[i]
            head = counts.heads[counts.offsets[state]]
            A = later[head].A * factor
            Z = later[head].Z * factor
            now[state] = Pair(max(A, least), max(Z, least))
            largest_Z = max(largest_Z, Z)
        for i in range(singles, counts.states):
            state = order[i]
            A = Z = 0
            for edge in range(counts.offsets[state], counts.offsets[state + 1]):
                head = counts.heads[edge]
                A += powers[edge] * later[head].A
                Z += powers[edge] * later[head].Z
            # b^-t / 2^scale = 2^-depth. Rounding the depth down raises that.
            depth = (t * switches[i - singles].log_b + scale) >> PLACES_OF_T
            depth = min(depth, <int64_t>DEEPEST << PLACES)
            b_power = falls[depth & ((1 << PLACES) - 1)] * power_of_two(-(depth >> PLACES))
            c = switches[i - singles].cost + later_cost
            A = max(A * factor, b_power * c, least)
            Z = max(Z * factor, b_power)
            now[state] = Pair(A, Z)
            largest_Z = max(largest_Z, Z)
        return largest_Z
