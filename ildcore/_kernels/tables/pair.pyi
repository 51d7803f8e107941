from gmpy2 import mpz

from ..ranking.layout import Layout
from .table import Table

class PairTable(Table):
    def __init__(
        self,
        layout: Layout,
        weights: list[mpz],
        first: int,
        last: int,
        total: mpz | None = None,
        stride: int | None = None,
    ) -> None: ...
