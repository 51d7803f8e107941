/* What the kernels need of the compiler and the processor. */
#ifndef ILDCORE_MACHINE_H
#define ILDCORE_MACHINE_H

#include <stdint.h>
#include <string.h>

#if !defined(__SIZEOF_INT128__) || __SIZEOF_LONG__ != 8 || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "ildcore needs GCC or Clang on a little-endian platform with a 64-bit long"
#endif

static inline int word_bits(uint64_t x) { return x ? 64 - __builtin_clzll(x) : 0; }

static inline uint64_t load_word(const void *from) {
    uint64_t x;
    memcpy(&x, from, 8);
    return x;
}

static inline void store_word(void *to, uint64_t x) { memcpy(to, &x, 8); }

static inline int load_flag(const int *flag) { return __atomic_load_n(flag, __ATOMIC_ACQUIRE); }

static inline void raise_flag(int *flag) { __atomic_store_n(flag, 1, __ATOMIC_RELEASE); }

#endif
