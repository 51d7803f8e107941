"""Shell and product matchers from a target alone, as sweeps and the command line build them."""

from typing import Any

from ..._support.floats import log2
from ..._support.rationals import Number
from ...errors import ILDError
from ...targets.iid import Target
from ..common.base import Code
from ..common.size import check_enough, messages
from .ccdm import CCDM
from .product import ProductDM
from .shell import ShellDM

_STEPS_A_BIT = 8  # of the energies of a shell matcher


def shell(target: Target, n: int, **size: Any) -> Code:
    """A shell matcher whose words are nearly the most likely strings.

    A letter's energy is -log2 of its probability, rounded to eighths of a bit. Without a size, the
    code has floor(n H) bits, where H is the target's entropy.
    """
    if 0 in target.weights:
        raise ILDError("pmf has a letter of probability zero, which has no energy; leave it out")
    top = log2(max(target.weights))
    energies = [round(_STEPS_A_BIT * (top - log2(weight))) for weight in target.weights]
    if not size:
        size = {"bits": int(n * target.entropy)}
    return ShellDM(energies, n, pmf=target, **size)


def factors(target: Target) -> list[Target]:
    """The smallest targets whose product this one is, the most significant digit first.

    Written in rows of some width, the weights of a product are its row sums times its column sums.
    """
    weights = target.weights
    for width in range(2, len(weights) // 2 + 1):
        if len(weights) % width == 0:
            rows = [sum(weights[at : at + width]) for at in range(0, len(weights), width)]
            columns = [sum(weights[at::width]) for at in range(width)]
            products = (row * column for row in rows for column in columns)
            if all(product == w * target.total for product, w in zip(products, weights)):
                return [*factors(Target(rows)), Target(columns)]
    return [target]


def product(
    target: Target,
    n: int,
    *,
    bits: int | None = None,
    K: int | None = None,
    rate: Number | None = None,
) -> Code:
    """A CCDM for each factor of the target.

    The first ones take as many of the bits as they can. How they divide them does not matter to the
    divergence, because all words of the product are equally likely under the target.
    """
    full = [CCDM(factor, n) for factor in factors(target)]
    if bits is None and K is None and rate is None:
        return ProductDM(full)
    K = messages(n, target.support_size, bits, K, rate)
    if K.bit_count() > 1:
        raise ILDError("a product divides whole bits among its matchers; give bits, not K")
    check_enough(K, ProductDM(full).K, "words of this product")
    matchers = []
    bits_left = K.bit_length() - 1
    for matcher in full:
        taken = min(bits_left, matcher.bits)
        matchers.append(CCDM(matcher.target, n, bits=taken))
        bits_left -= taken
    return ProductDM(matchers)
