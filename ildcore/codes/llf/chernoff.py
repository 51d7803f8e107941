"""An upper bound on K p(u), the probability at a position times K, that needs no count.

The u + 1 strings up to the position u are each at least as likely as p(u). For any s > 0, their
probabilities to the power s sum to no more than those of all strings, which is Z^n for Z the sum of
Q(a)^s. So

    p(u) <= (Z^n / (u + 1))^(1 / s).

This is Chernoff's bound. One s serves all messages: the best one for u near K, where most have it.
"""

import functools

from gmpy2 import mpz

from ..._kernels.arithmetic.reals import Real, real
from ..._support.monotone import count_true
from ...classes.grouping import groups_of
from ...measures.interval import LOG_OF_2, PRECISION, whole_part
from ...targets.iid import Target

_CHOICES = [
    1 + real(mantissa, PRECISION, exponent)
    for exponent in range(-16, 4)
    for mantissa in (4, 5, 6, 7)
]
"""The values of s. They rise, and s - 1 runs from 2^-14 to 56 with four to an octave."""


class ChernoffBound:
    """All of it is interval arithmetic, so the bound is proven, and alike on all machines."""

    def __init__(self, target: Target, n: int, K: mpz) -> None:
        groups = groups_of(target, True)
        log_total = _log(target.total)
        log_probabilities = [_log(target.weights[group[0]]) - log_total for group in groups]
        self.log_K = _log(K)

        @functools.cache
        def log_Z_to_the_n(choice: int) -> Real:
            s = _CHOICES[choice]
            terms = ((s * log).exp() * len(group) for log, group in zip(log_probabilities, groups))
            return sum(terms, real(0, PRECISION)).log() * n

        def log_bound(choice: int) -> Real:
            return (log_Z_to_the_n(choice) - self.log_K) / _CHOICES[choice]

        def is_falling(choice: int) -> bool:
            return log_bound(choice + 1) < log_bound(choice)

        best = count_true(is_falling, len(_CHOICES) - 1, len(_CHOICES) // 2)
        self.s, self.log_Z_to_the_n = _CHOICES[best], log_Z_to_the_n(best)

    def exponent(self, u: mpz) -> int:
        """An integer b with K p(u) <= 2^b."""
        log_bound = self.log_K + (self.log_Z_to_the_n - _log(u + 1)) / self.s
        return -whole_part(-log_bound / LOG_OF_2)  # the upper end, rounded up


def _log(value: int) -> Real:
    return real(value, PRECISION).log()
