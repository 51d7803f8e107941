/* Long products by number-theoretic transforms, in AVX2. All arithmetic is on integers.
 *
 * GMP has no vector code, and on factors of thousands of limbs this is up to twice as fast. The
 * factors are cut into digits of 36 bits, which are the coefficients of two polynomials. These are
 * multiplied modulo three primes below 2^30. A coefficient of the product is a sum of at most 2^17
 * products of two digits, so it is below 2^89, which is less than the product of the primes: the
 * Chinese remainder theorem gives it exactly.
 *
 * Modulo a prime p, a product of fewer than N coefficients is taken modulo x^N - 1. As
 * x^2m - w^2 = (x^m - w)(x^m + w), a remainder lo + hi x^m splits into lo + w hi and lo - w hi.
 * That is repeated down to blocks of eight coefficients, one vector each, which are multiplied
 * directly. The inverse transform undoes the splits. Block i of any level has w = roots[i].
 *
 * Residues are kept below 2p or 4p, not p, and products are Montgomery's: times(a, b) is
 * a b / 2^32 mod p. So the roots are stored times 2^32.
 */
#ifndef ILDCORE_TRANSFORMS_H
#define ILDCORE_TRANSFORMS_H

#include "arithmetic/machine.h"

#define DIGIT_BITS 36
#define MOST_DIGITS (1 << 17) /* in a product */

/* Runs task(here) and task(there), perhaps side by side. */
typedef void (*RunBoth)(void (*task)(void *), void *here, void *there);

static inline size_t digits_in(size_t limbs) { return (64 * limbs + DIGIT_BITS - 1) / DIGIT_BITS; }

/* The N for factors of so many limbs. It must not be above MOST_DIGITS. */
static inline size_t transform_length(size_t a_size, size_t b_size) {
    return (size_t)1 << word_bits((digits_in(a_size) + digits_in(b_size) - 2) | 127);
}

#ifdef __x86_64__
#include <immintrin.h>
#define CACHED_LENGTH 4096 /* so many residues fit the processor's first cache */
#define AVX2 __attribute__((target("avx2"))) static inline
#define EACH(x) _mm256_set1_epi32((int)(x))
#define LOAD(p) _mm256_loadu_si256((const __m256i *)(p))
#define STORE(p, x) _mm256_storeu_si256((__m256i *)(p), x)

typedef struct {
    uint32_t p;                          /* a prime that is 1 modulo 2^23 */
    uint32_t negated;                    /* -1 / p modulo 2^32 */
    uint32_t roots[MOST_DIGITS / 16];    /* roots[2i]^2 = roots[i] = -roots[2i + 1]^2; all below p */
    uint32_t inverses[MOST_DIGITS / 16]; /* of the roots */
} Prime;

static Prime primes[3];

static inline uint64_t power_mod(uint64_t x, uint64_t exponent, uint64_t p) {
    uint64_t result = 1;
    for (x %= p; exponent; exponent /= 2, x = x * x % p)
        if (exponent & 1) result = result * x % p;
    return result;
}

static inline void fill_roots(uint32_t *roots, uint64_t generator, uint64_t p) {
    roots[0] = (uint32_t)((1ULL << 32) % p);
    for (size_t half = 1; half < MOST_DIGITS / 16; half *= 2) {
        uint64_t step = power_mod(generator, (p - 1) / (4 * half), p); /* of order 4 half */
        for (size_t i = 0; i < half; i++) roots[half + i] = (uint32_t)(roots[i] * step % p);
    }
}

/* Fills the tables, and says whether this processor can run the transforms. */
static inline int prepare_transforms(void) {
    /* Each prime with a primitive root. */
    const uint32_t chosen[3][2] = {{998244353, 3}, {897581057, 3}, {880803841, 26}};
    for (int i = 0; i < 3; i++) {
        Prime *q = &primes[i];
        q->p = chosen[i][0];
        q->negated = q->p - 2; /* (p - 2) p = (p - 1)^2 - 1, and 2^32 divides (p - 1)^2 */
        fill_roots(q->roots, chosen[i][1], q->p);
        fill_roots(q->inverses, power_mod(chosen[i][1], q->p - 2, q->p), q->p);
    }
    return __builtin_cpu_supports("avx2");
}

/* x less `bound` if it is at least that. */
AVX2 __m256i lowered(__m256i x, __m256i bound) { return _mm256_min_epu32(x, _mm256_sub_epi32(x, bound)); }

/* Eight sums of 64 bits, over 2^32 mod p. A result is below sum / 2^32 + p. */
AVX2 __m256i reduce(__m256i even, __m256i odd, __m256i p, __m256i negated) {
    even = _mm256_add_epi64(even, _mm256_mul_epu32(_mm256_mul_epu32(even, negated), p));
    odd = _mm256_add_epi64(odd, _mm256_mul_epu32(_mm256_mul_epu32(odd, negated), p));
    return _mm256_or_si256(_mm256_shuffle_epi32(even, 0xB1), odd);
}

/* Below 2p, for any x and for a w that is below p and the same in all places. */
AVX2 __m256i times(__m256i x, __m256i w, __m256i p, __m256i negated) {
    return reduce(_mm256_mul_epu32(x, w), _mm256_mul_epu32(_mm256_shuffle_epi32(x, 0xB1), w), p, negated);
}

/* Split `count` blocks of 2 half residues, of which the first has this number. All are below 4p. */
AVX2 void split_blocks(uint32_t *x, size_t half, size_t count, size_t first, const Prime *q) {
    __m256i p = EACH(q->p), twice = EACH(2 * q->p), negated = EACH(q->negated);
    for (size_t block = 0; block < count; block++) {
        __m256i w = EACH(q->roots[first + block]);
        for (uint32_t *lo = x + 2 * half * block, *end = lo + half; lo < end; lo += 8) {
            __m256i a = lowered(LOAD(lo), twice), b = times(LOAD(lo + half), w, p, negated);
            STORE(lo, _mm256_add_epi32(a, b));
            STORE(lo + half, _mm256_sub_epi32(_mm256_add_epi32(a, twice), b));
        }
    }
}

/* Undo `split_blocks`, but for a factor of 2. Here all residues are below 2p. */
AVX2 void join_blocks(uint32_t *x, size_t half, size_t count, size_t first, const Prime *q) {
    __m256i p = EACH(q->p), twice = EACH(2 * q->p), negated = EACH(q->negated);
    for (size_t block = 0; block < count; block++) {
        __m256i w = EACH(q->inverses[first + block]);
        for (uint32_t *lo = x + 2 * half * block, *end = lo + half; lo < end; lo += 8) {
            __m256i a = LOAD(lo), b = LOAD(lo + half);
            STORE(lo, lowered(_mm256_add_epi32(a, b), twice));
            STORE(lo + half, times(_mm256_sub_epi32(_mm256_add_epi32(a, twice), b), w, p, negated));
        }
    }
}

/* a = a b / 2^32, for `count` blocks of eight. Block i is taken modulo x^8 - w, with w = +-roots[i / 2].
 *
 * Coefficient c of a product is the sum of a[k] b[c - k], where b[-k] = w b[8 - k]. So b is laid
 * out behind w b, and each a[k] meets eight neighbours from there. */
AVX2 void multiply_blocks(uint32_t *a, const uint32_t *b, size_t count, size_t first, const Prime *q) {
    __m256i p = EACH(q->p), twice = EACH(2 * q->p), negated = EACH(q->negated);
    uint32_t laid_out[8 * 16 + 1] = {0};
    /* Eight blocks are laid out at a time, as a load would stall on a store that was just made. */
    for (size_t done = 0; done < count; done += 8, a += 64, b += 64) {
        for (size_t i = 0; i < 8; i++) {
            uint32_t root = q->roots[(first + done + i) / 2];
            __m256i w = EACH(i & 1 ? q->p - root : root), y = LOAD(b + 8 * i);
            STORE(laid_out + 16 * i, lowered(times(y, w, p, negated), p));
            STORE(laid_out + 16 * i + 8, lowered(lowered(y, twice), p));
            STORE(a + 8 * i, lowered(lowered(LOAD(a + 8 * i), twice), p));
        }
        for (size_t i = 0; i < 8; i++) {
            __m256i even = _mm256_setzero_si256(), odd = even;
            for (size_t k = 0; k < 8; k++) {
                const uint32_t *from = laid_out + 16 * i + 8 - k;
                even = _mm256_add_epi64(even, _mm256_mul_epu32(EACH(a[8 * i + k]), LOAD(from)));
                odd = _mm256_add_epi64(odd, _mm256_mul_epu32(EACH(a[8 * i + k]), LOAD(from + 1)));
            }
            STORE(a + 8 * i, lowered(reduce(even, odd, p, negated), twice));
        }
    }
}

/* a = a b (length / 8) / 2^32 in block i, of at least 64 residues. It uses up b. */
AVX2 void convolve(uint32_t *a, uint32_t *b, size_t length, size_t i, const Prime *q) {
    size_t half = length / 2, count = 1;
    if (length > CACHED_LENGTH) {
        split_blocks(a, half, 1, i, q);
        split_blocks(b, half, 1, i, q);
        convolve(a, b, half, 2 * i, q);
        convolve(a + half, b + half, half, 2 * i + 1, q);
        join_blocks(a, half, 1, i, q);
        return;
    }
    for (; half >= 8; half /= 2, count *= 2) {
        split_blocks(a, half, count, i * count, q);
        split_blocks(b, half, count, i * count, q);
    }
    multiply_blocks(a, b, count, i * count, q);
    while (count /= 2) join_blocks(a, half *= 2, count, i * count, q);
}

/* After the first split, the two halves of all the residues are independent tasks. */
typedef struct {
    uint32_t *a, *b; /* `length` residues for each prime in turn */
    size_t length;
    size_t side;     /* 0 for the lower half of each, and 1 for the upper */
} Side;

AVX2 void convolve_side(void *argument) {
    const Side *s = argument;
    for (size_t i = 0, at = s->side * s->length / 2; i < 3; i++, at += s->length)
        convolve(s->a + at, s->b + at, s->length / 2, s->side, &primes[i]);
}

/* Cut a number into digits, and set `length` residues for each prime: digit / 2^32, below 2p. */
AVX2 void cut(uint32_t *residues, size_t length, const uint64_t *a, size_t size) {
    /* Eight digits are 36 bytes. Digits 2k and 2k + 1 are bits 0 to 71 from byte 9k on. */
    const __m256i places = _mm256_setr_epi64x(0, 9, 18, 27), mask = _mm256_set1_epi64x((1LL << 36) - 1);
    size_t at = 0;
    for (size_t done = 0; done < 8 * size; done += 36, at += 8) {
        const char *bytes = (const char *)a + done;
        char padded[40] = {0};
        if (done + 40 > 8 * size) bytes = memcpy(padded, bytes, 8 * size - done);
        __m256i even = _mm256_i64gather_epi64((const long long *)bytes, places, 1);
        __m256i odd = _mm256_i64gather_epi64((const long long *)(bytes + 4), places, 1);
        even = _mm256_and_si256(even, mask), odd = _mm256_and_si256(_mm256_srli_epi64(odd, 4), mask);
        for (int i = 0; i < 3; i++)
            STORE(residues + i * length + at, reduce(even, odd, EACH(primes[i].p), EACH(primes[i].negated)));
    }
    for (int i = 0; i < 3; i++) memset(residues + i * length + at, 0, (length - at) * sizeof(uint32_t));
}

/* Turn the residues into the digits of each coefficient c = r0 + p0 (r1 + p1 r2), as Garner does.
 * On the way they lose the factor (length / 8) / 2^96 that the steps before have left in them. */
AVX2 void to_mixed_radix(uint32_t *residues, size_t length) {
    __m256i factors[3][3]; /* [i][k]: what is multiplied by r_k, or for k = i by the residue */
    for (int i = 0; i < 3; i++) {
        uint64_t p = primes[i].p, below[3] = {1, primes[0].p, (uint64_t)primes[0].p * primes[1].p};
        uint64_t inverse = power_mod(below[i], p - 2, p), unit = (1ULL << 32) % p;
        uint64_t scale = power_mod(unit, 4, p) * power_mod(length / 8, p - 2, p) % p;
        for (int k = 0; k <= i; k++)
            factors[i][k] = EACH((k == i ? scale : p - below[k] % p * unit % p) * inverse % p);
    }
    for (size_t at = 0; at < length; at += 8)
        for (int i = 0; i < 3; i++) {
            __m256i even = _mm256_setzero_si256(), odd = even, p = EACH(primes[i].p);
            for (int k = 0; k <= i; k++) {
                __m256i r = LOAD(residues + k * length + at);
                even = _mm256_add_epi64(even, _mm256_mul_epu32(r, factors[i][k]));
                odd = _mm256_add_epi64(odd, _mm256_mul_epu32(_mm256_shuffle_epi32(r, 0xB1), factors[i][k]));
            }
            STORE(residues + i * length + at, lowered(reduce(even, odd, p, EACH(primes[i].negated)), p));
        }
}

/* Add up the coefficients, each DIGIT_BITS above the one before, into `size` limbs. */
static inline void carry_digits(uint64_t *out, size_t size, const uint32_t *r, size_t length) {
    unsigned __int128 sum = 0; /* what is not written yet; it begins at bit 0 of `bytes` */
    char *bytes = (char *)out;
    uint64_t p0 = primes[0].p, both = p0 * primes[1].p;
    for (size_t at = 0, left = 8 * size; left; at += 2) { /* two digits make nine bytes */
        if (at < length) {
            sum += (unsigned __int128)both * r[2 * length + at] + (r[at] + p0 * r[length + at]);
            sum += ((unsigned __int128)both * r[2 * length + at + 1] + (r[at + 1] + p0 * r[length + at + 1]))
                   << DIGIT_BITS;
        }
        uint64_t lowest[2] = {(uint64_t)sum, (uint64_t)(sum >> 64)};
        size_t count = left < 9 ? left : 9;
        if (count == 9) store_word(bytes, lowest[0]), bytes[8] = (char)lowest[1];
        else memcpy(bytes, lowest, count);
        sum >>= 72, bytes += count, left -= count;
    }
}

/* Set `size` limbs to a b. `length` is N, and `room` has 3 N + 8 limbs. `run_both` may be NULL.
 *
 * N may be less than transform_length(a_size, b_size), as long as each factor fits N digits. The
 * result is then congruent to a b modulo 2^(36 N) - 1, and has at most one limb more than that. */
AVX2 void transform_product(uint64_t *out, size_t size, const uint64_t *a, size_t a_size, const uint64_t *b,
                            size_t b_size, size_t length, uint64_t *room, RunBoth run_both) {
    uint32_t *x = (uint32_t *)(room + -(uintptr_t)room % 64 / 8), *y = x + 3 * length; /* aligned */
    cut(x, length, a, a_size);
    cut(y, length, b, b_size);
    for (int i = 0; i < 6; i++) split_blocks(x + i * length, length / 2, 1, 0, &primes[i % 3]);
    Side lower = {x, y, length, 0}, upper = {x, y, length, 1};
    if (run_both) run_both(convolve_side, &lower, &upper);
    else convolve_side(&lower), convolve_side(&upper);
    for (int i = 0; i < 3; i++) join_blocks(x + i * length, length / 2, 1, 0, &primes[i]);
    to_mixed_radix(x, length);
    carry_digits(out, size, x, length);
}
#else
static inline int prepare_transforms(void) { return 0; }

static inline void transform_product(uint64_t *out, size_t size, const uint64_t *a, size_t a_size,
                                     const uint64_t *b, size_t b_size, size_t length, uint64_t *room,
                                     RunBoth run_both) {
    __builtin_trap(); /* never called, as `prepare_transforms` has said no */
}
#endif

#endif
