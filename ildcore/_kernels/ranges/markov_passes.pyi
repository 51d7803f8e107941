import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import Floats, Indices
from .counts import CountTable

LOG_PLACES: int
T_PLACES: int
LEAST_POWER: float
LN2_FROM_BELOW: float

class Passes:
    def __init__(
        self,
        table: CountTable,
        shares: NDArray[np.uint64],
        surprisals: Floats,
        order: Indices,
        logs: Indices,
        falls: Floats,
    ) -> None: ...
    @property
    def costliest(self) -> Floats: ...
    def run(
        self, values: Floats, scale: int, letters: int, t: int, powers: Floats, later_cost: float
    ) -> int: ...
