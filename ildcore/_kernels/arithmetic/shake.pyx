"""SHAKE-128 of four inputs at once, for the pad of a keyless stream."""

from libc.stdint cimport uint8_t


cdef extern from "arithmetic/shake.h" nogil:
    enum: SHAKE_WAYS, SHAKE_SEED_WORDS

    void shake_four_ways(const uint8_t* seeds, uint8_t* out, size_t words, int highest_level)

WAYS = SHAKE_WAYS


def digests(bytes seeds not None, size_t size, int highest_level=2):
    """`size` bytes of output for each of the `WAYS` inputs of 24 bytes in `seeds`, joined.

    `size` is a multiple of 8. Tests lower `highest_level` to reach the older instruction sets.
    """
    assert len(seeds) == 8 * SHAKE_SEED_WORDS * SHAKE_WAYS and size % 8 == 0
    cdef bytearray result = bytearray(SHAKE_WAYS * size)
    cdef const uint8_t* inputs = seeds
    cdef uint8_t* out = result
    with nogil:
        shake_four_ways(inputs, out, size // 8, highest_level)
    return result
