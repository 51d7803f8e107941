"""Scratch memory that a call borrows, so that threads share nothing that changes.

A call takes a workspace from its code's pool, and gives it back when it is done. Workspaces change
hands only under the GIL, so there is no lock. One that is never given back, after an error or in a
forked child that has lost its thread, is not missed: the pool makes another.
"""

from .subsets cimport SHARED_BITS

from ...errors import OutOfMemoryError
from ...limits import MAX_IDLE_WORKSPACES

# What a ranker caches does not depend on the code, so all pools share the idle ones.
cdef list idle_rankers = []
cdef Py_ssize_t most_idle = MAX_IDLE_WORKSPACES


cdef Ranker take_ranker():
    return idle_rankers.pop() if idle_rankers else Ranker()


cdef int give_rankers(Ranker ranker) except -1:
    """Give back a chain from its end, so that the next call finds each in the same position."""
    if ranker.helper is not None:
        give_rankers(ranker.helper)
        ranker.helper = None
    if len(idle_rankers) < most_idle:
        idle_rankers.append(ranker)
    return 0


cdef int lengthen_chain(Ranker ranker, int wanted) noexcept with gil:
    """Add rankers until the chain has `wanted`, or memory is short, and return how many it has."""
    cdef int count
    for count in range(1, wanted):
        if ranker.helper is None:
            try:
                ranker.helper = take_ranker()
            except (MemoryError, OutOfMemoryError):
                return count
        ranker = ranker.helper
    return wanted


cdef class Workspace:
    def __cinit__(self):
        self.message = Ints(1)
        self.coding, self.sampling = ScratchArea(), ScratchArea()
        self.table, self.table_subclass = ScratchArea(), ScratchArea()

    cdef int threads_for(self, size_t length) noexcept nogil:
        """The threads to use on so many letters. Each then has a ranker in the chain."""
        cdef int count = 1, wanted = min(<size_t>self.threads, length // SHARED_BITS,
                                         <size_t>most_idle)
        cdef void* last = <void*>self.ranker
        while count < wanted and (<Ranker>last).helper is not None:
            count, last = count + 1, <void*>(<Ranker>last).helper
        return lengthen_chain(self.ranker, wanted) if count < wanted else count


cdef class Pool:
    """Lends workspaces. A subclass adds the memory that it needs in `equip`."""

    def __cinit__(self):
        self.idle = []

    cdef int equip(self, Workspace work) except -1:
        return 0

    cdef Workspace take(self):
        cdef Workspace work
        if self.idle:
            work = self.idle.pop()
        else:
            work = Workspace()
            self.equip(work)
        work.ranker = take_ranker()
        work.threads = 1
        return work

    cdef int give(self, Workspace work) except -1:
        give_rankers(work.ranker)
        work.ranker = None
        if len(self.idle) < most_idle:
            self.idle.append(work)
        return 0
