"""The sizes of a block code whose messages are cells of [0, 1): K, and what its coder needs."""

from collections.abc import Callable
from typing import Any

from ..._support.integers import integer
from ..._support.showing import show
from ...errors import ILDError
from ..common.size import bits_for_rate, messages

BLOCKS_TOGETHER = 8
"""So many blocks the kernel follows in one loop."""

FIXED_FOOTPRINT = 1 << 16
"""The bytes that a call to the kernel is taken to need, besides one for each bit of a message."""

EXTRA_RANDOM_BITS = 80
"""An allowance for what a block takes beyond its word's entropy: the steps read 62 bits ahead."""


def power_of_two(
    n: int, letters: int, bits: Any, K: Any, rate: Any, check_room: Callable[[int], None]
) -> int:
    """K, from the one of `bits`, `K` and `rate` that is given. It must be a power of two.

    `check_room` refuses too many bits. It comes first, so that the error names the code's own limit
    and not the number of strings.
    """
    given = [size for size in (bits, K, rate) if size is not None]
    if len(given) == 1:  # or else `messages` refuses them
        if rate is not None:
            bits = bits_for_rate(rate, n)
            rate = None
        if K is None:
            check_room(integer(bits, "bits"))
        else:
            check_room(integer(K, "K", 1).bit_length() - 1)
    count = messages(n, letters, bits, K, rate)
    if count.bit_count() > 1:
        raise ILDError(
            f"K is {show(count)}, and this code needs a power of two; give "
            f"bits={count.bit_length() - 1}. For an i.i.d. target, LLFCode and ClasswiseCode take "
            "any K"
        )
    return count
