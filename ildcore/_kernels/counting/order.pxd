from libc.stdint cimport int64_t, uint32_t, uint64_t


# A class, with its cost in fixed point.
cdef struct Place:
    uint32_t* counts  # the letters of each group
    int64_t cost      # the dot product of the counts and `ClassOrder.costs`


cdef class ClassOrder:
    cdef size_t groups
    cdef const int64_t* costs  # of a letter of each group: the first row of `digits`
    cdef int64_t error         # a difference of two classes' costs is off by less than this
    cdef const uint64_t[:, ::1] digits
    cdef const uint64_t[:, ::1] exponents
    cdef bint is_backwards

    cdef Place place_of(self, uint32_t* counts) noexcept nogil
    cdef int compare_closely(self, const uint32_t* a, const uint32_t* b) except -2 nogil
    cdef int compare_tied(self, const uint32_t* a, const uint32_t* b) noexcept nogil


cdef inline bint is_before(ClassOrder order, const Place* a, const Place* b) except -1 nogil:
    """Whether the class a comes before the class b."""
    cdef int64_t gap = a.cost - b.cost
    if gap < -order.error:
        return True
    if gap > order.error:
        return False
    return order.compare_closely(a.counts, b.counts) < 0


cdef inline void move(ClassOrder order, Place* place, size_t source, size_t destination,
                      uint32_t letters) noexcept nogil:
    """Give some letters of one group to another."""
    place.counts[source] -= letters
    place.counts[destination] += letters
    place.cost += (order.costs[destination] - order.costs[source]) * letters


cdef inline bint advance(ClassOrder order, Place* place, size_t group,
                         const Place* border) except -1 nogil:
    """Give a letter of group 0 to this group, if the class then still comes before the border."""
    if place.counts[0] == 0:
        return False
    move(order, place, 0, group, 1)
    if is_before(order, place, border):
        return True
    move(order, place, group, 0, 1)
    return False
