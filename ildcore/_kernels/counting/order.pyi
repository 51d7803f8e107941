import numpy as np
from numpy.typing import NDArray

class TooClose(ArithmeticError): ...

class ClassOrder:
    def __init__(
        self,
        digits: NDArray[np.uint64],
        exponents: NDArray[np.uint64],
        error: int,
        is_backwards: bool,
    ) -> None: ...
    def compare(self, a: NDArray[np.uint32], b: NDArray[np.uint32]) -> int: ...
