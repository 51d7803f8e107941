"""Scratch memory that a call borrows, so that threads share nothing that changes.

Workspaces change hands only under the GIL, and one that is lost with its thread, as in a forked
child, is never missed.
"""

from ...limits import MAX_IDLE_WORKSPACES

# The rankers' caches hold binomials alone, so they serve every code.
cdef list idle_rankers = []
cdef Py_ssize_t most_idle = MAX_IDLE_WORKSPACES


cdef class Workspace:
    def __cinit__(self):
        self.message = Ints(1)
        self.coding, self.sampling = ScratchArea(), ScratchArea()
        self.table, self.table_subclass = ScratchArea(), ScratchArea()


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
        work.ranker = idle_rankers.pop() if idle_rankers else Ranker()
        work.threads = 1
        return work

    cdef int give(self, Workspace work) except -1:
        if len(idle_rankers) < most_idle:
            idle_rankers.append(work.ranker)
        work.ranker = None
        if len(self.idle) < most_idle:
            self.idle.append(work)
        return 0
