"""Builds the table that forks.pxd describes."""

from libc.stdint cimport int32_t, int64_t

import numpy as np

from .edges cimport degree_of
from .step cimport BYTE_LETTERS

cdef enum:
    CACHE_LINE = 64
    MOST_EDGES = 1 << 20  # each may need a fork, so the table takes at most 64 MiB


def has_forks(size_t alphabet_size, size_t branching, size_t edges):
    """Whether a target gets a `ForkTable`. `branching` is the most edges of any state."""
    return alphabet_size <= BYTE_LETTERS and branching <= FORK_EDGES and edges <= MOST_EDGES


cdef void fill(Fork* fork, const Rows* rows, const Edge* last, const Fork* forks,
               const int64_t* fork_of_edge) noexcept:
    """Set the fork to which the edge `last` leads. Missing edges repeat the state's last one."""
    cdef const Edge* row = row_after(rows, last)
    cdef size_t first = rows.offsets[state_of(row)]
    cdef size_t degree = degree_of(rows, row)
    cdef size_t i
    for i in range(FORK_EDGES - 1):
        fork.up_to[i] = row[min(i, degree - 1)].up_to
    for i in range(FORK_EDGES):
        fork.forks[i] = forks + fork_of_edge[first + min(i, degree - 1)]
    fork.edge = <const uint64_t*>last - rows.words
    fork.letter = last.letter


cdef class ForkTable:
    """The forks of the encoder's `EdgeTable`, whose edges have these letters and next states."""

    def __init__(self, EdgeTable table, letters, heads):
        cdef const Rows* rows = &table.rows
        cdef size_t states = len(table.offsets) - 1

        # Edges with the same letter and next state share a fork. One more is that of the start.
        pairs, numbers = np.unique(heads * np.int64(BYTE_LETTERS) + letters, return_inverse=True)
        cdef const int64_t[::1] fork_of_edge = numbers
        self.memory = Buffer(sizeof(Fork) * (len(pairs) + 1) + CACHE_LINE)
        cdef size_t skew = <size_t>self.memory.data % CACHE_LINE
        cdef Fork* forks = <Fork*>(<uint8_t*>self.memory.data + CACHE_LINE - skew)
        cdef Fork* fork = forks + len(pairs)
        fill(fork, rows, rows.start, forks, &fork_of_edge[0])
        self.index = Buffer(sizeof(Fork*) * states)
        self.of_states = <const Fork**>self.index.data
        self.of_states[0] = fork

        # The states are in breadth-first order, so each has a fork when its turn comes.
        cdef const Edge* edge
        cdef size_t state
        cdef int32_t number
        for state in range(states):
            edge = row_after(rows, <const Edge*>(rows.words + self.of_states[state].edge))
            for number in range(rows.offsets[state], rows.offsets[state + 1]):
                fork = forks + fork_of_edge[number]
                fill(fork, rows, edge, forks, &fork_of_edge[0])
                self.of_states[state_of(row_after(rows, edge))] = fork
                edge += 1
