"""The paper's Algorithm 1, on a plain list."""

import heapq
from collections.abc import Iterable
from typing import Any, Literal

from gmpy2 import mpq

from .._values import integer, rational, show
from ..errors import ILDError

__all__ = ["partition"]


def partition(
    probabilities: Iterable[Any], K: int, method: Literal["mlf", "llf"]
) -> list[list[int]]:
    """K lists of indices: each entry in turn joins the list with the least sum, exactly.

    "mlf" starts from the most likely entry, and breaks ties towards the lowest list. "llf" starts
    from the least likely, and breaks them towards the list that has waited longest.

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
    sets: list[list[int]] = [[] for _ in range(K)]
    heap = [(mpq(0), w, w) for w in range(K)]
    for turn, i in enumerate(order if method == "mlf" else reversed(order), K):
        load, _, w = heap[0]
        sets[w].append(i)
        heapq.heapreplace(heap, (load + values[i], w if method == "mlf" else turn, w))
    return sets
