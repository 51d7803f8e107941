# Lets Ctrl-C, or another thread, end a long loop that does not hold the GIL.

from cpython.ref cimport PyObject

from ..arithmetic.machine cimport check_signals

cdef enum:
    WORK_A_POLL = 1 << 21  # some hundredths of a second


cdef struct Watch:
    PyObject* poll  # a function that may raise; whoever makes the watch keeps it alive
    size_t work     # done since the last poll; the unit is about one pass over one limb


cdef inline int spend(Watch* watch, size_t work) except -1 nogil:
    """Count some work, and now and then see whether to stop."""
    watch.work += work
    if watch.work >= WORK_A_POLL:
        watch.work = 0
        check_signals()
        with gil:
            (<object>watch.poll)()
    return 0
