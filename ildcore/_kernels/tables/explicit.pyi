import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..ranking.layout import Layout
from .table import Table

class ExplicitTable(Table):
    def __init__(
        self,
        layout: Layout,
        weights: list[mpz],
        rows: NDArray[np.uint32],
        row_of: NDArray[np.uint32],
        tied: NDArray[np.uint8],
        bits: int,
    ) -> None: ...
