"""The divergence of the classwise code as a sum over its classes, where they fit in a table.

Let N be the size of the class of an i.i.d. word. The encoder refuses a class with N < K, which has
probability a. In any other, with N = cK + r and 0 <= r < K, r messages own c + 1 strings and the
rest own c. With f(x) = x - 1 - ln x,

    D ln 2 = -ln(1 - a) + E[(r / K) f(K (c + 1) / N) + (1 - r / K) f(K c / N) | N >= K].

The bracket is at most (K / N)^2 / 2, as docs/proofs.md shows. That bounds the classes whose
terms are too small to be worth summing.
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


def reaching(table: ClassTable, K: int) -> NDArray[np.bool_]:
    """Which classes have K strings or more."""
    gaps = table.kernel.log_sizes - portable.log2(K)
    result = gaps > 0
    for c in np.flatnonzero(abs(gaps) < 2.0**-8).tolist():
        result[c] = table.span(c)[1] >= K
    return result


def class_probabilities(table: ClassTable, K: int) -> Floats:
    """The probability that a word is in each class."""
    logs = np.where(reaching(table, K), table.log_masses, -np.inf)
    return np.exp2(logs - log_sum(logs))


def _is_even(table: ClassTable, K: int) -> bool:
    """Whether K divides the size of every class: it does if it divides those of one group."""
    return all(pow(len(group), table.n, K) == 0 for group in table.grouping.groups)


def divergence(table: ClassTable, K: int) -> Interval:
    """D in bits, with the effort raised until the interval is tight."""
    if _is_even(table, mpz(K)):
        return ZERO
    return refine(_nats(table, K), table.classes)


def rough_divergence(table: ClassTable, K: int) -> Interval:
    """Proven too, but only to a digit or two, from far fewer classes."""
    return ZERO if _is_even(table, mpz(K)) else in_bits(_nats(table, K)(ROUGH))


def _bracket(size: int, K: int, precision: int) -> Real:
    """K times the bracket at the top of this file, for a class with N = `size`."""
    rest = size % K
    more, fewer = (excess_of_ratio(size - rest + extra, size, precision) for extra in (K, 0))
    return more * rest + fewer * (K - rest)


def _nats(table: ClassTable, K: int) -> Callable[[Effort], Real]:
    large = reaching(table, K)
    # log2 of a bound on what each class adds, to a or to the mean of the bracket
    logs = table.log_masses + np.where(large, 2 * (portable.log2(K) - table.kernel.log_sizes), 0)

    def nats(effort: Effort) -> Real:
        masses = Masses(table, effort)
        summed = logs > logs.max() - effort.depth - portable.log2(logs.size)
        refused = masses.bound(logs[~summed & ~large])
        refused = sum(masses.of_classes(np.flatnonzero(summed & ~large).tolist()), refused)
        uneven = masses.bound(logs[~summed & large])
        for c in np.flatnonzero(summed & large).tolist():
            size = table.span(c)[1]
            uneven += masses.probability(c) * size * _bracket(size, K, effort.precision) / K
        return uneven / (1 - refused) - (-refused).log1p()

    return nats


def by_likeliest_classes(target: Target, n: int, K: int, width: mpq) -> Interval | None:
    """The divergence to about this width in nats, with no table, if few classes matter.

    Refused or not, a class that is not listed adds at most K times the probability of a string.
    """
    precision, classes = likeliest.precision_for(target), Plan(target, n).classes
    refused = uneven = real(0, precision)
    with contextlib.suppress(TooWide):
        for start, end, probability, _ in likeliest.classes(target, n):
            unlisted = (probability * K * classes).hull(0)
            if unlisted * width.denominator < width.numerator:
                refused, uneven = refused + unlisted, uneven + unlisted
                return in_bits(uneven / (1 - refused) - (-refused).log1p())
            mass = probability * (end - start)
            if end - start < K:
                refused += mass
            else:
                uneven += mass * _bracket(end - start, K, precision) / K
    return None
