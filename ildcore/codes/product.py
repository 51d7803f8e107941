"""Matchers side by side."""

import functools
import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .._arrays import Bytes, Floats, Letters, letter_dtype
from .._frozen import lazy
from .._randomness import Source
from ..errors import ILDError, LimitError
from ..limits import MAX_FACTORS, MAX_LETTERS
from ..measures.interval import Interval, as_real, interval
from ..target import Target, target_of_weights
from . import description
from .base import Code
from .blocks import BlockCoder
from .ccdm import CCDM
from .description import Field, Schema
from .matcher import Matcher
from .optimal import OptimalDM
from .shell import ShellDM

__all__ = ["ProductDM"]

_ENUMERATED_WORDS = 1 << 16
_ENUMERATED_LETTERS = 1 << 24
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
            # A factor as large as the whole alphabet follows zeros only.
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
    """Matchers of one length side by side. The first is the highest digit of message and letter.

    The target is the product of theirs, and the divergence the sum.

    >>> from ildcore import CCDM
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
        weights = itertools.product(*(matcher.target.weights for matcher in self.matchers))
        return target_of_weights(tuple(map(math.prod, weights)))

    def _new_block_coder(self) -> BlockCoder:
        return _ProductBlocks(self.matchers, self.alphabet_size)

    def _divergence(self) -> Interval:
        first, *others = (as_real(matcher.divergence()) for matcher in self.matchers)
        return interval(sum(others, first))

    def _letter_pmf(self) -> Floats:
        """The matchers are independent, so at each position their letter pmfs multiply."""
        pmfs = [_by_position(matcher) for matcher in self.matchers]
        if all(len(pmf) == 1 for pmf in pmfs):
            return np.asarray(functools.reduce(np.kron, (pmf[0] for pmf in pmfs)))
        at = ([pmf[i % len(pmf)] for pmf in pmfs] for i in range(self.n))
        return np.asarray(sum(functools.reduce(np.kron, factors) for factors in at) / self.n)

    def _fields(self) -> dict[str, Any]:
        return {"matchers": [description.read(matcher.to_json()) for matcher in self.matchers]}

    def __repr__(self) -> str:
        return f"ProductDM({list(self.matchers)})"


def _by_position(matcher: Matcher) -> Floats:
    """The letter pmf at each position, or one row with their mean if the words are too many."""
    if (
        matcher.K > _ENUMERATED_WORDS
        or matcher.n * max(matcher.K, matcher.alphabet_size) > _ENUMERATED_LETTERS
    ):
        return matcher.letter_pmf()[None]
    words = np.array([matcher.encode(message) for message in range(matcher.K)])
    counts = [np.bincount(at, minlength=matcher.alphabet_size) for at in words.T]
    return np.asarray(np.array(counts) / matcher.K)
