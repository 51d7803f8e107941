from ..arithmetic.gmp cimport Int, limb

cdef enum:
    SHORT_LIMBS = 16  # room for the rank of any short string


cdef inline bint is_short(size_t length) noexcept nogil:
    """Whether short.pyx has tables for this length, and so for all its parts."""
    return length <= 128 or (length <= 1024 and length & (length - 1) == 0)


cdef Int short_count(size_t length, size_t k) noexcept nogil
cdef size_t short_rank(const limb* mask, size_t length, Int* rank) noexcept nogil
cdef void short_unrank(const Int* ranks, const size_t* k, size_t count, size_t length,
                       limb* mask) noexcept nogil
