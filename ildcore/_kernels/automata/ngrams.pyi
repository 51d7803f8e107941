from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Indices

class Trie:
    def __init__(self, order: int, check_size: Callable[[int], None]) -> None: ...
    def count(self, letters: NDArray[np.uint16]) -> None: ...
    def columns(self) -> tuple[Indices, Indices, NDArray[np.int64], Indices]: ...
