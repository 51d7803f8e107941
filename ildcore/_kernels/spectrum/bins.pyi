import numpy as np
from numpy.typing import NDArray

class EdgeMoves:
    def __init__(
        self,
        offsets: NDArray[np.int32],
        tails: NDArray[np.int32],
        shifts: NDArray[np.int64],
        exponents: NDArray[np.int64],
        factors: NDArray[np.float64],
    ) -> None: ...

class Bins:
    def __init__(self, states: int, capacity: int, is_merging: bool) -> None: ...
    def follow(self, edges: EdgeMoves, letters: int) -> bool: ...
    def first_row(self) -> tuple[int, list[float], list[float], float, int]: ...
