from collections.abc import Iterable

from gmpy2 import mpz

def divide_each(dividends: Iterable[mpz], d: mpz, threads: int) -> list[tuple[mpz, mpz]]: ...
