# The range code from a word to the lower end of its interval.
# The word's digits are its letters, numbered among the possible ones.

from libc.stdint cimport int32_t, uint8_t, uint16_t, uint64_t
from libc.string cimport memcpy

from ..arithmetic.machine cimport load_word
from .iid_steps cimport SPELLING_BYTES, Steps, Symbols, allows, next_step, safe_end
from .step cimport LowerEnd, by_shares, hot, narrow
from .tries cimport skew_of

cdef enum:
    PAIR_BITS = 16  # of two digits


cdef struct Digits:
    const int32_t* of_letter  # for each letter of its dtype: its digit, or -1
    bint has_gaps             # whether the possible letters are other than 0 .. m - 1
    uint64_t pair_values      # m^6, m^4, m^2 and 1 in 16 bits each, where a tuple needs them


cdef inline bint copy_digits(const Steps* steps, Digits table, const uint8_t* word,
                             uint8_t* digits) noexcept nogil:
    """Turn a word into its digits, and say whether all its letters are possible.

    The word is read only once, as another thread may be changing it.
    """
    cdef size_t i, n = steps.n
    cdef int32_t digit, seen = 0  # all digits ORed, which is negative if one is
    cdef uint8_t largest = 0
    if steps.wide:
        for i in range(n):
            digit = table.of_letter[(<const uint16_t*>word)[i]]
            (<uint16_t*>digits)[i] = digit
            seen |= digit
    elif table.has_gaps:
        for i in range(n):
            digit = table.of_letter[word[i]]
            digits[i] = digit
            seen |= digit
    else:
        memcpy(digits, word, n)
        for i in range(n):
            largest = max(largest, digits[i])
    return seen >= 0 and largest < steps.m


cdef inline size_t symbol_at(const uint8_t* digits, size_t done, size_t letters, bint wide,
                             uint64_t m, uint64_t pair_values) noexcept nogil:
    """The number of the symbol whose digits begin at `done`: those in base m, the first highest.

    Neighbouring digits become four pairs in base m^2. One product then sums those in its top bits.
    """
    cdef uint64_t even_bytes = 0x00FF00FF00FF00FFULL
    if letters == 1:
        return (<const uint16_t*>digits)[done] if wide else digits[done]
    # Eight digits, of which the first are zeros, and the last are the symbol's.
    cdef uint64_t eight = load_word(digits + done) << (8 * (SPELLING_BYTES - letters))
    cdef uint64_t pairs = (eight & even_bytes) * m + ((eight >> 8) & even_bytes)
    return (pairs * pair_values) >> (64 - PAIR_BITS)


cdef inline bint take_symbol(LowerEnd* end, const uint64_t* shares,
                             uint64_t* windows) noexcept nogil:
    """Go into the piece between shares[0] and shares[1], unless it is empty."""
    return narrow(end, by_shares(end.twice_width, shares[0], shares[1]), windows)


cdef inline Py_ssize_t read_tuples(const Steps* steps, uint64_t pair_values, LowerEnd* result,
                                   const uint8_t* digits, size_t done, uint64_t* windows,
                                   size_t letters, bint wide) noexcept nogil:
    """Go on while the steering rule allows tuples. Return the letters done, or -1 if stuck."""
    cdef LowerEnd end = result[0]
    cdef const uint64_t* shares = steps.tuples.shares
    cdef size_t skew = skew_of(steps.message_bits)  # place - skew is E
    cdef size_t m = steps.m
    cdef size_t stop, symbol
    while allows(steps, end.place - skew, done, letters):
        stop = safe_end(steps, end.place - skew)
        while done + letters <= stop:
            symbol = symbol_at(digits, done, letters, wide, m, pair_values)
            if not take_symbol(&end, shares + symbol, windows):
                return -1
            done += letters
    result[0] = end
    return done


cdef inline hot read_word(const Steps* steps, Digits table, const uint8_t* word, uint8_t* digits,
                          LowerEnd* end, uint64_t* windows, Py_ssize_t* uniform) noexcept nogil:
    """Find the lower end of a word's interval.

    `uniform` gets the number of uniform letters, or -1 if the word has no interval. The three calls
    of `read_tuples` have constant arguments, so that each gets a loop of its own.
    """
    cdef const Symbols* step = NULL
    cdef uint64_t pairs = table.pair_values
    cdef Py_ssize_t count = 0
    cdef Py_ssize_t done = 0 if copy_digits(steps, table, word, digits) else -1  # -1 once stuck
    cdef size_t symbol
    while 0 <= done < <Py_ssize_t>steps.n:
        step = next_step(steps, end.place - skew_of(steps.message_bits), done, step)
        if step != &steps.tuples:
            symbol = symbol_at(digits, done, 1, steps.wide, 0, 0)
            done = done + 1 if take_symbol(end, step.shares + symbol, windows) else -1
            if step == &steps.uniform:
                count += 1
        elif step.letters > 1:
            done = read_tuples(steps, pairs, end, digits, done, windows, step.letters, False)
        elif steps.wide:
            done = read_tuples(steps, pairs, end, digits, done, windows, 1, True)
        else:
            done = read_tuples(steps, pairs, end, digits, done, windows, 1, False)
    uniform[0] = -1 if done < 0 else count
