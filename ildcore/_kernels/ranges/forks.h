/* The choice of an edge in a step of forks.pxd. */
#ifndef ILDCORE_FORKS_H
#define ILDCORE_FORKS_H

#include <stdint.h>

/* The edge that a step has chosen so far: the ends of its piece, and the fork that it leads to. */
typedef struct {
    uint64_t low;
    uint64_t high;
    const void *fork;
} Choice;

/* Choose the next edge instead, if the offset has reached its piece, which runs from `low` to `high`.
 *
 * No processor can predict that, so it must not be a branch. Compilers for x86-64 turn the plain C
 * into one, hence the assembly.
 */
static inline void move_on_if_reached(Choice *choice, uint64_t offset, uint64_t low, uint64_t high,
                                      const void *const *fork) {
#if defined(__x86_64__) && !defined(ILDCORE_PLAIN_CARRIES)
    __asm__("cmpq %4, %3\n\tcmovaeq %6, %2\n\tcmovaeq %4, %0\n\tcmovaeq %5, %1"
            : "+&r"(choice->low), "+&r"(choice->high), "+&r"(choice->fork)
            : "r"(offset), "r"(low), "r"(high), "m"(*fork)
            : "cc");
#else
    Choice next = {low, high, *fork};
    *choice = offset >= low ? next : *choice;
#endif
}

#endif
