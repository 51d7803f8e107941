# The steering rule of the block code for Markov targets, and the pieces of a step after a switch.
#
# A word is cut into periods of T letters from its start. With j letters of a period left, in the
# state s, the interval is at most N(j, s) 2^shift theta / K long, where `shift` is the growth G of
# the later periods. A step follows the target if each of its pieces would keep that true. Otherwise
# it and all later steps cut by the counts.

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from ..arithmetic.machine cimport check_signals
from .counts cimport (
    MANTISSA_BITS, Counts, exponent_of, largest_after, mantissa_of, total_weight, weight_of,
)
from .edges cimport Edge, piece_of, state_of
from .step cimport WIDTH_BITS, Piece, by_weights

cdef enum:
    MANTISSA_PLACES = MANTISSA_BITS - 1  # N = mantissa 2^(exponent - these)
    MOST_LIFT = 64 - MANTISSA_BITS       # a mantissa that is shifted by this is above every piece
    EDGES_BETWEEN_SIGNALS = 1 << 20


cdef struct Steering:
    Counts counts
    size_t n
    size_t period            # T
    const int64_t* shifts    # for each period
    size_t point_bits        # k + g
    const uint32_t* at_risk  # entry i is the number of last letters whose least count is below 2^i


# What a step needs of the counts. The arrays run over the edges of its state.
cdef struct Ahead:
    const uint64_t* layer  # N(j - 1, .)
    int64_t shift
    size_t state
    const int32_t* heads
    size_t degree


cdef inline size_t safe_end(const Steering* rule, size_t bits) noexcept nogil:
    """Up to where the rule allows all steps from here on, whatever the states are.

    The interval is shorter than 2^(63 - E), E never falls, and the least count never rises.
    """
    cdef int64_t lacking = <int64_t>rule.point_bits + WIDTH_BITS - <int64_t>bits
    return rule.n - (rule.at_risk[lacking] if lacking > 0 else 0)


cdef inline Ahead look_ahead(const Steering* rule, const Edge* row, size_t done) noexcept nogil:
    """The counts for the step after `done` letters, in the state of this row."""
    cdef size_t period = <uint32_t>done // <uint32_t>rule.period  # a shorter division is quicker
    cdef size_t state = state_of(row)
    cdef size_t j = min((period + 1) * rule.period, rule.n) - done
    cdef const int32_t* offsets = rule.counts.offsets + state
    return Ahead(layer=rule.counts.table + (j - 1) * rule.counts.states,
                 shift=rule.shifts[period],
                 state=state,
                 heads=rule.counts.heads + offsets[0],
                 degree=offsets[1] - offsets[0])


cdef inline bint allows(const Steering* rule, const Ahead* ahead, const Edge* row,
                        uint64_t twice_width, size_t bits) noexcept nogil:
    """The steering rule: whether each piece / 2^E is at most N(j - 1, next) 2^(shift - k - g)."""
    cdef size_t i
    cdef Piece piece
    cdef uint64_t count, most
    cdef int64_t places, drop
    for i in range(ahead.degree):
        count = ahead.layer[ahead.heads[i]]
        piece = piece_of(row + i, twice_width)
        # The piece may have floor(mantissa 2^places). One shift up and one down need no branch.
        places = (<int64_t>bits + exponent_of(count) - MANTISSA_PLACES + ahead.shift
                  - <int64_t>rule.point_bits)
        drop = min(max(MOST_LIFT - places, <int64_t>0), <int64_t>63)
        most = (mantissa_of(count) << MOST_LIFT) >> drop
        if piece.high - piece.low > most:
            return False
        if places < -MANTISSA_PLACES and piece.high > piece.low:  # `most` is 1 there, and not 0
            return False
    return True


# The weights of a step after a switch.
cdef struct Weighing:
    uint64_t largest  # of the next counts
    uint64_t total    # W


cdef inline Weighing weigh(const Steering* rule, const Ahead* ahead) noexcept nogil:
    cdef uint64_t largest = largest_after(&rule.counts, ahead.layer, ahead.state)
    return Weighing(largest, total_weight(&rule.counts, ahead.layer, ahead.state, largest))


cdef inline uint64_t weight_at(const Ahead* ahead, Weighing weights, size_t i) noexcept nogil:
    """The weight w of the state's edge i."""
    return weight_of(ahead.layer[ahead.heads[i]], weights.largest)


cdef inline Piece steered_piece(const Ahead* ahead, Weighing weights, size_t edge,
                                uint64_t twice_width) noexcept nogil:
    """The piece of an edge in a step that cuts by the weights."""
    cdef uint64_t below = 0
    cdef size_t i
    for i in range(edge):
        below += weight_at(ahead, weights, i)
    return by_weights(twice_width, below, below + weight_at(ahead, weights, edge), weights.total)


cdef inline int count_work(size_t* work, const Ahead* ahead) except -1 nogil:
    """Count the edges that a step has looked at, which are all of its state, and heed Ctrl-C."""
    work[0] += ahead.degree
    if work[0] >= EDGES_BETWEEN_SIGNALS:
        work[0] = 0
        check_signals()
    return 0
