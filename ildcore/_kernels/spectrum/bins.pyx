"""The law of the surprisal of a Markov target's words, in bins, one letter after another.

Bin k stands for the probability g = e^(-k delta). Each state has a row of bins, for the prefixes
that lead to it. An edge takes a bin to one of two neighbours in the next state's row, the near one
or the far one, or to both:

- In merging, a bin has a count N and a mass M. It moves whole, to the bin nearest its mean.
- In splitting, a bin has only a count, of prefixes that are exactly as likely as g. It is divided.

The rows hold N g^t and M g^(t - 1), for a tilt t at which the bins that matter are the largest.
Faint bins are dropped, and a row's `rest` bounds the sum of probability^t over their prefixes.
docs/proofs.md shows why that encloses the limit, and measures/chain_limit makes the factors.

No term is negative or near the ends of a double's range, and sums have a fixed order. So rounding
has a relative bound, and is the same on every machine.
"""

from libc.math cimport frexp, ldexp
from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t
from libc.string cimport memcpy, memset

from ..arithmetic.machine cimport check_signals
from ..arithmetic.memory cimport allocate

cdef extern from "arithmetic/hot.h" nogil:
    ctypedef void hot "hot_void"

cdef enum:
    FAINT_BITS = 48        # what is so many bits below the largest in its row is dropped
    LEAST_GAP = -200       # a dropped row that is fainter still is counted as if it were this faint
    WORK_A_POLL = 1 << 24  # bins between two looks for Ctrl-C


# What an edge multiplies by, in units of 2^exponent. Splitting reads only the first three.
cdef struct Factors:
    double whole                # the rest; from 1/2 up to 1
    double near, far            # a count, on its way to either bin
    double near_mass, far_mass  # a mass, likewise
    double border               # a bin goes to the near one if mass >= border * count; no unit


cdef struct Bin:
    double count, mass


cdef struct BinRow:
    int64_t first     # the bin of counts[0]
    size_t length
    double* counts
    double* masses    # NULL in splitting
    double rest
    int64_t exponent  # counts, masses and rest are in units of 2^exponent
    int magnitude     # and each of them is below 2^magnitude of those
    bint is_reached


cdef class EdgeMoves:
    """The edges into the state s are offsets[s] .. offsets[s + 1] - 1.

    Edge e comes from the state tails[e], and its near bin is shifts[e] further on. A row of
    `factors` has the fields of `Factors`, in units of 2^exponents[e].
    """

    cdef const int32_t[::1] offsets, tails
    cdef const int64_t[::1] shifts, exponents
    cdef const double[:, ::1] factors

    def __init__(self, offsets, tails, shifts, exponents, factors):
        self.offsets, self.tails = offsets, tails
        self.shifts, self.exponents, self.factors = shifts, exponents, factors


cdef hot split(const BinRow* row, Factors edge, double* counts) noexcept nogil:
    """Add a row to another. `counts` is where its first bin's near one is."""
    cdef const double* given = row.counts
    cdef size_t k
    counts[0] += given[0] * edge.near
    for k in range(1, row.length):
        counts[k] += given[k] * edge.near + given[k - 1] * edge.far
    counts[row.length] += given[row.length - 1] * edge.far


cdef inline Bin to_near(Factors edge, double count, double mass) noexcept nogil:
    """What a merged bin gives its near one. That may be nothing, so that no loop has to branch."""
    cdef bint is_near = mass >= edge.border * count
    return Bin(count * (edge.near if is_near else 0), mass * (edge.near_mass if is_near else 0))


cdef inline Bin to_far(Factors edge, double count, double mass) noexcept nogil:
    cdef bint is_near = mass >= edge.border * count
    return Bin(count * (0 if is_near else edge.far), mass * (0 if is_near else edge.far_mass))


cdef hot merge(const BinRow* row, Factors edge, double* counts, double* masses) noexcept nogil:
    """As `split`, but each bin goes whole to one of its two."""
    cdef const double* given_counts = row.counts
    cdef const double* given_masses = row.masses
    cdef size_t k, length = row.length
    cdef Bin near = to_near(edge, given_counts[0], given_masses[0]), far
    counts[0] += near.count
    masses[0] += near.mass
    for k in range(1, length):
        near = to_near(edge, given_counts[k], given_masses[k])
        far = to_far(edge, given_counts[k - 1], given_masses[k - 1])
        counts[k] += near.count + far.count
        masses[k] += near.mass + far.mass
    far = to_far(edge, given_counts[length - 1], given_masses[length - 1])
    counts[length] += far.count
    masses[length] += far.mass


cdef inline double largest(const double* values, size_t length) noexcept nogil:
    """Doubles that are not negative have the order of their bits, which are quicker to compare."""
    cdef int64_t bits, most = 0
    cdef double result
    cdef size_t k
    for k in range(length):
        memcpy(&bits, &values[k], sizeof(double))
        most = max(most, bits)
    memcpy(&result, &most, sizeof(double))
    return result


cdef hot drop_faint_bins(BinRow* row) noexcept nogil:
    """Move the faint bins to the rest, cut the row's empty ends off, and set its magnitude."""
    cdef double* counts = row.counts
    cdef double* masses = row.masses
    cdef double size = max(row.rest, largest(counts, row.length)), count, mass
    cdef size_t k, skipped = 0
    if masses:
        size = max(size, largest(masses, row.length))
    cdef double faint = ldexp(size, -FAINT_BITS)
    if masses:
        for k in range(row.length):
            count, mass = counts[k], masses[k]
            counts[k] = 0 if count + mass < faint else count
            masses[k] = 0 if count + mass < faint else mass
    else:
        for k in range(row.length):
            counts[k] = 0 if counts[k] < faint else counts[k]
    # Once for the bins, and once for the parts of a split that were too small to have a factor.
    row.rest += 2 * faint * row.length
    frexp(max(size, row.rest), &row.magnitude)

    while row.length > 0 and counts[row.length - 1] == 0:
        row.length -= 1
    while skipped < row.length and counts[skipped] == 0:
        skipped += 1
    row.first += skipped
    row.length -= skipped
    row.counts += skipped
    if masses:
        row.masses += skipped


cdef class Bins:
    """The rows of all states, with room for `capacity` bins in all. They begin before any letter.

    With no capacity the empty prefix is put in the rest, which then follows the sum over all words.
    """

    cdef bint is_merging
    cdef size_t capacity, used
    cdef BinRow* rows
    cdef BinRow* next_rows
    cdef double* room  # for the bins of `rows`: `capacity` counts, and then as many masses
    cdef double* next_room
    cdef list owned

    def __init__(self, size_t states, size_t capacity, bint is_merging):
        self.is_merging = is_merging
        self.capacity = capacity
        self.owned = []
        self.rows = <BinRow*>allocate(self.owned, states * sizeof(BinRow))
        self.next_rows = <BinRow*>allocate(self.owned, states * sizeof(BinRow))
        self.room = <double*>allocate(self.owned, 2 * capacity * sizeof(double))
        self.next_room = <double*>allocate(self.owned, 2 * capacity * sizeof(double))
        cdef BinRow* start = &self.rows[0]
        start.is_reached = True
        start.magnitude = 1
        if capacity == 0:
            start.rest = 1
        else:
            start.length = 1
            start.counts = self.room
            start.masses = self.room + capacity if is_merging else NULL
            self.room[0] = self.room[capacity] = 1

    def follow(self, EdgeMoves edges, size_t letters):
        """Go on for so many letters, and say whether the bins have had room."""
        cdef size_t state, states = edges.offsets.shape[0] - 1, work = 0
        cdef bint has_room = True
        with nogil:
            while letters > 0 and has_room:
                self.used = 0
                for state in range(states):
                    has_room = has_room and self.gather(edges, state)
                self.rows, self.next_rows = self.next_rows, self.rows
                self.room, self.next_room = self.next_room, self.room
                letters -= 1
                work += (self.used // states + 1) * edges.tails.shape[0]
                if work >= WORK_A_POLL:
                    work = 0
                    check_signals()
        return has_room

    cdef inline int64_t level(self, EdgeMoves edges, size_t e) noexcept nogil:
        """Along this edge, each bin and the rest bring a sum of probability^t below 2^level."""
        cdef const BinRow* row = &self.rows[edges.tails[e]]
        if not row.is_reached:
            return INT64_MIN
        return row.exponent + row.magnitude + edges.exponents[e]

    cdef bint gather(self, EdgeMoves edges, size_t state) noexcept nogil:
        """Make the next row of a state from the edges into it, if there is room."""
        cdef BinRow* out = &self.next_rows[state]
        cdef const BinRow* row
        cdef size_t e, first_edge = edges.offsets[state], stop_edge = edges.offsets[state + 1]
        cdef int64_t top = INT64_MIN, low = INT64_MAX, high = INT64_MIN
        memset(out, 0, sizeof(BinRow))
        for e in range(first_edge, stop_edge):
            top = max(top, self.level(edges, e))
        if top == INT64_MIN:
            return True
        out.is_reached = True
        out.exponent = top

        for e in range(first_edge, stop_edge):
            row = &self.rows[edges.tails[e]]
            if row.length > 0 and self.level(edges, e) >= top - FAINT_BITS:
                low = min(low, row.first + edges.shifts[e])
                high = max(high, row.first + edges.shifts[e] + <int64_t>row.length)
        if low <= high and not self.take_room(out, low, high + 1 - low):
            return False

        for e in range(first_edge, stop_edge):
            if self.rows[edges.tails[e]].is_reached:
                self.add_edge(edges, e, out)
        drop_faint_bins(out)
        return True

    cdef bint take_room(self, BinRow* out, int64_t first, size_t length) noexcept nogil:
        """Give a row so many empty bins, if they are left."""
        if length > self.capacity - self.used:
            return False
        out.first = first
        out.length = length
        out.counts = self.next_room + self.used
        memset(out.counts, 0, length * sizeof(double))
        if self.is_merging:
            out.masses = out.counts + self.capacity
            memset(out.masses, 0, length * sizeof(double))
        self.used += length
        return True

    cdef void add_edge(self, EdgeMoves edges, size_t e, BinRow* out) noexcept nogil:
        """Add what an edge brings: to the bins, or all to the rest if it is faint."""
        cdef const BinRow* row = &self.rows[edges.tails[e]]
        cdef int64_t gap = self.level(edges, e) - out.exponent
        if gap < -FAINT_BITS:
            out.rest += ldexp(row.length + 1, max(gap, <int64_t>LEAST_GAP))
            return
        cdef double unit = ldexp(1, gap - row.magnitude)
        cdef Factors edge = (<const Factors*>&edges.factors[e, 0])[0]
        out.rest += row.rest * edge.whole * unit
        if row.length == 0:
            return
        cdef size_t at = row.first + edges.shifts[e] - out.first
        edge.near *= unit
        edge.far *= unit
        edge.near_mass *= unit
        edge.far_mass *= unit
        if self.is_merging:
            merge(row, edge, out.counts + at, out.masses + at)
        else:
            split(row, edge, out.counts + at)

    def first_row(self):
        """The row of state 0: its first bin, counts, masses, rest and exponent.

        In splitting a bin's mass is its count times g, so the two lists are equal.
        """
        cdef const BinRow* row = &self.rows[0]
        counts = [row.counts[k] for k in range(row.length)]
        masses = [row.masses[k] for k in range(row.length)] if self.is_merging else counts
        return row.first, counts, masses, row.rest, row.exponent
