from .gmp cimport Int, limb, view


cdef extern from "arithmetic/scratch.h" nogil:
    enum: SCRATCH_INTS

    # Write `<Scratch*>overlay(sizeof(Scratch), area.start)`, for a struct whose fields are `Int`s.
    void* overlay(size_t size, void* start)


# `count` numbers of `stride` limbs each, side by side.
cdef struct Shelf:
    limb* data
    size_t count, stride


cdef class Buffer:
    cdef void* data


cdef class Ints:
    cdef Int* at
    cdef size_t count


cdef class ScratchArea:
    cdef Ints ints    # SCRATCH_INTS of them
    cdef void* start  # the first; it has no type, so that nobody can count from it by hand


cdef class Numbers:
    cdef Buffer buffer
    cdef Shelf shelf

    cdef void store(self, size_t i, const Int* value) noexcept nogil


cdef Numbers shelve(list values)
cdef void release(Int* value) noexcept nogil
cdef size_t last_not_above(const Shelf* shelf, const Int* value) noexcept nogil


cdef inline Int entry(const Shelf* shelf, size_t i) noexcept nogil:
    return view(shelf.data + i * shelf.stride, shelf.stride)
