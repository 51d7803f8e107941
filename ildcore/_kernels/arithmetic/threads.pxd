ctypedef void (*Task)(void* argument) noexcept nogil
ctypedef void (*RunBoth)(Task task, void* here, void* there) noexcept nogil

cdef void run_both(Task task, void* here, void* there) noexcept nogil
cdef void run_with_partner(Task task, void* argument) noexcept nogil
