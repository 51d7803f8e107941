"""The size of a block code whose messages are cells of [0, 1)."""

from collections.abc import Callable
from typing import Any

from ..._support.integers import integer
from ..._support.showing import show
from ...errors import ILDError
from ..common.size import bits_at, messages


def power_of_two(
    n: int, letters: int, bits: Any, K: Any, rate: Any, check_room: Callable[[int], None]
) -> int:
    """K. `check_room` refuses too many bits, and comes first, so that the code's limit is named."""
    if (bits is None) + (K is None) + (rate is None) == 2:
        if rate is not None:
            bits, rate = bits_at(rate, n), None
        check_room(integer(bits, "bits") if K is None else integer(K, "K", 1).bit_length() - 1)
    count = messages(n, letters, bits, K, rate)
    if count & (count - 1):
        raise ILDError(
            f"K is {show(count)}, and this code needs a power of two; give "
            f"bits={count.bit_length() - 1}. For an i.i.d. target, LLFCode and ClasswiseCode take "
            "any K"
        )
    return count
