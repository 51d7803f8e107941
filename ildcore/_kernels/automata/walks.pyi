import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Indices

COUNT: np.dtype[np.void]

def lengthened(
    offsets: Indices, heads: Indices, counts: NDArray[np.void], steps: int
) -> NDArray[np.void]: ...
