"""ln k! in floating point, for whole arrays, and alike on every machine."""

import math

import numpy as np

from ..._kernels.arithmetic import portable
from ..._support.arrays import Floats

_TABLED = 256  # from here on, two terms of Stirling's series are within 1e-15
_TABLE = np.append(0.0, np.cumsum(portable.log(np.arange(1.0, _TABLED))))
_LOG_ROOT_TAU = portable.log(math.tau) / 2


def log_factorials(k: Floats) -> Floats:
    """ln k! of whole numbers, to about 14 digits."""
    result: Floats = _TABLE[np.minimum(k, _TABLED - 1).astype(int)]
    is_large = k >= _TABLED
    x = k[is_large]
    series = (1 - 1 / (30 * x * x)) / (12 * x)  # 1 / (12 x) - 1 / (360 x^3)
    result[is_large] = (x + 0.5) * portable.log(x) - x + _LOG_ROOT_TAU + series
    return result
