from gmpy2 import mpz

from .coder import Coder
from .layout import Layout

class ClasswiseCoder(Coder):
    def __init__(self, layout: Layout, K: mpz, masses: list[mpz], doubt: float = ...) -> None: ...
