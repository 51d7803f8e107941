from gmpy2 import mpz

from .water_filling import WaterFilling

class Shares:
    classes: int
    runs: int
    weights: list[mpz]
    def first_key(self, run: int) -> mpz: ...
    def in_reach(self, run: int) -> list[int]: ...

class LLFShares(Shares):
    def __init__(self, weights: list[mpz], M: mpz, K: mpz, ends: list[mpz], total: mpz) -> None: ...

class MLFShares(Shares):
    def __init__(self, weights: list[mpz], M: mpz, filling: WaterFilling) -> None: ...
