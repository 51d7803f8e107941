from collections.abc import Sequence

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

def allow_vector(allowed: bool) -> bool: ...

class Layout:
    n: int
    alphabet: int
    groups: int
    def __init__(
        self, n: int, alphabet: int, groups: Sequence[Sequence[int]], joins: list[tuple[int, int]]
    ) -> None: ...
    def class_size(self, counts: NDArray[np.uint32]) -> mpz: ...
    def write_word(
        self, counts: NDArray[np.uint32], rank: mpz, word: NDArray[np.uint8]
    ) -> None: ...
    def read_word(self, word: NDArray[np.uint8]) -> tuple[list[int], mpz] | None: ...
