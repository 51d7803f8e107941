# The block code for Markov targets, from a word to the lower end of its interval.
#
# Finding a letter's edge waits for memory, and cutting the interval for a product. So the paths of
# several words are found first, in one loop. A path has the place of each edge in `Rows.words`.

from libc.stdint cimport uint8_t, uint32_t, uint64_t

from ..coders.coder cimport TOGETHER
from .edges cimport (
    PLACE_BYTES, Edge, Rows, edge_of_letter, load_letter, piece_of, read_some, row_after,
)
from .markov_steps cimport (
    Ahead, Steering, allows, count_work, look_ahead, safe_end, steered_piece, weigh,
)
from .step cimport LowerEnd, Piece, hot, narrow


cdef inline void find_some(const Rows* rows, const uint8_t* words, size_t count, size_t n,
                           bint wide, uint32_t* paths) noexcept nogil:
    """Set the paths of `count` words. A letter with no edge gets the place of `rows.start`."""
    cdef const Edge* lasts[TOGETHER]
    cdef size_t done, i
    for i in range(count):
        lasts[i] = rows.start
    for done in range(n):
        for i in range(count):
            lasts[i] = edge_of_letter(rows, lasts[i], load_letter(words, i * n + done, wide))
            paths[i * n + done] = <const uint64_t*>lasts[i] - rows.words


cdef inline hot find_paths(Rows rows, const uint8_t* words, size_t count, size_t n, bint wide,
                           uint32_t* paths) noexcept nogil:
    """`find_some`, compiled for each size of letter."""
    if wide:
        find_some(&rows, words, count, n, True, paths)
    else:
        find_some(&rows, words, count, n, False, paths)


cdef inline hot read_edges(Rows rows, LowerEnd* end, const Edge** last, const uint32_t* path,
                           size_t* count, uint64_t* windows) noexcept nogil:
    """Take `count` target steps along a path. `count` gets the number that had a piece."""
    count[0] = read_some(&rows, end, last, path, PLACE_BYTES, count[0], windows)


cdef inline Py_ssize_t read_path(const Rows* rows, const Steering* rule, const uint32_t* path,
                                 LowerEnd* end, size_t skew, uint64_t* windows) except -1 nogil:
    """Find the lower end of a path's interval, whose E is `end.place` less the skew.

    Return the number of letters before the first that has no piece: n for a codeword.
    """
    cdef const Edge* last = rows.start
    cdef const Edge* row
    cdef size_t done = 0, stop, count, work = 0
    cdef bint is_steered = False
    cdef Ahead ahead
    cdef Piece piece
    while done < rule.n:
        stop = 0 if is_steered else safe_end(rule, end.place - skew)
        if done < stop:  # up to there the rule need not be asked
            count = stop - done
            read_edges(rows[0], end, &last, path + done, &count, windows)
            done += count
            if done < stop:
                break
            continue

        row = row_after(rows, last)
        last = <const Edge*>(rows.words + path[done])
        if last == rows.start:  # the letter has no edge
            break
        ahead = look_ahead(rule, row, done)
        count_work(&work, &ahead)
        if not is_steered:
            is_steered = not allows(rule, &ahead, row, end.twice_width, end.place - skew)
        if is_steered:
            piece = steered_piece(&ahead, weigh(rule, &ahead), last - row, end.twice_width)
        else:
            piece = piece_of(last, end.twice_width)
        if not narrow(end, piece, windows):
            break
        done += 1
    return done
