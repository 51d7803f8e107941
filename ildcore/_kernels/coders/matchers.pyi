import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..ranking.layout import Layout
from ..tables.table import Table
from .coder import Coder

class CompositionCoder(Coder):
    def __init__(self, layout: Layout, K: mpz, counts: NDArray[np.uint32]) -> None: ...

class PositionCoder(Coder):
    def __init__(self, table: Table, K: mpz) -> None: ...
