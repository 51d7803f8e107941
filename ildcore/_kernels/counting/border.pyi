from collections.abc import Callable

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .order import ClassOrder

def strings_before(
    order: ClassOrder,
    counts: NDArray[np.uint32],
    sizes: NDArray[np.uint32],
    bits: int,
    poll: Callable[[], None],
) -> mpz: ...
def classes_between(
    order: ClassOrder,
    low: NDArray[np.uint32],
    high: NDArray[np.uint32],
    rows: NDArray[np.uint32],
    poll: Callable[[], None],
) -> tuple[int, bool]: ...
