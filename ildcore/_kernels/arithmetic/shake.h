/* Four outputs of SHAKE-128 (FIPS 202) side by side, one in each element of a vector.
 *
 * The pad of a keyless stream consists of independent outputs, and hashlib, which computes one at
 * a time, would take a tenth of the time of decoding. Nothing secret passes through this file.
 */
#ifndef ILDCORE_SHAKE_H
#define ILDCORE_SHAKE_H

#include "arithmetic/machine.h"

enum { SHAKE_WAYS = 4, SHAKE_SEED_WORDS = 3, SHAKE_RATE_WORDS = 21 };

typedef uint64_t four_words __attribute__((vector_size(8 * SHAKE_WAYS)));

#define INLINED static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 25")
#define ROTATED(x, by) ((x) << (by) | (x) >> (-(by) & 63))

static const uint64_t round_constants[24] = {
    0x0000000000000001, 0x0000000000008082, 0x800000000000808a, 0x8000000080008000,
    0x000000000000808b, 0x0000000080000001, 0x8000000080008081, 0x8000000000008009,
    0x000000000000008a, 0x0000000000000088, 0x0000000080008009, 0x000000008000000a,
    0x000000008000808b, 0x800000000000008b, 0x8000000000008089, 0x8000000000008003,
    0x8000000000008002, 0x8000000000000080, 0x000000000000800a, 0x800000008000000a,
    0x8000000080008081, 0x8000000000008080, 0x0000000080000001, 0x8000000080008008,
};

/* How far the step rho rotates the word at (x, y), which is entry x + 5 y of a state. */
static const int rotations[25] = {
    0, 1, 62, 28, 27, 36, 44, 6, 55, 20, 3, 10, 43, 25, 39, 41, 45, 15, 21, 8, 18, 2, 61, 56, 14,
};

/* One round of Keccak-f[1600], from the state `in` to the state `out`. */
INLINED void keccak_round(const four_words *in, four_words *out, uint64_t constant) {
    four_words parity[5], theta[5], row[5];
    UNROLLED for (int x = 0; x < 5; x++)
        parity[x] = in[x] ^ in[x + 5] ^ in[x + 10] ^ in[x + 15] ^ in[x + 20];
    UNROLLED for (int x = 0; x < 5; x++)
        theta[x] = parity[(x + 4) % 5] ^ ROTATED(parity[(x + 1) % 5], 1);
    UNROLLED for (int y = 0; y < 5; y++) {
        UNROLLED for (int x = 0; x < 5; x++) { /* theta, rho and pi */
            int column = (x + 3 * y) % 5, from = column + 5 * x;
            row[x] = ROTATED(in[from] ^ theta[column], rotations[from]);
        }
        UNROLLED for (int x = 0; x < 5; x++) /* chi */
            out[x + 5 * y] = row[x] ^ (~row[(x + 1) % 5] & row[(x + 2) % 5]);
    }
    out[0] ^= constant; /* iota */
}

/* `seeds` has the four inputs in turn, and `out` gets `words` 8-byte words for each in turn. */
INLINED void shake_body(const uint8_t *seeds, uint8_t *out, size_t words) {
    four_words state[25] = {{0}}, other[25];
    for (int way = 0; way < SHAKE_WAYS; way++)
        for (int i = 0; i < SHAKE_SEED_WORDS; i++)
            state[i][way] = load_word(seeds + 8 * (SHAKE_SEED_WORDS * way + i));
    state[SHAKE_SEED_WORDS] ^= 0x1f; /* SHAKE's suffix, and the first and last bit of the padding */
    state[SHAKE_RATE_WORDS - 1] ^= (uint64_t)1 << 63;
    for (size_t at = 0; at < words; at += SHAKE_RATE_WORDS) {
        for (int i = 0; i < 24; i += 2) {
            keccak_round(state, other, round_constants[i]);
            keccak_round(other, state, round_constants[i + 1]);
        }
        for (size_t i = 0; i < SHAKE_RATE_WORDS && at + i < words; i++)
            for (int way = 0; way < SHAKE_WAYS; way++)
                store_word(out + 8 * (way * words + at + i), state[i][way]);
    }
}

/* The same body is compiled for each instruction set. Levels: 0 plain, 1 AVX2, 2 AVX-512. */
#ifdef __x86_64__
__attribute__((target("avx2")))
static void shake_avx2(const uint8_t *seeds, uint8_t *out, size_t words) {
    shake_body(seeds, out, words);
}

__attribute__((target("avx512f,avx512vl")))
static void shake_avx512(const uint8_t *seeds, uint8_t *out, size_t words) {
    shake_body(seeds, out, words);
}
#endif

static void shake_four_ways(const uint8_t *seeds, uint8_t *out, size_t words, int highest_level) {
#ifdef __x86_64__
    if (highest_level >= 2 && __builtin_cpu_supports("avx512vl"))
        shake_avx512(seeds, out, words);
    else if (highest_level >= 1 && __builtin_cpu_supports("avx2"))
        shake_avx2(seeds, out, words);
    else
#endif
        shake_body(seeds, out, words);
}

#endif
