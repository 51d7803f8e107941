"""The product of matchers: each writes one digit of every letter."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from ..._kernels.arithmetic.memory import require
from ..._support.arrays import Bytes, Floats, Letters, letter_dtype
from ..._support.frozen import lazy
from ..._support.randomness import Source, source_of
from ...errors import ILDError, LimitError
from ...limits import MAX_FACTORS, MAX_LETTERS
from ...measures.interval import Interval, as_real, interval
from ...targets.iid import Target, target_of_weights
from ..common import description
from ..common.base import Code
from ..common.blocks import BlockCoder
from ..common.description import Field, Schema
from .base import Matcher
from .ccdm import CCDM
from .optimal import OptimalDM
from .shell import ShellDM

__all__ = ["ProductDM"]

# `letter_pmf` goes through all words of a matcher that has at most so many, and so many letters.
_MOST_WORDS = 1 << 16
_MOST_LETTERS = 1 << 24
_ENTRIES_AT_ONCE = 1 << 20
_FACTORS: dict[str, type[Matcher]] = {code.kind: code for code in (CCDM, OptimalDM, ShellDM)}


def _described_matchers(value: Any) -> Iterator[Matcher]:
    """Built one by one, so that the constructor can refuse too many before all are built."""
    entries = description.of_type(list, "a list of descriptions")(value)
    if not all(isinstance(e, dict) and e.get("code") in tuple(_FACTORS) for e in entries):
        raise ILDError('each of "matchers" must describe a ccdm, optimal or shell code')
    codes = (_FACTORS[entry.pop("code")] for entry in entries)
    return (code(**description.arguments(e, code.schema)) for code, e in zip(codes, entries))


class _ProductBlocks(BlockCoder):
    """Splits messages and letters into their digits, one for each matcher."""

    def __init__(self, matchers: tuple[Matcher, ...], alphabet_size: int) -> None:
        footprint = max(matcher.block_coder.footprint for matcher in matchers)
        super().__init__(matchers[0].n, alphabet_size, footprint=footprint)
        self.matchers = matchers

    def _join(self, parts: Iterable[Letters]) -> Letters:
        words: Any = 0
        for matcher, part in zip(self.matchers, parts):
            # A radix as large as the whole alphabet may not fit the dtype. It follows only zeros,
            # so 0 does as well.
            words = words * (matcher.alphabet_size % self.alphabet_size) + part.astype(self.dtype)
        return np.asarray(words, self.dtype)

    def _split(self, words: Letters) -> list[Letters]:
        parts, rest = [], words.astype(np.uint32)
        for matcher in reversed(self.matchers):
            rest, part = np.divmod(rest, matcher.alphabet_size)
            parts.append(part.astype(letter_dtype(matcher.alphabet_size)))
        return parts[::-1]

    def write(self, message: mpz, source: Source) -> Letters:
        parts = []
        for matcher in reversed(self.matchers):
            message, digit = divmod(message, matcher.K)
            parts.append(matcher.block_coder.write(digit, source))
        return self._join(parts[::-1])

    def read(self, word: Letters) -> mpz | None:
        message = mpz(0)
        for matcher, part in zip(self.matchers, self._split(word)):
            if (digit := matcher.block_coder.read(part)) is None:
                return None
            message = message * matcher.K + digit
        return message if int(word.max()) < self.alphabet_size else None

    def _columns(self) -> list[slice]:
        """Where each matcher's bits lie in a row. Rows are used only if every K is 2^bits."""
        edges = [0, *itertools.accumulate(matcher.bits for matcher in self.matchers)]
        return [slice(*pair) for pair in itertools.pairwise(edges)]

    def write_rows(self, rows: Bytes, words: Letters, source: Source, threads: int) -> None:
        def part(coder: BlockCoder, columns: slice) -> Letters:
            letters = np.empty(words.shape, coder.dtype)
            coder.write_rows(np.ascontiguousarray(rows[:, columns]), letters, source, threads)
            return letters

        words[:] = self._join(map(part, (m.block_coder for m in self.matchers), self._columns()))

    def read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        valid: NDArray[np.bool_] = words.max(axis=1) <= self.alphabet_size - 1
        for matcher, part, columns in zip(self.matchers, self._split(words), self._columns()):
            mine = None if rows is None else np.empty((len(words), matcher.bits), np.uint8)
            valid &= matcher.block_coder.read_rows(part, mine, threads)
            if rows is not None and mine is not None:
                rows[:, columns] = mine
        if rows is not None:
            rows[~valid] = 0
        return valid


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
            if len(flat) > MAX_FACTORS or math.prod(m.alphabet_size for m in flat) > MAX_LETTERS:
                raise LimitError(
                    f"a product may have {MAX_FACTORS} matchers and {MAX_LETTERS:,} letters; "
                    "use fewer or smaller ones"
                )
        if not flat:
            raise ILDError("matchers is empty; give at least one")
        self._set(matchers=tuple(flat), n=flat[0].n, K=math.prod(m.K for m in flat))
        self._set(alphabet_size=math.prod(m.alphabet_size for m in flat))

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
            require(3 * len(weights) * len(factors) * (bits // 8 + 64))
            weights = [weight * factor for weight in weights for factor in factors]
        return target_of_weights(tuple(map(int, weights)))

    def _new_block_coder(self) -> BlockCoder:
        return _ProductBlocks(self.matchers, self.alphabet_size)

    def _divergence(self) -> Interval:
        first, *others = (as_real(matcher.divergence()) for matcher in self.matchers)
        return interval(sum(others, first))

    def _letter_pmf(self) -> Floats:
        """The matchers are independent, so at each position their letter pmfs multiply."""
        by_matcher = {matcher: _by_position(matcher) for matcher in set(self.matchers)}
        pmfs = [by_matcher[matcher] for matcher in self.matchers]
        if sum(len(pmf) > 1 for pmf in pmfs) <= 1:
            return _products([pmf.mean(axis=0, keepdims=True) for pmf in pmfs], 1).ravel()
        # The sum over the positions is a matrix product, of the high digits with the low ones.
        sizes = [math.prod(pmf.shape[1] for pmf in pmfs[:cut]) for cut in range(len(pmfs))]
        widest, cut = min((max(s, self.alphabet_size // s), cut) for cut, s in enumerate(sizes))
        total, step = np.zeros(self.alphabet_size), _ENTRIES_AT_ONCE // widest
        for first in range(0, self.n, step):
            rows = min(step, self.n - first)
            parts = [pmf[first : first + rows] if len(pmf) > 1 else pmf for pmf in pmfs]
            total += (_products(parts[:cut], rows).T @ _products(parts[cut:], rows)).ravel()
        return np.asarray(total / self.n)

    def _fields(self) -> dict[str, Any]:
        return {"matchers": [description.read(matcher.to_json()) for matcher in self.matchers]}

    def __repr__(self) -> str:
        return f"ProductDM({list(self.matchers)})"


def _by_position(matcher: Matcher) -> Floats:
    """The letter pmf at each position, or one row with their mean if the words are too many."""
    if matcher.K > _MOST_WORDS or matcher.n * max(matcher.K, matcher.alphabet_size) > _MOST_LETTERS:
        return matcher.letter_pmf()[None]
    if matcher.K == 1:
        words = matcher.encode(0)[None]
    else:
        places = np.arange((matcher.K - 1).bit_length())[::-1]
        rows = (np.arange(matcher.K)[:, None] >> places & 1).astype(np.uint8)
        words = np.empty((matcher.K, matcher.n), matcher.block_coder.dtype)
        matcher.block_coder.write_rows(rows, words, source_of(None), 1)
    cells = words + matcher.alphabet_size * np.arange(matcher.n)
    counts = np.bincount(cells.ravel(), minlength=matcher.n * matcher.alphabet_size)
    return np.asarray(counts.reshape(matcher.n, -1) / matcher.K)


def _products(pmfs: list[Floats], rows: int) -> Floats:
    """The product pmf at each of so many positions. A pmf of one row holds at all of them."""
    result = np.ones((rows, 1))
    for pmf in pmfs:
        result = (result[:, :, None] * pmf[:, None, :]).reshape(rows, -1)
    return result
