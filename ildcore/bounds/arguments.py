"""What the bounds share: reading a target with its n and K, and an entropy as an interval."""

from collections.abc import Callable, Iterable
from typing import SupportsIndex

from .._kernels.arithmetic.reals import Real, real
from .._support.integers import block_length, integer
from .._support.showing import show
from ..errors import ILDError
from ..measures import spectrum
from ..measures.chain_limit import ChainLimit
from ..targets.iid import Pmf, Target, as_target
from ..targets.markov import MarkovTarget

_MOST_BITS_SHOWN = 4096  # a larger number of strings is shown as a power


def target_and_sizes(
    pmf: Pmf, n: SupportsIndex, K: SupportsIndex | None, bits: SupportsIndex | None = None
) -> tuple[Target, int, int]:
    """Read the target, n and K, and refuse more messages than there are strings."""
    target, n = as_target(pmf), block_length(n)
    letters = target.support_size

    def refusal(size: str) -> ILDError:
        most = spectrum.bits_of_strings(letters, n)
        strings = show(letters**n) if most < _MOST_BITS_SHOWN else f"{letters}**{n}"
        return _too_many(size, f"{strings} strings", most)

    K = _messages(K, bits, n * letters.bit_length(), refusal)
    if spectrum.exceeds_strings(letters, n, K):
        raise refusal(show(K))
    return target, n, K


def chain_and_size(
    target: MarkovTarget, n: SupportsIndex, K: SupportsIndex | None, bits: SupportsIndex | None
) -> tuple[ChainLimit, int]:
    """The same for a Markov target, with what finds its limit at n."""
    n = block_length(n)
    chain = ChainLimit(target.automaton, n)

    def refusal(size: str) -> ILDError:
        return _too_many(size, f"number of possible words at n = {n:,}", chain.bits_of_words())

    K = _messages(K, bits, n * target.branching.bit_length(), refusal)
    if chain.exceeds_words(K):
        raise refusal(show(K))
    return chain, K


def _messages(
    K: SupportsIndex | None,
    bits: SupportsIndex | None,
    too_many_bits: int,
    refusal: Callable[[str], ILDError],
) -> int:
    """K, from the one size that is given. Absurd bits are refused before 2^bits is worked out."""
    if (K is None) == (bits is None):
        raise ILDError("give exactly one of K and bits=")
    if bits is None:
        return integer(K, "K", 1)
    bits = integer(bits, "bits")
    if bits > too_many_bits:
        raise refusal(f"2**{show(bits)}")
    return 1 << bits


def _too_many(K: str, available: str, most_bits: int) -> ILDError:
    return ILDError(
        f"K is {K}, more than the {available}; choose at most {most_bits} bits, or a larger n"
    )


def entropy(weights: Iterable[int], total: int, precision: int) -> Real:
    """The entropy in bits of the law that has these weights, whose sum is `total`."""
    weighted_nats = real(0, precision)
    for weight in weights:
        if weight > 0:
            weighted_nats += (real(total, precision) / weight).log() * weight
    return weighted_nats / total / real(2, precision).log()
