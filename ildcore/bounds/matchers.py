"""The paper's bounds for a constant-composition matcher that uses its whole class."""

import math
from collections.abc import Iterable
from typing import Any, SupportsIndex

from .._kernels.arithmetic.reals import Real
from .._support.integers import block_length
from ..codes.matchers.ccdm import composition_for, groups_in_use
from ..measures.interval import PRECISION, Interval, exact, interval
from ..targets.iid import Pmf, as_target
from .arguments import entropy

# The constant a of `ccdm_divergence` lies between these. The float is just below 2 pi.
_LEAST_CONSTANT = math.tau
_LOG2_MOST_CONSTANT = 3


def _log2(value: float) -> Real:
    return exact(value).log() / exact(2).log()


def _size_and_surprisal(
    pmf: Pmf, n: int, composition: Iterable[Any] | None, merge_equal: bool
) -> tuple[Real, Real]:
    """Bounds on log2 K for the whole class, and -log2 Q^n of its words.

    For g groups with the counts k, and some a from 2 pi to 8, the multinomial coefficient is

        2^(n H(k / n)) sqrt(n / (a^(g - 1) times the product of the k)).
    """
    target = as_target(pmf)
    composition = composition_for(target, n, composition, merge_equal)
    groups, counts = groups_in_use(target, composition, merge_equal)

    inside_groups = sum(_log2(len(group)) * k for group, k in zip(groups, counts))
    leading_terms = entropy(counts, n, PRECISION) * n + inside_groups
    log_a = _log2(_LEAST_CONSTANT).hull(_LOG2_MOST_CONSTANT)
    under_the_root = log_a * (len(groups) - 1) + sum(map(_log2, counts)) - _log2(n)
    log_size = leading_terms - under_the_root / 2

    surprisal = exact(0)
    for group, k in zip(groups, counts):
        surprisal += (_log2(target.total) - _log2(target.weights[group[0]])) * k
    return log_size, surprisal


def ccdm_rate(
    pmf: Pmf,
    n: SupportsIndex,
    *,
    composition: Iterable[SupportsIndex | float] | None = None,
    merge_equal: bool = False,
) -> Interval:
    """The paper's two bounds on the rate of `CCDM(pmf, n, K="max")`.

    Parameters
    ----------
    pmf : Target or sequence of numbers
        The target Q.
    n : int
        The letters in a block.
    composition : sequence of int, optional
        The count of each letter. By default it is the one nearest the target, as for `CCDM`.
    merge_equal : bool
        Whether only the total count of equally likely letters is fixed.

    Returns
    -------
    Interval
        The two bounds as its ends, in bits a letter.

    Raises
    ------
    ILDError
        If the composition does not sum to n, or uses a letter of probability 0.

    References
    ----------
    Section V-A of the paper, and Section V-B for `merge_equal`.

    Examples
    --------
    >>> from ildcore import CCDM, bounds
    >>> CCDM([3, 2, 1], 60, K="max").rate in bounds.ccdm_rate([3, 2, 1], 60)
    True
    """
    n = block_length(n)
    log_size, _ = _size_and_surprisal(pmf, n, composition, merge_equal)
    return interval((log_size / n).at_least(0))


def ccdm_divergence(
    pmf: Pmf,
    n: SupportsIndex,
    *,
    composition: Iterable[SupportsIndex | float] | None = None,
    merge_equal: bool = False,
) -> Interval:
    """The paper's two bounds on the divergence of `CCDM(pmf, n, K="max")`.

    For a composition n P that has g groups in use, they are (g - 1) / 2 log2(a n c) + n D(P || Q),
    with a = 2 pi and a = 8. c^(g - 1) is the product of the groups' frequencies.

    Parameters
    ----------
    pmf : Target or sequence of numbers
        The target Q.
    n : int
        The letters in a block.
    composition : sequence of int, optional
        The count of each letter. By default it is the one nearest the target, as for `CCDM`.
    merge_equal : bool
        Whether only the total count of equally likely letters is fixed.

    Returns
    -------
    Interval
        The two bounds as its ends, in bits a block.

    Raises
    ------
    ILDError
        If the composition does not sum to n, or uses a letter of probability 0.

    References
    ----------
    Section V-A of the paper, and Section V-B for `merge_equal`.

    Examples
    --------
    >>> from ildcore import CCDM, bounds
    >>> CCDM([3, 2, 1], 60, K="max").divergence() in bounds.ccdm_divergence([3, 2, 1], 60)
    True
    """
    log_size, surprisal = _size_and_surprisal(pmf, block_length(n), composition, merge_equal)
    return interval((surprisal - log_size).at_least(0))
