from gmpy2 import mpz

def extend_power(
    coefficients: list[mpz], terms: list[tuple[int, int]], exponent: int, stop: int
) -> None: ...
