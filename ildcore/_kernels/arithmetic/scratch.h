/* Scratch integers by name. A kernel lists the integers that it needs as the fields of a struct,
 * and lays that struct over a ScratchArea. A struct that does not fit is a compile error. */
#ifndef ILDCORE_SCRATCH_H
#define ILDCORE_SCRATCH_H

#include "gmp.h"

#define SCRATCH_INTS 16

#define overlay(size, area)                                                     \
    __extension__({                                                             \
        _Static_assert((size) <= SCRATCH_INTS * sizeof(__mpz_struct),           \
                       "this struct has more fields than SCRATCH_INTS allows"); \
        (area);                                                                 \
    })

#endif
