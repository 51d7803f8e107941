from gmpy2 import mpz

from ..ranking.layout import Layout
from .coder import Coder

TOLERANCE: float

class ClasswiseCoder(Coder):
    def __init__(
        self, layout: Layout, K: mpz, masses: list[mpz], tolerance: float = ...
    ) -> None: ...
