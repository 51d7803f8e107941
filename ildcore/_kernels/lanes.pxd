from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t


cdef extern from "lanes.h" nogil:
    enum: LANE_SLACK

    uint32_t get_letter(const uint8_t* word, size_t i, bint wide)
    void put_letter(uint8_t* word, size_t i, bint wide, uint32_t letter)

    bint lanes_choose(bint allow_vector)
    bint lanes_relabel(const uint8_t* word, size_t n, bint wide, size_t alphabet,
                       const int32_t* label_of, uint8_t* labels)
    void lanes_mark(const uint8_t* labels, size_t n, bint wide, uint32_t first, uint64_t* mask)
    void lanes_split(const uint8_t* labels, size_t n, bint wide, const uint64_t* mask,
                     uint8_t* zeros, uint8_t* ones)
    void lanes_merge(uint8_t* word, size_t n, bint wide, const uint64_t* mask,
                     const uint8_t* zeros, const uint8_t* ones)
    void lanes_fill(uint8_t* word, size_t n, bint wide, uint32_t letter)
