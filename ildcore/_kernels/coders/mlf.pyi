from gmpy2 import mpz

from ..tables.table import Table
from ..tables.water_filling import WaterFilling
from .rejection import RejectionCoder

class MLFCoder(RejectionCoder):
    def __init__(self, table: Table, K: mpz, filling: WaterFilling) -> None: ...
