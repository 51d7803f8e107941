# The block code for Markov targets, from a point to its word.
#
# Text has so little entropy that a word's tail is often longer than its head. So the tails of a
# batch are followed in one loop too. step.pxd defines E, and tries.pyx a head and a tail.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from ..sampling.bit_source cimport BitSource
from .edges cimport Edge, Rows, edge_of_point, fraction_at, guess_at, row_after, store_letter
from .forks cimport Fork, Runner, has_bits, last_edge, runner_at, sprint, sprint_together
from .markov_steps cimport (
    Ahead, Steering, Weighing, allows, count_work, look_ahead, safe_end, steered_piece, weigh,
    weight_at,
)
from .step cimport Descent, Piece, bits_at, bytes_of, enter, hot, weight_reached
from .tries cimport GUARD, Tail, next_bits


# A block in the encoder's loop.
cdef struct Lane:
    Descent at
    Tail tail
    const Edge* last
    const Edge* guess  # for the next step
    uint8_t* word
    size_t done
    uint8_t* out       # where the letters of the present turns begin
    size_t work        # see `count_work`


cdef inline void take_turns(const Rows* rows, Lane* lanes, size_t count, size_t turns,
                            BitSource* bits, bint wide) noexcept nogil:
    """Take so many target steps in each lane. For heads `bits` is NULL, as they need none.

    In a head, E rises by just as much as the unread bits fall. So the loop keeps only those, and
    `at.bits` holds the sum of the two meanwhile.
    """
    cdef Lane* lane
    cdef const Edge* edge
    cdef Descent at
    cdef Piece piece
    cdef size_t turn, i
    cdef int doublings
    for i in range(count):
        lanes[i].out = lanes[i].word + bytes_of(lanes[i].done, wide)
        if bits == NULL:
            lanes[i].at.bits += lanes[i].tail.unread
    for turn in range(turns):
        lane = lanes
        while lane != lanes + count:
            at = Descent(lane.at.twice_width, lane.at.offset, 0)
            edge = edge_of_point(lane.guess, &at, &piece)
            doublings = enter(&at, piece)
            lane.guess = guess_at(rows, edge, fraction_at(rows, &at))
            if bits == NULL:
                lane.tail.unread -= doublings
                at.offset |= bits_at(lane.tail.point, lane.tail.unread, doublings)
            else:
                lane.at.bits += doublings
                at.offset |= next_bits(&lane.tail, doublings, bits)
            lane.at.twice_width = at.twice_width
            lane.at.offset = at.offset
            lane.last = edge
            store_letter(lane.out, turn, edge.letter, wide)
            lane += 1
    for i in range(count):
        lanes[i].done += turns
        if bits == NULL:
            lanes[i].at.bits -= lanes[i].tail.unread


cdef inline hot head_steps(Rows rows, const Steering* rule, Lane* lanes, size_t count,
                           size_t message_bits, bint wide) noexcept nogil:
    """Go on while, in all lanes, the steps are safe and need only bits of the message."""
    cdef size_t fewest, most  # the least and the largest E among the lanes
    cdef size_t i, stop, turns
    while True:
        fewest = most = lanes.at.bits
        for i in range(count):
            fewest = min(fewest, lanes[i].at.bits)
            most = max(most, lanes[i].at.bits)
        stop = safe_end(rule, fewest)
        turns = <uint32_t>(message_bits - most) // <uint32_t>rows.most_doublings
        if lanes.done >= stop or turns == 0:
            return
        turns = min(turns, stop - lanes.done)
        if wide:  # each size of letter gets a loop of its own
            take_turns(&rows, lanes, count, turns, NULL, True)
        else:
            take_turns(&rows, lanes, count, turns, NULL, False)


cdef inline size_t safe_letters(const Steering* rule, const Runner* runner,
                                const Lane* lane) noexcept nogil:
    """How many more letters the head of a lane surely has, if the message's bits last."""
    cdef size_t done = runner.out - lane.word
    cdef size_t stop = safe_end(rule, rule.point_bits - runner.unread)
    return stop - done if has_bits(runner) and done < stop else 0


cdef inline Runner runner_of(const Rows* rows, const Fork** forks, const Lane* lane) noexcept nogil:
    """A runner for a lane's head.

    The point's last GUARD bits are not the message's. So a step needs those, and its own doublings.
    """
    return runner_at(rows, forks, &lane.at, lane.last, lane.tail.point, lane.tail.unread,
                     GUARD + rows.most_doublings, lane.word + lane.done)


cdef inline void finish_head(const Rows* rows, const Steering* rule, Runner runner,
                             Lane* lane) noexcept nogil:
    """Follow one runner to the end of its head, and move its lane there."""
    cdef size_t letters = safe_letters(rule, &runner, lane)
    while letters:
        sprint(&runner, letters)
        letters = safe_letters(rule, &runner, lane)
    lane.at = Descent(runner.twice_width, runner.offset, rule.point_bits - runner.unread)
    lane.last = last_edge(rows, &runner)
    lane.done = runner.out - lane.word


cdef inline hot head_sprints(Rows rows, const Fork** forks, const Steering* rule, Lane* lanes,
                             size_t count) noexcept nogil:
    """Follow each lane to the end of its head through the forks, two lanes at a time."""
    cdef Runner one, other
    cdef size_t letters
    while count >= 2:
        one = runner_of(&rows, forks, lanes)
        other = runner_of(&rows, forks, lanes + 1)
        while True:
            letters = min(safe_letters(rule, &one, lanes), safe_letters(rule, &other, lanes + 1))
            if letters == 0:
                break
            sprint_together(&one, &other, letters)
        finish_head(&rows, rule, one, lanes)
        finish_head(&rows, rule, other, lanes + 1)
        lanes += 2
        count -= 2
    if count:
        finish_head(&rows, rule, runner_of(&rows, forks, lanes), lanes)


cdef inline hot tail_steps(Rows rows, Lane* lanes, size_t count, size_t turns, BitSource* source,
                           bint wide) noexcept nogil:
    """`take_turns` for tails. A local copy of the source can stay in registers."""
    cdef BitSource bits = source[0]
    take_turns(&rows, lanes, count, turns, &bits, wide)
    source[0] = bits


cdef inline int steer_to_end(const Rows* rows, const Steering* rule, Lane* lane, BitSource* bits,
                             bint wide) except -1 nogil:
    """Finish a word by steered steps."""
    cdef const Edge* row
    cdef Ahead ahead
    cdef Weighing weights
    cdef uint64_t rest
    cdef size_t edge
    cdef int doublings
    while lane.done < rule.n and not bits.dry:
        row = row_after(rows, lane.last)
        ahead = look_ahead(rule, row, lane.done)
        weights = weigh(rule, &ahead)
        rest = weight_reached(&lane.at, weights.total)
        edge = 0
        while rest >= weight_at(&ahead, weights, edge):
            rest -= weight_at(&ahead, weights, edge)
            edge += 1
        doublings = enter(&lane.at, steered_piece(&ahead, weights, edge, lane.at.twice_width))
        lane.at.offset |= next_bits(&lane.tail, doublings, bits)
        store_letter(lane.word, lane.done, row[edge].letter, wide)
        lane.last = row + edge
        lane.done += 1
        count_work(&lane.work, &ahead)
    return 0


cdef inline Py_ssize_t safe_steps(const Rows* rows, const Steering* rule, Lane* lane,
                                  BitSource* bits, bint wide) except -1 nogil:
    """How many steps may follow the target now. If none may, it finishes the word first."""
    cdef size_t stop = safe_end(rule, lane.at.bits)
    cdef const Edge* row = row_after(rows, lane.last)
    cdef Ahead ahead
    if lane.done < stop:
        return stop - lane.done
    if lane.done == rule.n:
        return 0
    ahead = look_ahead(rule, row, lane.done)
    count_work(&lane.work, &ahead)
    if allows(rule, &ahead, row, lane.at.twice_width, lane.at.bits):
        return 1
    steer_to_end(rows, rule, lane, bits, wide)
    return 0


cdef inline int follow_tails(const Rows* rows, const Steering* rule, Lane* lanes, size_t count,
                             BitSource* bits, bint wide) except -1 nogil:
    """Finish all the words. The last lane takes the place of one that is done."""
    cdef size_t i, turns, safe
    while count and not bits.dry:
        i = 0
        turns = rule.n
        while i < count:
            safe = safe_steps(rows, rule, lanes + i, bits, wide)
            if safe:
                i += 1
                turns = min(turns, safe)
            else:
                count -= 1
                lanes[i] = lanes[count]
        if count:
            tail_steps(rows[0], lanes, count, turns, bits, wide)
    return 0
