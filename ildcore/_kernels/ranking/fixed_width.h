/* Arithmetic on ranks of a few limbs, unrolled for each width.
 *
 * At these widths a call into GMP costs more than the arithmetic itself. `width` is 2, 4 or 8,
 * B = 2^64, and every number is padded with zero limbs to the length that is given for it.
 */
#ifndef ILDCORE_FIXED_WIDTH_H
#define ILDCORE_FIXED_WIDTH_H

#include "arithmetic/machine.h"

#define MAX_WIDTH 8
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 16")

/* A product is summed column by column: column c holds the a[i] b[c - i]. The sum has three limbs. */
typedef struct {
    uint64_t low, middle, high;
} Column;

/* Compilers turn chains of carries into about twice the instructions that they need. */
#if defined(__x86_64__) && !defined(ILDCORE_PLAIN_CARRIES)
#include <immintrin.h>

INLINE void add_to_column(Column *sum, uint64_t low, uint64_t high) {
    __asm__("addq %3, %0\n\tadcq %4, %1\n\tadcq $0, %2"
            : "+&r"(sum->low), "+&r"(sum->middle), "+r"(sum->high)
            : "rme"(low), "rme"(high)
            : "cc");
}

INLINE unsigned char subtract_limb(unsigned char borrow, uint64_t a, uint64_t b, uint64_t *out) {
    typedef unsigned long long __attribute__((may_alias)) Limb;
    return _subborrow_u64(borrow, a, b, (Limb *)out);
}
#else
INLINE void add_to_column(Column *sum, uint64_t low, uint64_t high) {
    unsigned __int128 both = (unsigned __int128)sum->middle << 64 | sum->low;
    sum->high += __builtin_add_overflow(both, (unsigned __int128)high << 64 | low, &both);
    sum->low = (uint64_t)both, sum->middle = (uint64_t)(both >> 64);
}

INLINE unsigned char subtract_limb(unsigned char borrow, uint64_t a, uint64_t b, uint64_t *out) {
    unsigned __int128 difference = (unsigned __int128)a - b - borrow;
    *out = (uint64_t)difference;
    return difference >> 127;
}
#endif

INLINE void add_products(Column *sum, const uint64_t *a, const uint64_t *b, int c, int width) {
    UNROLLED for (int i = 0; i < width; i++)
        if (c - i >= 0 && c - i < width) {
            unsigned __int128 product = (unsigned __int128)a[i] * b[c - i];
            add_to_column(sum, (uint64_t)product, (uint64_t)(product >> 64));
        }
}

/* Returns the limb of a finished column, and leaves its carry as the start of the next. */
INLINE uint64_t finish_column(Column *sum) {
    uint64_t limb = sum->low;
    *sum = (Column){sum->middle, sum->high, 0};
    return limb;
}

/* out = a - b. Returns whether a < b. */
INLINE int subtract_limbs(uint64_t *out, const uint64_t *a, const uint64_t *b, int count) {
    unsigned char borrow = 0;
    UNROLLED for (int i = 0; i < count; i++) borrow = subtract_limb(borrow, a[i], b[i], out + i);
    return borrow;
}

INLINE void join_at_width(uint64_t *x, const uint64_t *radix, const uint64_t *start, int width) {
    uint64_t left[MAX_WIDTH];
    Column sum = {0, 0, 0};
    UNROLLED for (int i = 0; i < width; i++) left[i] = x[i];
    UNROLLED for (int c = 0; c < 2 * width; c++) {
        add_to_column(&sum, start[c], 0);
        if (c < width) add_to_column(&sum, x[width + c], 0);
        add_products(&sum, left, radix, c, width);
        x[c] = finish_column(&sum);
    }
}

INLINE void separate_at_width(uint64_t *x, const uint64_t *start, const uint64_t *radix,
                              const uint64_t *inverse, size_t shift, int width) {
    uint64_t inner[2 * MAX_WIDTH], leading[MAX_WIDTH], other[MAX_WIDTH];
    uint64_t *left = x, *right = x + width;
    subtract_limbs(inner, x, start, 2 * width);
    const uint64_t *from = inner + shift / 64;
    UNROLLED for (int i = 0; i < width; i++)
        leading[i] = from[i] >> shift % 64 | from[i + 1] << 1 << (63 - shift % 64);

    /* left = leading inverse / B^width. Leaving out the lowest columns can lower it by one. */
    Column sum = {0, 0, 0};
    UNROLLED for (int c = width - 2; c < 2 * width; c++) {
        add_products(&sum, leading, inverse, c, width);
        uint64_t limb = finish_column(&sum);
        if (c >= width) left[c - width] = limb;
    }

    /* right = inner - left radix is below 4 radix, so the lower half of the product is enough. */
    sum = (Column){0, 0, 0};
    UNROLLED for (int c = 0; c < width; c++) {
        add_products(&sum, left, radix, c, width);
        other[c] = finish_column(&sum);
    }
    subtract_limbs(right, inner, other, width);
    while (!subtract_limbs(other, right, radix, width)) {
        subtract_limbs(right, right, radix, width);
        for (int i = 0; ++left[i] == 0; i++) {}
    }
}

/* x holds `left` and then `right`, of `width` limbs each, as is `radix`. Replace them by
 * start + left radix + right, which like `start` has twice as many. */
static inline void join_fixed(uint64_t *x, const uint64_t *radix, const uint64_t *start, size_t width) {
    if (width == 2) join_at_width(x, radix, start, 2);
    else if (width == 4) join_at_width(x, radix, start, 4);
    else join_at_width(x, radix, start, 8);
}

/* The inverse of join_fixed.
 *
 * `radix` and `left` must be below B^width / 8. With shift = max(0, bits of radix - 3), `inverse`
 * is floor((2^shift B^width - 1) / radix). Then floor((x - start) / 2^shift) fits `width` limbs,
 * and its product with `inverse` estimates `left` from below, to within 3. */
static inline void separate_fixed(uint64_t *x, const uint64_t *start, const uint64_t *radix,
                                  const uint64_t *inverse, size_t shift, size_t width) {
    if (width == 2) separate_at_width(x, start, radix, inverse, shift, 2);
    else if (width == 4) separate_at_width(x, start, radix, inverse, shift, 4);
    else separate_at_width(x, start, radix, inverse, shift, 8);
}

#endif
