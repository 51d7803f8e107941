cdef extern from "arithmetic/threads.h" nogil:
    ctypedef void (*Task)(void* argument) noexcept nogil

    # Returns when task(here) and task(there) are both done. They run side by side if a thread can
    # be started, so they must write to no common memory, and must not need the GIL.
    void run_both(Task task, void* here, void* there)
