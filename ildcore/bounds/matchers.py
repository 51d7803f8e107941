"""The paper's bounds for a constant-composition matcher that uses its whole class."""

import math
from collections.abc import Iterable
from typing import Any, SupportsIndex

from .._kernels.arithmetic.reals import Real, real
from .._support.integers import block_length
from ..codes.matchers.ccdm import composition_for, groups_in_use
from ..measures.interval import PRECISION, Interval, interval
from ..targets.iid import Pmf, as_target
from .arguments import entropy


def _log2(value: int | Real) -> Real:
    return (real(0, PRECISION) + value).log() / real(2, PRECISION).log()


def _size_and_surprisal(
    pmf: Pmf, n: int, composition: Iterable[Any] | None, merge_equal: bool
) -> tuple[Real, Real]:
    """Bounds on log2 K for the whole class, and -log2 Q^n of its words."""
    target = as_target(pmf)
    composition = composition_for(target, n, composition, merge_equal)
    groups, counts = groups_in_use(target, composition, merge_equal)
    size = entropy(counts, n, PRECISION) * n + sum(
        _log2(len(g)) * k for g, k in zip(groups, counts)
    )
    over, under = math.pi.as_integer_ratio()  # which is just below pi
    constant = _log2(real(2 * over, PRECISION) / under).hull(3)  # from log2(2 pi) to log2(8)
    size -= (constant * (len(groups) - 1) + sum(map(_log2, counts)) - _log2(n)) / 2
    costs = (_log2(target.total) - _log2(target.weights[group[0]]) for group in groups)
    return size, sum((cost * k for cost, k in zip(costs, counts)), real(0, PRECISION))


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
    return interval((_size_and_surprisal(pmf, n, composition, merge_equal)[0] / n).at_least(0))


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
    size, surprisal = _size_and_surprisal(pmf, block_length(n), composition, merge_equal)
    return interval((surprisal - size).at_least(0))
