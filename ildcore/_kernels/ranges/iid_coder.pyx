"""The range code: the loops of iid_encoder.pxd and iid_decoder.pxd."""

from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint64_t

from ..sampling.bit_source cimport BitSource
from .iid_decoder cimport Digits, read_word
from .iid_encoder cimport write_heads, write_tail
from .iid_steps cimport GUESS_BITS, SPELLING_BYTES, Steps, Symbols
from .step cimport LowerEnd
from .tries cimport Block, TilingCoder, TilingWorkspace


cdef void* data_of(array) except NULL:
    """The address of a NumPy array's entries."""
    return <void*><size_t>array.ctypes.data


cdef Symbols symbols_of(table) except *:
    shares, spelling, guide, guide_bits, most_doublings, letters = table
    cdef int guide_shift = 64 - GUESS_BITS + <int>guide_bits
    return Symbols(<uint64_t*>data_of(shares), <uint64_t*>data_of(spelling),
                   <uint16_t*>data_of(guide), guide_shift, most_doublings, letters)


cdef class RangeCoder(TilingCoder):
    """The range code. codes/range/kernel.py makes its arguments, the fields of these structs."""

    cdef Steps steps
    cdef Digits digits
    cdef tuple arrays  # the memory behind those

    def __init__(self, size_t n, K, size_t alphabet_size, size_t m, int64_t scaled_L, tuples,
                 singles, uniform, digit_of, bint has_gaps, uint64_t pair_values):
        # The copy of a word has its digits, and room to load a whole spelling at the last of them.
        super().__init__(n, K, alphabet_size, sizeof(uint16_t) * n + SPELLING_BYTES)
        self.arrays = tuples, singles, uniform, digit_of
        self.steps = Steps(symbols_of(tuples), symbols_of(singles), symbols_of(uniform), n, m,
                           self.wide, self.width, self.point_bits, scaled_L)
        self.digits = Digits(<int32_t*>data_of(digit_of), has_gaps, pair_values)

    cdef void follow_heads(self, Block* blocks, size_t count) noexcept nogil:
        write_heads(&self.steps, blocks, count)

    cdef int follow_tail(self, const Block* block, BitSource* bits) except -1 nogil:
        cdef bint straddles = False
        write_tail(&self.steps, block, bits, &straddles)
        return straddles

    cdef Py_ssize_t count_uniform(self, TilingWorkspace work, const uint8_t* word,
                                  LowerEnd* end) noexcept nogil:
        """Find a word's lower end. Return its number of uniform letters, or -1 for no codeword."""
        cdef Py_ssize_t count = 0
        read_word(&self.steps, self.digits, word, <uint8_t*>work.copies.data, end,
                  <uint64_t*>work.windows.data, &count)
        return count

    cdef int find_lower_end(self, TilingWorkspace work, const uint8_t* word,
                            LowerEnd* end) except -1 nogil:
        return self.count_uniform(work, word, end) >= 0

    def uniform_letters(self, const uint8_t[::1] word):
        """How many letters at the end of a codeword the steering rule has made uniform."""
        cdef TilingWorkspace work = <TilingWorkspace>self.pool.take()
        cdef LowerEnd end = self.first_end(work)
        count = self.count_uniform(work, &word[0], &end)
        self.pool.give(work)
        return count
