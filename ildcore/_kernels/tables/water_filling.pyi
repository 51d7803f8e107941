from gmpy2 import mpz

from .table import Table

class WaterFilling:
    runs: list[tuple[mpz, mpz, mpz]]
    def __init__(self, table: Table, K: mpz) -> None: ...
    def share(self, c: int, run: int, message: mpz) -> tuple[mpz, mpz, mpz]: ...
