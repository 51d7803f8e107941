import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._support.arrays import Bytes
from .counts import CountTable
from .edges import EdgeTable
from .forks import ForkTable
from .tries import TilingCoder

class MarkovCoder(TilingCoder):
    def __init__(
        self,
        n: int,
        K: mpz,
        alphabet_size: int,
        by_point: EdgeTable,
        by_letter: EdgeTable,
        forks: ForkTable | None,
        counts: CountTable,
        shifts: NDArray[np.int64],
        at_risk: NDArray[np.uint32],
    ) -> None: ...
    def first_empty(self, word: Bytes) -> int: ...
