"""ln k! in floating point, for whole arrays, and alike on every machine."""

import functools
import math

import numpy as np

from ..._kernels.arithmetic import portable
from ..._support.arrays import Floats

_STIRLING_FROM = 256  # from here on, two terms of Stirling's series are within 1e-15
_TABLED = 1 << 15  # smaller k are looked up, which is several times as quick


def _by_stirling(k: Floats) -> Floats:
    series = (1 - 1 / (30 * k * k)) / (12 * k)  # 1 / (12 k) - 1 / (360 k^3)
    return (k + 0.5) * portable.log(k) - k + portable.log(math.tau) / 2 + series


@functools.cache
def _table() -> Floats:
    by_sums = np.cumsum(portable.log(np.arange(1, _STIRLING_FROM)))
    by_stirling = _by_stirling(np.arange(_STIRLING_FROM, _TABLED, dtype=float))
    return np.concatenate([np.zeros(1), by_sums, by_stirling])


def log_factorials(k: Floats) -> Floats:
    """ln k! of whole numbers, to about 14 digits."""
    result: Floats = _table()[np.minimum(k, _TABLED - 1).astype(int)]
    is_large = k >= _TABLED
    if is_large.any():
        result[is_large] = _by_stirling(k[is_large])
    return result
