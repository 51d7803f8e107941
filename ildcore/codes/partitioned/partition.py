"""The paper's Algorithm 1, on a plain list."""

import heapq
from collections.abc import Iterable
from typing import Literal, SupportsIndex

from gmpy2 import mpq

from ..._support.integers import integer
from ..._support.rationals import Number, rational
from ..._support.showing import show
from ...errors import ILDError

__all__ = ["partition"]


def partition(
    probabilities: Iterable[Number], K: SupportsIndex, method: Literal["mlf", "llf"]
) -> list[list[int]]:
    """Divide probabilities among K sets: each in turn joins the set with the least sum so far.

    All sums are exact. The codes do the same to all strings of n letters, without listing them.

    Parameters
    ----------
    probabilities : sequence of numbers
        None may be negative, and they need not sum to 1. A float means its shortest decimal.
    K : int
        The number of sets, from 1 to the number of probabilities.
    method : {"mlf", "llf"}
        "mlf" starts from the most likely entry, and breaks ties towards the first set. "llf" starts
        from the least likely, and breaks them towards the set that has waited longest.

    Returns
    -------
    list of list of int
        For each set, the indices of its entries, in the order in which they joined it.

    Raises
    ------
    ILDError
        If a probability is negative, K is out of range, or the method is unknown.

    References
    ----------
    The paper's Algorithm 1, in Section VI.

    Examples
    --------
    >>> from ildcore import partition
    >>> partition([0.8, 0.1, 0.1], 2, "mlf")
    [[0], [1, 2]]
    >>> partition([0.8, 0.1, 0.1], 2, "llf")
    [[2, 0], [1]]
    """
    if not isinstance(method, str) or method not in ("mlf", "llf"):
        raise ILDError(f'method is {show(method)}; choose "mlf" or "llf"')
    if isinstance(probabilities, str) or not isinstance(probabilities, Iterable):
        raise TypeError(f"probabilities must be a sequence, not {type(probabilities).__name__}")
    values = [rational(value, f"probabilities[{i}]") for i, value in enumerate(probabilities)]
    K = integer(K, "K", 1)
    if len(values) < K:
        raise ILDError(f"K is {show(K)}, more than the {len(values)} probabilities; lower it")
    order = sorted(range(len(values)), key=lambda i: -values[i])
    if method == "llf":
        order.reverse()
    sets: list[list[int]] = [[] for _ in range(K)]
    # The heap has each set's sum, what breaks its ties, and its index. Under LLF a tie goes to the
    # set whose last turn was earliest, where the sets count as having had the turns 0 .. K - 1.
    heap = [(mpq(0), w, w) for w in range(K)]
    for turn, i in enumerate(order, start=K):
        load, _, w = heap[0]
        sets[w].append(i)
        tie_breaker = w if method == "mlf" else turn
        heapq.heapreplace(heap, (load + values[i], tie_breaker, w))
    return sets
