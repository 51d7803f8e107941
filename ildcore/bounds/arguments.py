"""What the bounds share: reading a target with its n and K, and an entropy as an interval."""

from collections.abc import Iterable
from typing import SupportsIndex

from .._kernels.arithmetic.reals import Real, real
from .._support.integers import block_length, integer
from .._support.showing import show
from ..errors import ILDError
from ..measures import spectrum
from ..targets.iid import Pmf, Target, as_target

_MOST_BITS_SHOWN = 4096  # a larger number of strings is shown as a power


def target_and_sizes(pmf: Pmf, n: SupportsIndex, K: SupportsIndex) -> tuple[Target, int, int]:
    """Read the three arguments, and refuse more messages than there are strings."""
    target, n, K = as_target(pmf), block_length(n), integer(K, "K", 1)
    letters = target.support_size
    if spectrum.exceeds_strings(letters, n, K):
        bits = spectrum.bits_of_strings(letters, n)
        strings = show(letters**n) if bits < _MOST_BITS_SHOWN else f"{letters}**{n}"
        raise ILDError(
            f"K is {show(K)}, more than the {strings} strings; "
            f"choose at most {bits} bits, or a larger n"
        )
    return target, n, K


def entropy(weights: Iterable[int], total: int, precision: int) -> Real:
    """The entropy in bits of the law that has these weights, whose sum is `total`."""
    weighted_nats = real(0, precision)
    for weight in weights:
        if weight > 0:
            weighted_nats += (real(total, precision) / weight).log() * weight
    return weighted_nats / total / real(2, precision).log()
