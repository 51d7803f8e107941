"""The most-likely-first assignment, a class at a time, on runs of messages with equal loads.

A message with load L would have the loads L, L + w, L + 2w, ... just before it takes its first,
second, third, ... string of weight w. The N strings of a class go where those loads are lowest,
to the lower message among equals. That is what handing them out one by one to the lightest
message comes to: water that is let into a basin of uneven depth fills it in the same way.
"""

from operator import attrgetter

import numpy as np
from gmpy2 import f_divmod, mpz

from ..arithmetic.gmp cimport borrow, export, gmp
from ..arithmetic.machine cimport check_signals
from ..arithmetic.memory cimport Ints, entry, shelve
from .table cimport Table


cdef class Run:
    cdef readonly object first, count, load
    cdef object level  # load = lightest + level * weight + rest, while a class is assigned
    cdef readonly object rest
    cdef object each   # strings of that class for each message
    cdef uint32_t serial

    def __cinit__(self, first, count, load, uint32_t serial):
        self.first, self.count, self.load, self.serial = first, count, load, serial


cdef tuple submerge(list by_load, size, weight):
    """The runs that the class reaches, the level it fills, and the strings left over."""
    cdef Run run = by_load[0]
    cdef list reached = []
    lightest, messages, filled = run.load, mpz(0), size
    for run in by_load:
        run.level, run.rest = f_divmod(run.load - lightest, weight)
        if messages * run.level > filled:
            break
        reached.append(run)
        messages += run.count
        filled += run.count * run.level
    return (reached, *f_divmod(filled, messages))


cdef int fill(list runs, list by_load, size, weight) except -1:
    """Set `each` and the new load of every run, splitting at most one."""
    cdef Run run, upper
    lightest = (<Run>by_load[0]).load
    reached, level, left = submerge(by_load, size, weight)
    for run in runs:
        run.each = 0
    surface = lightest + level * weight
    for run in sorted(reached, key=attrgetter("rest", "first")):
        run.each, run.load = level - run.level, surface + run.rest
        if 0 < left < run.count:
            upper = Run(run.first + left, run.count - left, run.load, len(runs))
            upper.each, run.count = run.each, left
            runs.insert(runs.index(run) + 1, upper)
            by_load.append(upper)
        if left:
            run.each, run.load, left = run.each + 1, run.load + weight, left - run.count
    by_load.sort(key=attrgetter("load"))
    return 0


cdef tuple segments(list runs):
    """Join neighbours with equal shares: their first runs' serials, and their offsets."""
    cdef Run run
    cdef list serials = [], offsets = []
    offset, each = mpz(0), None
    for run in runs:
        if run.each != each:
            each = run.each
            serials.append(run.serial)
            offsets.append(offset)
        offset += each * run.count
    return np.array([*serials, 0], np.uint32), shelve([*offsets, offset])


cdef class WaterFilling:
    def __cinit__(self, Table table, K):
        cdef Run run = Run(mpz(0), K, mpz(0), 0)
        cdef list runs = [run], by_load = [run]
        cdef const uint32_t[::1] places
        self.owned = []
        for c in range(table.classes):
            with nogil:  # so that other threads get a turn
                check_signals()
            fill(runs, by_load, table.span(c)[1], table.weight(c))
            self.owned.append(segments(runs))
        self.runs = [(run.first, run.count, run.load) for run in runs]
        self.firsts = shelve([*(run.first for run in runs), K])
        self.deal_buffer = Buffer(table.classes * sizeof(Deal))
        self.deals = <Deal*>self.deal_buffer.data
        place_of = np.argsort([run.serial for run in runs])
        for c, (serials, offsets) in enumerate(self.owned):
            serials[:] = place_of[serials]
            serials[len(serials) - 1] = len(runs)
            places = serials
            self.deals[c] = Deal(&places[0], (<Numbers>offsets).shelf)

    cdef size_t segment_of(self, size_t c, size_t run) noexcept nogil:
        cdef size_t low = 0, count = self.deals[c].offsets.count - 1, half
        while count > 1:
            half = count // 2
            low += half if self.deals[c].runs[low + half] <= run else 0
            count -= half
        return low

    cdef void share_of(self, size_t c, size_t segment, Int* each, Int* messages) noexcept nogil:
        """Count the messages of a segment and, unless `each` is NULL, the strings for each."""
        cdef const Deal* deal = &self.deals[c]
        cdef Int low = entry(&self.firsts.shelf, deal.runs[segment])
        cdef Int high = entry(&self.firsts.shelf, deal.runs[segment + 1])
        gmp.sub(messages, &high, &low)
        if each:
            low, high = entry(&deal.offsets, segment), entry(&deal.offsets, segment + 1)
            gmp.sub(each, &high, &low)
            gmp.divexact(each, each, messages)

    def share(self, size_t c, size_t run, message):
        """The ranks of a message of that run in class c: the first, the step and their number."""
        cdef Ints room = Ints(3)
        cdef size_t segment = self.segment_of(c, run)
        cdef Int offset = entry(&self.deals[c].offsets, segment)
        cdef Int first = entry(&self.firsts.shelf, self.deals[c].runs[segment])
        self.share_of(c, segment, &room.at[0], &room.at[1])
        gmp.sub(&room.at[2], borrow(message), &first)
        gmp.add(&room.at[2], &room.at[2], &offset)
        return export(&room.at[2]), export(&room.at[1]), export(&room.at[0])
