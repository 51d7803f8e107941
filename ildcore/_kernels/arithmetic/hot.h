/* A function declared `hot` is compiled twice, and the loader picks the copy that the processor can
 * run. The copy for x86-64-v3 has AVX2, BMI2 and LZCNT: wide vectors, shifts and bit counts.
 * Elsewhere, and under ILDCORE_PLAIN_CARRIES, there is only the plain copy.
 */
#ifndef ILDCORE_HOT_H
#define ILDCORE_HOT_H

#include <stdint.h> /* for __GLIBC__ */

#if defined(__x86_64__) && defined(__GLIBC__) && __GNUC__ >= 12 && !defined(ILDCORE_PLAIN_CARRIES)
#define hot_void __attribute__((flatten, target_clones("default", "arch=x86-64-v3"))) void
#else
#define hot_void __attribute__((flatten)) void
#endif

#endif
