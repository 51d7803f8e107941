from gmpy2 import mpz

from .coder import Coder
from .table import Table

class Lottery(Coder):
    trust: int
    def __init__(self, table: Table, K: mpz) -> None: ...
