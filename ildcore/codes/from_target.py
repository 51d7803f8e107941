"""Shell and product matchers from a target alone, as sweeps and the command line build them."""

from typing import Any

from .._values import log2
from ..errors import ILDError
from ..target import Target
from .base import Code
from .ccdm import CCDM
from .product import ProductDM
from .shell import ShellDM
from .size import check_enough, messages

_STEPS_A_BIT = 8


def shell(target: Target, n: int, **size: Any) -> Code:
    """A letter's energy is its surprise, in eighths of a bit. The default size is n H."""
    if not all(target.weights):
        raise ILDError("pmf has a letter of probability zero, which has no energy; leave it out")
    top = log2(max(target.weights))
    energies = [round(_STEPS_A_BIT * (top - log2(weight))) for weight in target.weights]
    return ShellDM(energies, n, pmf=target, **(size or {"bits": int(n * target.entropy)}))


def factors(target: Target) -> list[Target]:
    """The smallest targets whose product this one is."""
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
    target: Target, n: int, *, bits: int | None = None, K: int | None = None, rate: Any = None
) -> Code:
    """A CCDM for each factor of the target. How they share the bits does not change D."""
    full = [CCDM(factor, n) for factor in factors(target)]
    if bits is None and K is None and rate is None:
        return ProductDM(full)
    K = messages(n, target.support_size, bits, K, rate)
    if K & (K - 1):
        raise ILDError("a product shares whole bits among its matchers; give bits, not K")
    check_enough(K, ProductDM(full).K, "words of this product")
    matchers, left = [], K.bit_length() - 1
    for matcher in full:
        matchers.append(CCDM(matcher.target, n, bits=min(left, matcher.bits)))
        left -= matchers[-1].bits
    return ProductDM(matchers)
