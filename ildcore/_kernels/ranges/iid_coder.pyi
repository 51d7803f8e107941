from typing import Any

from gmpy2 import mpz

from ..._support.arrays import Bytes, Indices
from .tries import TilingCoder

class RangeCoder(TilingCoder):
    def __init__(
        self,
        n: int,
        K: mpz,
        alphabet_size: int,
        m: int,
        scaled_L: int,
        tuples: tuple[Any, ...],
        singles: tuple[Any, ...],
        uniform: tuple[Any, ...],
        digit_of: Indices,
        has_gaps: bool,
        pair_values: int,
    ) -> None: ...
    def uniform_letters(self, word: Bytes) -> int: ...
