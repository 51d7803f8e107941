"""Matchers side by side."""

import functools
import itertools
import math
from collections.abc import Iterable
from typing import Any, ClassVar

import numpy as np
from gmpy2 import mpz
from numpy.typing import NDArray

from .._arrays import Bytes, Floats, Letters, letter_dtype
from .._frozen import lazy
from .._kernels.coder import Coder
from .._randomness import Source
from ..errors import ILDError, LimitError
from ..limits import MAX_FACTORS, MAX_LETTERS
from ..measures.interval import Interval, as_real, interval
from ..target import Target
from . import description
from .base import Code, code_from
from .matcher import Matcher

__all__ = ["ProductDM"]

_LISTED_WORDS = 1 << 16
_LISTED_LETTERS = 1 << 24


class ProductDM(Matcher, kind="product"):
    """Matchers of one length side by side. The first is the highest digit of message and letter.

    The target is the product of theirs, and the divergence the sum.

    >>> from ildcore import CCDM
    >>> code = ProductDM([CCDM([0.7, 0.3], 10), CCDM([0.6, 0.4], 10)])
    >>> code.target.weights, code.bits
    ((21, 14, 9, 6), 13)
    """

    matchers: tuple[Matcher, ...]

    _required: ClassVar[set[str]] = {"matchers"}
    _optional: ClassVar[set[str]] = set()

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
            if len(flat) > MAX_FACTORS or math.prod(m._alphabet for m in flat) > MAX_LETTERS:
                raise LimitError(
                    f"a product may have {MAX_FACTORS} matchers and {MAX_LETTERS:,} letters; "
                    "use fewer or smaller ones"
                )
        if not flat:
            raise ILDError("matchers is empty; give at least one")
        self._set(matchers=tuple(flat), n=flat[0].n, K=math.prod(m.K for m in flat))
        self._set(_alphabet=math.prod(m._alphabet for m in flat))

    @lazy
    def target(self) -> Target:
        weights = itertools.product(*(matcher.target.weights for matcher in self.matchers))
        return Target._of_weights(tuple(map(math.prod, weights)))

    @lazy
    def _footprint(self) -> int:
        return max(matcher._footprint for matcher in self.matchers)

    def _new_coder(self) -> Coder:
        raise NotImplementedError("a product works through the coders of its matchers")

    def _join(self, parts: Iterable[Letters]) -> Letters:
        dtype = letter_dtype(self._alphabet)
        words: Any = 0
        for matcher, part in zip(self.matchers, parts):
            # A factor as large as the whole alphabet follows zeros only.
            words = words * (matcher._alphabet % self._alphabet) + part.astype(dtype)
        return np.asarray(words, dtype)

    def _split(self, words: Letters) -> list[Letters]:
        parts, rest = [], words.astype(np.uint32)
        for matcher in reversed(self.matchers):
            rest, part = np.divmod(rest, matcher._alphabet)
            parts.append(part.astype(letter_dtype(matcher._alphabet)))
        return parts[::-1]

    def _write(self, message: mpz, source: Source) -> Letters:
        parts = []
        for matcher in reversed(self.matchers):
            message, digit = divmod(message, matcher.K)
            parts.append(matcher._write(digit, source))
        return self._join(parts[::-1])

    def _read(self, word: Letters) -> mpz | None:
        message = mpz(0)
        for matcher, part in zip(self.matchers, self._split(word)):
            if (digit := matcher._read(part)) is None:
                return None
            message = message * matcher.K + digit
        return message if int(word.max()) < self._alphabet else None

    def _columns(self) -> list[slice]:
        edges = [0, *itertools.accumulate(matcher.bits for matcher in self.matchers)]
        return [slice(*pair) for pair in itertools.pairwise(edges)]

    def _write_rows(self, rows: Bytes, source: Source, threads: int) -> Letters:
        return self._join(
            matcher._write_rows(np.ascontiguousarray(rows[:, columns]), source, threads)
            for matcher, columns in zip(self.matchers, self._columns())
        )

    def _read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        valid: NDArray[np.bool_] = words.max(axis=1) <= self._alphabet - 1
        for matcher, part, columns in zip(self.matchers, self._split(words), self._columns()):
            mine = None if rows is None else np.empty((len(words), matcher.bits), np.uint8)
            valid &= matcher._read_rows(part, mine, threads)
            if rows is not None and mine is not None:
                rows[:, columns] = mine
        if rows is not None:
            rows[~valid] = 0
        return valid

    def _divergence(self) -> Interval:
        first, *others = (as_real(matcher.divergence()) for matcher in self.matchers)
        return interval(sum(others, first))

    def _letter_pmf(self) -> Floats:
        """The matchers are independent, so at each position their letter pmfs multiply."""
        pmfs = [_by_position(matcher) for matcher in self.matchers]
        if all(len(pmf) == 1 for pmf in pmfs):
            return np.asarray(functools.reduce(np.kron, (pmf[0] for pmf in pmfs)))
        at = ([pmf[i % len(pmf)] for pmf in pmfs] for i in range(self.n))
        return np.asarray(sum(functools.reduce(np.kron, factors) for factors in at)) / self.n

    def _fields(self) -> dict[str, Any]:
        return {"matchers": [{"code": m._kind, **m._fields()} for m in self.matchers]}

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> Code:
        entries = description.arguments(fields, cls._required, cls._optional)["matchers"]
        for entry in entries:
            if not isinstance(entry, dict) or entry.get("code") not in ("ccdm", "optimal", "shell"):
                raise ILDError('each of "matchers" must describe a ccdm, optimal or shell code')
        return cls(map(code_from, entries))

    def __repr__(self) -> str:
        return f"ProductDM({list(self.matchers)})"


def _by_position(matcher: Matcher) -> Floats:
    """The letter pmf at each position, or one row with their mean if the words are too many."""
    if matcher.K > _LISTED_WORDS or matcher.n * max(matcher.K, matcher._alphabet) > _LISTED_LETTERS:
        return matcher.letter_pmf()[None]
    words = np.array([matcher.encode(message) for message in range(matcher.K)])
    return np.array([np.bincount(at, minlength=matcher._alphabet) for at in words.T]) / matcher.K
