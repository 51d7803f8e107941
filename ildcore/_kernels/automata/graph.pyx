"""Searches and walks in a graph whose edges are sparse rows.

The edges of state s are offsets[s] .. offsets[s + 1] - 1, and edge e leads to the state heads[e].
"""

from libc.math cimport fabs
from libc.stdint cimport int32_t, int64_t

import numpy as np

from ..arithmetic.machine cimport check_signals


def breadth_first(const int32_t[::1] offsets, const int32_t[::1] heads, int32_t start):
    """The states that can be reached from `start`, in the order in which they are first met."""
    result = np.empty(len(offsets) - 1, np.int32)
    cdef int32_t[::1] order = result, is_met = np.zeros_like(result)
    cdef int32_t done = 0, count = 1, edge
    order[0], is_met[start] = start, True
    with nogil:
        while done < count:
            for edge in range(offsets[order[done]], offsets[order[done] + 1]):
                if not is_met[heads[edge]]:
                    order[count], is_met[heads[edge]] = heads[edge], True
                    count += 1
            done += 1
    return result[:count]


def distances(const int32_t[::1] offsets, const int32_t[::1] heads):
    """For each state, the fewest edges that lead to it from state 0, or -1 if none do."""
    result = np.full(len(offsets) - 1, -1, np.int32)
    cdef int32_t[::1] distance = result
    cdef const int32_t[::1] order = breadth_first(offsets, heads, 0)
    cdef int32_t done, state, edge
    distance[0] = 0
    with nogil:
        for done in range(order.shape[0]):
            state = order[done]
            for edge in range(offsets[state], offsets[state + 1]):
                if distance[heads[edge]] < 0:
                    distance[heads[edge]] = distance[state] + 1
    return result


def components(const int32_t[::1] offsets, const int32_t[::1] heads):
    """For each state, one state that stands for its strongly connected component.

    This is Tarjan's search, with `path` in place of recursion. `stack` holds the states that have
    no component yet. `place` is a state's place there, and `low` the least that it can reach.
    """
    result = np.full(len(offsets) - 1, -1, np.int32)
    cdef int32_t[::1] label = result, place = result.copy(), low = result.copy()
    cdef int32_t[::1] stack = result.copy(), path = result.copy(), edge = np.array(offsets)
    cdef int32_t root, state, head, height = 0, depth
    with nogil:
        for root in range(label.shape[0]):
            path[0], depth = root, place[root] < 0
            while depth:
                state = path[depth - 1]
                if place[state] < 0:
                    stack[height], place[state], low[state] = state, height, height
                    height += 1
                if edge[state] < offsets[state + 1]:
                    head = heads[edge[state]]
                    if place[head] < 0:  # this edge is looked at again on the way back
                        path[depth], depth = head, depth + 1
                        continue
                    if label[head] < 0:
                        low[state] = min(low[state], low[head])
                    edge[state] += 1
                    continue
                depth -= 1
                while low[state] == place[state] < height:
                    height -= 1
                    label[stack[height]] = state
    return result


def path_of(const int32_t[::1] offsets, const int32_t[::1] letters, const int32_t[::1] heads,
            const int64_t[::1] word):
    """The edges that spell a word from state 0, up to the first letter that has none.

    Edge e has the letter letters[e], and the letters of a row rise.
    """
    result = np.empty(len(word), np.int32)
    cdef int32_t[::1] path = result
    cdef int32_t state = 0, low, high, middle
    cdef Py_ssize_t done = 0
    with nogil:
        while done < word.shape[0]:
            low, high = offsets[state], offsets[state + 1]
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if letters[middle] <= word[done] else (low, middle)
            if letters[low] != word[done]:
                break
            path[done], state, done = low, heads[low], done + 1
    return result[:done]


def mean_visits(const int32_t[::1] offsets, const int32_t[::1] heads,
                const double[::1] probabilities, size_t n):
    """The law of the state that a walk from state 0 is in, averaged over its first n steps."""
    result = np.zeros(len(offsets) - 1)
    cdef double[::1] total = result, law = result.copy(), following = result.copy()
    cdef double change = 1
    cdef size_t done = 0
    cdef int32_t state, edge
    law[0] = 1
    with nogil:
        while done < n and change > 1e-15:  # from then on the law is as good as stationary
            for state in range(law.shape[0]):
                if law[state] > 1e-200:
                    for edge in range(offsets[state], offsets[state + 1]):
                        following[heads[edge]] += law[state] * probabilities[edge]
            change, done = 0, done + 1
            for state in range(law.shape[0]):
                total[state] += law[state]
                change += fabs(following[state] - law[state])
                law[state], following[state] = following[state], 0
            if done % 256 == 0:
                check_signals()
    return (result + (n - done) * np.asarray(law)) / n
