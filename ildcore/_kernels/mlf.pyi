from gmpy2 import mpz

from .._arrays import Floats
from .lottery import Lottery
from .pouring import Pouring
from .table import Table

class MLFCoder(Lottery):
    def __init__(self, table: Table, K: mpz, pouring: Pouring) -> None: ...
    def class_shares(self, run: int) -> Floats: ...
