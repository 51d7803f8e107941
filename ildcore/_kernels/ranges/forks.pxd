# The encoders' quick way through a target whose states have at most four edges, such as DNA.
#
# It gives the letters that the steps of edges.pxd give, and gains in two ways.
#
# - A step makes all three inner cuts at once, and so needs no guess at its edge.
# - A sprint of several steps reads the point's new bits only once, at its end. Until then it
#   follows the point with zeros in their place, which is a little lower. The intervals are nested.
#   So if the true point lies in the last one, it lies in all of them, and each step was right.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from ..arithmetic.memory cimport Buffer
from .edges cimport Edge, EdgeTable, Rows, row_after, state_of
from .step cimport LOADED_BITS, Descent, bits_at, cut, leading_zeros, rarely


cdef extern from "ranges/forks.h" nogil:
    ctypedef struct Choice:
        uint64_t low
        uint64_t high
        const void* fork

    void move_on_if_reached(Choice* choice, uint64_t offset, uint64_t low, uint64_t high,
                            const void* const* fork)


cdef enum:
    FORK_EDGES = 4
    LONGEST_SPRINT = 16  # steps; at 2 bits each, they seldom need more than LOADED_BITS


# A state, and the letter that has led to it. It fills one cache line.
cdef struct Fork:
    uint64_t up_to[FORK_EDGES - 1]  # the running sums of the shares; 2^63 from the last edge on
    const void* forks[FORK_EDGES]   # to which the edges lead
    uint32_t edge                   # the place in `Rows.words` of an edge that leads here
    uint8_t letter


cdef class ForkTable:
    cdef const Fork** of_states  # for each state, one of its forks
    cdef Buffer memory, index    # which own the forks, and `of_states`


# A point on its way down through the forks.
cdef struct Runner:
    uint64_t twice_width
    uint64_t offset
    const Fork* fork
    const uint8_t* point
    size_t unread  # bits of `point`
    size_t margin  # a step may begin only if so many bits are unread, which is all that it can need
    uint8_t* out   # the place of the next letter


cdef inline Runner runner_at(const Rows* rows, const Fork** of_states, const Descent* at,
                             const Edge* last, const uint8_t* point, size_t unread, size_t margin,
                             uint8_t* out) noexcept nogil:
    """A runner that goes on from the edge `last`."""
    cdef const Fork* fork = of_states[state_of(row_after(rows, last))]
    return Runner(at.twice_width, at.offset, fork, point, unread, margin, out)


cdef inline const Edge* last_edge(const Rows* rows, const Runner* runner) noexcept nogil:
    """An edge that leads to the runner's state."""
    return <const Edge*>(rows.words + runner.fork.edge)


cdef inline bint has_bits(const Runner* runner) noexcept nogil:
    """Whether it may begin a step."""
    return runner.unread >= runner.margin


cdef inline size_t blind_step(Runner* runner, uint8_t* out) noexcept nogil:
    """Take a letter, with zeros for the point's new bits.

    It returns the shift of the width. That is the doublings plus one, as twice the width is kept.
    """
    cdef const Fork* fork = runner.fork
    cdef uint64_t twice_width = runner.twice_width
    cdef uint64_t offset = runner.offset
    cdef uint64_t first = cut(twice_width, fork.up_to[0])
    cdef uint64_t second = cut(twice_width, fork.up_to[1])
    cdef uint64_t third = cut(twice_width, fork.up_to[2])
    cdef Choice choice = Choice(0, first, fork.forks[0])
    move_on_if_reached(&choice, offset, first, second, &fork.forks[1])
    move_on_if_reached(&choice, offset, second, third, &fork.forks[2])
    move_on_if_reached(&choice, offset, third, twice_width >> 1, &fork.forks[3])

    cdef size_t shift = leading_zeros(choice.high - choice.low)
    runner.twice_width = (choice.high - choice.low) << shift
    runner.offset = ((offset - choice.low) << shift) >> 1
    runner.fork = <const Fork*>choice.fork
    out[0] = runner.fork.letter
    return shift


cdef inline void read_bits(Runner* runner, size_t count) noexcept nogil:
    """Make up for the zeros that have stood in for the point's next bits."""
    runner.unread -= count
    runner.offset += bits_at(runner.point, runner.unread, count)


cdef inline void careful_steps(Runner* runner, size_t count) noexcept nogil:
    """Take up to so many letters, and read the new bits after each."""
    for _ in range(count):
        if not has_bits(runner):
            return
        read_bits(runner, blind_step(runner, runner.out) - 1)
        runner.out += 1


cdef inline void end_sprint(Runner* runner, Runner blind, size_t steps,
                            size_t shifts) noexcept nogil:
    """Go on from where the blind steps have led, if they were right. Or else take them again."""
    cdef size_t doublings = shifts - steps
    cdef bint can_read = doublings <= LOADED_BITS and blind.unread >= blind.margin + doublings
    if can_read:
        read_bits(&blind, doublings)
    if rarely(not can_read or blind.offset >= blind.twice_width >> 1, False):
        careful_steps(runner, steps)
    else:
        blind.out += steps
        runner[0] = blind


cdef inline void sprint(Runner* runner, size_t most_steps) noexcept nogil:
    """Take at least one letter, and at most so many. The runner must have bits."""
    cdef size_t steps = min(most_steps, <size_t>LONGEST_SPRINT)
    cdef Runner blind = runner[0]
    cdef size_t shifts = 0, i
    for i in range(steps):
        shifts += blind_step(&blind, blind.out + i)
    end_sprint(runner, blind, steps, shifts)


cdef inline void sprint_together(Runner* one, Runner* other, size_t most_steps) noexcept nogil:
    """`sprint` for two runners. While a step waits for the one before, the other runner moves."""
    cdef size_t steps = min(most_steps, <size_t>LONGEST_SPRINT)
    cdef Runner blind = one[0], other_blind = other[0]
    cdef size_t shifts = 0, other_shifts = 0, i
    for i in range(steps):
        shifts += blind_step(&blind, blind.out + i)
        other_shifts += blind_step(&other_blind, other_blind.out + i)
    end_sprint(one, blind, steps, shifts)
    end_sprint(other, other_blind, steps, other_shifts)
