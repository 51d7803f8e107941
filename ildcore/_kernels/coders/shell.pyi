from collections.abc import Callable

from gmpy2 import mpz

from .coder import Coder

class ShellCoder(Coder):
    def __init__(
        self,
        n: int,
        K: mpz,
        energies: list[int],
        counts: Callable[[int], list[mpz]],
        starts: list[mpz],
    ) -> None: ...
