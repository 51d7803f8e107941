from .gmp cimport Int
from .memory cimport Buffer, ScratchArea


# What is remembered about one divisor d of `size` limbs. All zero bytes mean that nothing is.
# Whoever changes d must `forget` its reciprocal.
cdef struct Reciprocal:
    Int value      # if reach > 0: B^(size + reach) / d, rounded down, or a few units less
    size_t reach   # the limbs of quotient that one step gives; 0 while `value` is not initialised
    size_t uses    # the divisions by d so far
    size_t* tally  # NULL, or a count of bytes that includes those of `value`


cdef class Reciprocals:
    cdef Buffer buffer
    cdef Reciprocal* at  # at[0] .. at[count - 1] lie in `buffer`, and are forgotten with it
    cdef size_t count


cdef class Divider:
    cdef ScratchArea area

    cdef void divide(self, Int* quotient, Int* rest, const Int* x, const Int* d, Reciprocal* known,
                     int threads) noexcept nogil


cdef void forget(Reciprocal* known) noexcept nogil
