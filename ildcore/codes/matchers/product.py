"""The product of matchers: each writes one digit of every letter."""

import math
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

from gmpy2 import mpz

from ..._kernels.arithmetic.memory import require
from ..._support.arrays import Floats
from ..._support.frozen import lazy
from ...errors import ILDError, LimitError
from ...limits import MAX_FACTORS, MAX_LETTERS
from ...measures.interval import Interval, as_real, interval
from ...targets.iid import Target, target_of_weights
from ..common import description
from ..common.base import Code
from ..common.blocks import BlockCoder
from ..common.description import Field, Schema
from . import product_letters
from .base import Matcher
from .ccdm import CCDM
from .optimal import OptimalDM
from .product_blocks import ProductBlocks
from .shell import ShellDM

__all__ = ["ProductDM"]

_FACTORS: dict[str, type[Matcher]] = {code.kind: code for code in (CCDM, OptimalDM, ShellDM)}

# While the target is built, a weight is held about three times, with this much beside its digits.
_COPIES_A_WEIGHT = 3
_OVERHEAD_BYTES = 64


def _described_matchers(value: Any) -> Iterator[Matcher]:
    """The matchers of a description.

    They are built one by one, so that the constructor can refuse too many before all are built.
    """
    entries = description.of_type(list, "a list of descriptions")(value)
    kinds = tuple(_FACTORS)  # a tuple, as a faulty "code" may have no hash
    if not all(isinstance(entry, dict) and entry.get("code") in kinds for entry in entries):
        raise ILDError('each of "matchers" must describe a ccdm, optimal or shell code')
    return map(_described_matcher, entries)


def _described_matcher(entry: dict[str, Any]) -> Matcher:
    kind = _FACTORS[entry.pop("code")]
    return kind(**description.arguments(entry, kind.schema))


class ProductDM(Matcher):
    """Matchers of one length, side by side, for a target that is a product of smaller ones.

    Each matcher writes one digit of every letter, and takes one digit of the message. The first
    has the most significant digit of both. The target is the product of theirs, K the product of
    their K, and the divergence the sum of theirs.

    Parameters
    ----------
    matchers : sequence of CCDM, OptimalDM, ShellDM or ProductDM
        At least one. A product among them stands for its own matchers.

    Attributes
    ----------
    matchers : tuple
        The matchers, none of them a product.

    Raises
    ------
    TypeError
        If one of them is a code of another kind.
    ILDError
        If there is none, or their n differ.
    LimitError
        If there are more than 16, or their alphabets make more than 65,536 letters.

    Notes
    -----
    `letter_pmf` takes a matcher with more than 65,536 words, or more than 2^24 letters in them
    all, to have the same letter pmf at every position.

    References
    ----------
    The paper's Section V-B.

    Examples
    --------
    >>> from ildcore import CCDM, ProductDM
    >>> code = ProductDM([CCDM([0.7, 0.3], 10), CCDM([0.6, 0.4], 10)])
    >>> code.target.weights, code.bits
    ((21, 14, 9, 6), 13)
    """

    kind = "product"

    matchers: tuple[Matcher, ...]

    schema: ClassVar[Schema] = {"matchers": Field(_described_matchers, required=True)}

    def __init__(self, matchers: Iterable[Code]) -> None:
        if not isinstance(matchers, Iterable):
            raise TypeError(
                f"matchers must be a sequence of matchers, not {type(matchers).__name__}"
            )
        flat: list[Matcher] = []
        for i, matcher in enumerate(matchers):
            if not isinstance(matcher, Matcher):
                raise TypeError(
                    f"matchers[{i}] must be a CCDM, OptimalDM, ShellDM or ProductDM, "
                    f"not {type(matcher).__name__}"
                )
            flat += matcher.matchers if isinstance(matcher, ProductDM) else [matcher]
            if flat[-1].n != flat[0].n:
                raise ILDError(
                    f"matchers[{i}] has n = {matcher.n}, the first {flat[0].n}; use one n"
                )
            letters = math.prod(factor.alphabet_size for factor in flat)
            if len(flat) > MAX_FACTORS or letters > MAX_LETTERS:
                raise LimitError(
                    f"a product may have {MAX_FACTORS} matchers and {MAX_LETTERS:,} letters; "
                    "use fewer or smaller ones"
                )
        if not flat:
            raise ILDError("matchers is empty; give at least one")
        K = math.prod(factor.K for factor in flat)
        self._set(matchers=tuple(flat), n=flat[0].n, K=K, alphabet_size=letters)

    @lazy
    def target(self) -> Target:
        """The product of the matchers' targets.

        Examples
        --------
        >>> from ildcore import CCDM, ProductDM
        >>> ProductDM([CCDM([2, 1], 3), CCDM([1, 2], 3)]).target
        Target([2, 4, 1, 2])
        """
        weights = [mpz(1)]
        for matcher in self.matchers:
            factors = [mpz(weight) for weight in matcher.target.weights]
            bits = max(weights).bit_length() + matcher.target.total.bit_length()
            bytes_a_weight = _COPIES_A_WEIGHT * (bits // 8 + _OVERHEAD_BYTES)
            require(len(weights) * len(factors) * bytes_a_weight)
            weights = [weight * factor for weight in weights for factor in factors]
        return target_of_weights(tuple(map(int, weights)))

    def _new_block_coder(self) -> BlockCoder:
        return ProductBlocks(self.matchers, self.alphabet_size)

    def _divergence(self) -> Interval:
        """The sum of the matchers' divergences, by the step "A product" in docs/proofs.md."""
        first, *others = (as_real(matcher.divergence()) for matcher in self.matchers)
        return interval(sum(others, first))

    def _letter_pmf(self) -> Floats:
        return product_letters.letter_pmf(self.matchers)

    def _fields(self) -> dict[str, Any]:
        return {"matchers": [description.read(matcher.to_json()) for matcher in self.matchers]}

    def __repr__(self) -> str:
        return f"ProductDM({list(self.matchers)})"
