from gmpy2 import mpz

from ..tables.table import Table
from .coder import Coder

class RejectionCoder(Coder):
    trust: int
    def __init__(self, table: Table, K: mpz) -> None: ...
