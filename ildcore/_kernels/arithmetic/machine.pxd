from libc.stdint cimport uint64_t


cdef extern from "arithmetic/machine.h" nogil:
    ctypedef unsigned long long uint128 "unsigned __int128"

    int word_bits(uint64_t x)  # the bit length of x, which is 0 for 0

    # Eight bytes at any address, aligned or not, with the lowest byte first.
    uint64_t load_word(const void* source)
    void store_word(void* to, uint64_t x)

    # A thread that finds a flag raised also sees all that was written before it was raised.
    bint load_flag(const int* flag)
    void raise_flag(int* flag)


cdef extern from "Python.h":
    int PyErr_CheckSignals() except -1


cdef inline int check_signals() except -1 nogil:
    """Let Ctrl-C end a long loop."""
    with gil:
        return PyErr_CheckSignals()
