# letter_loops.h describes each of these.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t


cdef extern from "ranking/letter_loops.h" nogil:
    enum: VECTOR_SLACK

    uint32_t get_letter(const uint8_t* word, size_t i, bint wide)
    void put_letter(uint8_t* word, size_t i, bint wide, uint32_t letter)

    bint choose_loops(bint allow_vector)
    bint relabel_letters(const uint8_t* word, size_t n, bint wide, size_t alphabet,
                         const int32_t* label_of, uint8_t* labels)
    void mark_letters(const uint8_t* labels, size_t n, bint wide, uint32_t first, uint64_t* mask)
    bint mark_pair(const uint8_t* word, size_t n, bint wide, uint32_t zero, uint32_t one,
                   uint64_t* mask)
    void split_letters(const uint8_t* labels, size_t n, bint wide, const uint64_t* mask,
                       uint8_t* zeros, uint8_t* ones)
    void merge_letters(uint8_t* word, size_t n, bint wide, const uint64_t* mask,
                       const uint8_t* zeros, const uint8_t* ones)
    void spell_letters(uint8_t* word, size_t n, bint wide, const uint64_t* mask, uint32_t zero,
                       uint32_t one)
    void fill_letters(uint8_t* word, size_t n, bint wide, uint32_t letter)
