"""The divergence of the classwise code as a sum over its classes, where they fit in a table.

Let N be the size of the class of an i.i.d. word. The encoder refuses a class with N < K, which has
probability a. In any other, with N = cK + r and 0 <= r < K, r messages own c + 1 strings and the
rest own c. With e(x) = x - 1 - ln x, call

    (r / K) e(K (c + 1) / N) + (1 - r / K) e(K c / N)

the **unevenness** of the class, and let b be its mean, with 0 for a refused class. Then

    D ln 2 = -ln(1 - a) + b / (1 - a).

The names of steps are those of "The classwise code" in docs/proofs.md.
"""

import contextlib
from collections.abc import Callable

import numpy as np
from gmpy2 import mpq, mpz
from numpy.typing import NDArray

from ..._kernels.arithmetic import portable
from ..._kernels.arithmetic.reals import Real, TooWide, real
from ..._support.arrays import Floats
from ...classes.table import ClassTable, Plan
from ...measures import likeliest
from ...measures.effort import ROUGH, Effort, refine
from ...measures.excess import excess_of_ratio
from ...measures.interval import ZERO, Interval, in_bits
from ...measures.masses import Masses, log_sum
from ...targets.iid import Target

_DOUBT_BITS = 2.0**-8  # twice what the table's logarithm of a size can be off by


def _has_K_strings(table: ClassTable, K: int) -> NDArray[np.bool_]:
    """Which classes have K strings or more. Sizes are compared exactly only if they are close."""
    gaps = table.kernel.log_sizes - portable.log2(K)
    result = gaps > 0
    for c in np.flatnonzero(abs(gaps) < _DOUBT_BITS).tolist():
        _, size = table.span(c)
        result[c] = size >= K
    return result


def class_probabilities(table: ClassTable, K: int) -> Floats:
    """The probability that a word is in each class."""
    logs = np.where(_has_K_strings(table, K), table.log_masses, -np.inf)
    return np.exp2(logs - log_sum(logs))


def _is_even(table: ClassTable, K: int) -> bool:
    """Whether K divides the size of every class, by the step "An even code"."""
    modulus = mpz(K)
    return all(pow(len(group), table.n, modulus) == 0 for group in table.grouping.groups)


def divergence(table: ClassTable, K: int) -> Interval:
    """D in bits, with the effort raised until the interval is tight."""
    if _is_even(table, K):
        return ZERO
    return refine(_nats_by_effort(table, K), table.classes)


def rough_divergence(table: ClassTable, K: int) -> Interval:
    """D in bits, proven but only to a digit or two, from far fewer classes."""
    if _is_even(table, K):
        return ZERO
    nats = _nats_by_effort(table, K)
    return in_bits(nats(ROUGH))


def _K_times_unevenness(size: int, K: int, precision: int) -> Real:
    """K times the unevenness of a class of `size` strings, which is at least K."""
    r = size % K
    cK = size - r
    with_more = excess_of_ratio(cK + K, size, precision)
    with_fewer = excess_of_ratio(cK, size, precision)
    return with_more * r + with_fewer * (K - r)


def _nats(refused: Real, uneven: Real) -> Real:
    """D ln 2 from a and b, by the step "The formula"."""
    return uneven / (1 - refused) - (-refused).log1p()


def _nats_by_effort(table: ClassTable, K: int) -> Callable[[Effort], Real]:
    """The function from an effort to D ln 2. This is the step "On a table"."""
    is_sent = _has_K_strings(table, K)
    # log2 of a bound on what each class adds: its mass to a, or its mass times (K / N)^2 to b.
    log_squares = 2 * (portable.log2(K) - table.kernel.log_sizes)
    logs = table.log_masses + np.where(is_sent, log_squares, 0)

    def nats(effort: Effort) -> Real:
        masses = Masses(table, effort)
        is_summed = masses.worth_summing(logs)

        refused = masses.bound(logs[~is_summed & ~is_sent])
        for mass in masses.of_classes(np.flatnonzero(is_summed & ~is_sent).tolist()):
            refused += mass

        uneven = masses.bound(logs[~is_summed & is_sent])
        for c in np.flatnonzero(is_summed & is_sent).tolist():
            _, size = table.span(c)
            mass = masses.probability(c) * size
            uneven += mass * _K_times_unevenness(size, K, effort.precision) / K
        return _nats(refused, uneven)

    return nats


def by_likeliest_classes(target: Target, n: int, K: int, width: mpq) -> Interval | None:
    """The divergence to about this width in nats, with no table, or None if many classes matter.

    This is the step "From the likeliest classes". A class that is not listed adds at most K times
    the probability of one of its strings, to a or to b.
    """
    precision = likeliest.precision_for(target)
    all_classes = Plan(target, n).classes
    refused = uneven = real(0, precision)
    with contextlib.suppress(TooWide):
        for start, end, probability, _ in likeliest.classes(target, n):
            unlisted = (probability * K * all_classes).hull(0)
            if unlisted * width.denominator < width.numerator:
                return in_bits(_nats(refused + unlisted, uneven + unlisted))
            size = end - start
            mass = probability * size
            if size < K:
                refused += mass
            else:
                uneven += mass * _K_times_unevenness(size, K, precision) / K
    return None
