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

/* A product is summed column by column: column c holds the a[i] b[c - i]. */
typedef struct {
    unsigned __int128 low; /* the sum so far, modulo B^2 */
    uint64_t high;         /* and its third limb */
} Column;

INLINE void add_products(Column *sum, const uint64_t *a, const uint64_t *b, int c, int width) {
    UNROLLED for (int i = 0; i < width; i++)
        if (c - i >= 0 && c - i < width) {
            unsigned __int128 product = (unsigned __int128)a[i] * b[c - i];
            sum->high += __builtin_add_overflow(sum->low, product, &sum->low);
        }
}

/* Returns the limb of a finished column, and leaves its carry as the start of the next. */
INLINE uint64_t finish_column(Column *sum) {
    uint64_t limb = (uint64_t)sum->low;
    *sum = (Column){sum->low >> 64 | (unsigned __int128)sum->high << 64, 0};
    return limb;
}

/* out = a - b over an even number of limbs. Returns whether a < b. */
INLINE int subtract_limbs(uint64_t *out, const uint64_t *a, const uint64_t *b, int count) {
    int borrow = 0;
    UNROLLED for (int i = 0; i < count; i += 2) {
        unsigned __int128 x = (unsigned __int128)a[i + 1] << 64 | a[i];
        unsigned __int128 y = (unsigned __int128)b[i + 1] << 64 | b[i];
        int below = __builtin_sub_overflow(x, y, &x);
        borrow = below | __builtin_sub_overflow(x, (unsigned)borrow, &x);
        out[i] = (uint64_t)x, out[i + 1] = (uint64_t)(x >> 64);
    }
    return borrow;
}

INLINE void join_at_width(uint64_t *x, const uint64_t *radix, const uint64_t *start, int width) {
    uint64_t left[MAX_WIDTH];
    Column sum = {0, 0};
    memcpy(left, x, width * 8);
    UNROLLED for (int c = 0; c < 2 * width; c++) {
        sum.low += start[c]; /* a carry is below 16 B, so these two cannot overflow */
        if (c < width) sum.low += x[width + c];
        add_products(&sum, left, radix, c, width);
        x[c] = finish_column(&sum);
    }
}

INLINE void separate_at_width(uint64_t *x, const uint64_t *start, const uint64_t *radix,
                              const uint64_t *inverse, size_t shift, int width) {
    uint64_t inner[2 * MAX_WIDTH], leading[MAX_WIDTH], left[MAX_WIDTH], other[MAX_WIDTH];
    subtract_limbs(inner, x, start, 2 * width);
    const uint64_t *from = inner + shift / 64;
    UNROLLED for (int i = 0; i < width; i++)
        leading[i] = (uint64_t)(((unsigned __int128)from[i + 1] << 64 | from[i]) >> shift % 64);

    /* left = leading inverse / B^width. Leaving out the lowest columns can lower it by one. */
    Column sum = {0, 0};
    UNROLLED for (int c = width - 2; c < 2 * width; c++) {
        add_products(&sum, leading, inverse, c, width);
        uint64_t limb = finish_column(&sum);
        if (c >= width) left[c - width] = limb;
    }

    /* right = inner - left radix is below 4 radix, so the lower half of the product is enough. */
    sum = (Column){0, 0};
    UNROLLED for (int c = 0; c < width; c++) {
        add_products(&sum, left, radix, c, width);
        other[c] = finish_column(&sum);
    }
    uint64_t *right = x + width;
    subtract_limbs(right, inner, other, width);
    memcpy(x, left, width * 8);
    while (!subtract_limbs(other, right, radix, width)) {
        memcpy(right, other, width * 8);
        for (int i = 0; ++x[i] == 0; i++) {}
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
