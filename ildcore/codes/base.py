"""`Code`: the calls that every code answers, and the checks on their arguments."""

import sys
from abc import ABC, abstractmethod
from typing import Any, ClassVar, Literal

import numpy as np
from gmpy2 import mpz
from numpy.typing import ArrayLike, NDArray

from .. import _arrays
from .._arrays import Bytes, Floats, Letters
from .._batches import threads_for
from .._frozen import Frozen, lazy
from .._kernels.arithmetic.memory import require
from .._randomness import Rng, source_of
from .._values import integer, log2, show
from ..errors import ILDError
from ..measures.interval import Interval
from ..target import Target
from . import description, display
from .blocks import BlockCoder
from .refusals import refusal
from .size import whole_bits

__all__ = ["Code"]


class Code(Frozen, ABC):
    """A map from the messages 0 .. K - 1 to disjoint sets of words of n letters.

    Codes are immutable, comparable, hashable, picklable, and safe to share between threads.
    """

    target: Target
    n: int
    K: int

    kind: ClassVar[str]
    """The name of this kind of code, in descriptions and as a `method`."""
    schema: ClassVar[description.Schema] = description.STANDARD
    """How to read each field of its description."""

    # A subclass sets `target`, `n` and `K` by `self._set`, and supplies the next three methods.

    @abstractmethod
    def _new_block_coder(self) -> BlockCoder: ...

    @abstractmethod
    def _divergence(self) -> Interval: ...

    @abstractmethod
    def _letter_pmf(self) -> Floats: ...

    def _fields(self) -> dict[str, Any]:
        """The description's fields, in order. A code with options adds them, as in its schema."""
        return {"weights": self.target, "n": self.n, **description.size_fields(self.K)}

    @lazy
    def block_coder(self) -> BlockCoder:
        """What does the coding, for the other layers of the package. It checks no argument."""
        return self._new_block_coder()

    @lazy
    def alphabet_size(self) -> int:
        """The number of letters, those of probability zero included."""
        return len(self.target)

    @property
    def bits(self) -> int:
        """floor(log2 K)."""
        return self.K.bit_length() - 1

    @property
    def rate(self) -> float:
        """log2(K) / n, in bits a letter."""
        return log2(self.K) / self.n

    def encode(self, message: int, *, rng: Rng = None) -> Letters:
        """One word for a message."""
        return self.block_coder.write(self._message(message), source_of(rng))

    def decode(self, word: ArrayLike) -> int:
        """The message of a word. Raises `NotACodewordError` if it has none."""
        array = _arrays.one_word(word, self.n)
        letters, changed = _arrays.as_letters(array[None], self.alphabet_size)
        require(self.block_coder.footprint)
        message = self.block_coder.read(letters[0]) if changed is None else None
        if message is None:
            raise refusal(self.block_coder, self.target, array, "word")
        return int(message)

    def encode_bits(self, bits: ArrayLike, *, rng: Rng = None, workers: int = 1) -> Letters:
        """BitSource of shape (..., j * bits), most significant first, to letters (..., j * n)."""
        width, threads = whole_bits(self.K, "encode_bits"), threads_for(workers)
        array = _arrays.whole_numbers(bits, "bits")
        rows = _arrays.as_bits(_arrays.blocks_of(array, width, "bits"))
        coder = self.block_coder
        require(len(rows) * self.n * coder.dtype.itemsize + threads * coder.footprint)
        words = np.empty((len(rows), self.n), coder.dtype)
        coder.write_rows(rows, words, source_of(rng), threads)
        return words.reshape(*array.shape[:-1], array.shape[-1] // width * self.n)

    def decode_bits(
        self, words: ArrayLike, *, on_invalid: Literal["raise", "zeros"] = "raise", workers: int = 1
    ) -> Bytes:
        """The inverse of `encode_bits`. "zeros" gives zero bits for a block that is no codeword."""
        width, threads = whole_bits(self.K, "decode_bits"), threads_for(workers)
        if not isinstance(on_invalid, str) or on_invalid not in ("raise", "zeros"):
            raise ILDError(f'on_invalid is {show(on_invalid)}; choose "raise" or "zeros"')
        array = _arrays.whole_numbers(words, "words")
        blocks = _arrays.blocks_of(array, self.n, "words")
        rows, valid = self.block_coder.decode_blocks(blocks, width, threads)
        if on_invalid == "raise" and not valid.all():
            block = int(np.argmin(valid))
            advice = '; on_invalid="zeros" goes on past such blocks'
            raise refusal(
                self.block_coder, self.target, blocks[block], f"block {block} of words", advice
            )
        return rows.reshape(*array.shape[:-1], array.shape[-1] // self.n * width)

    def contains(self, words: ArrayLike) -> NDArray[np.bool_]:
        """Which blocks are codewords: shape (..., n) to (...)."""
        array = _arrays.whole_numbers(words, "words")
        if array.shape[-1] != self.n:
            raise ILDError(f"words has shape {array.shape}; give it the shape (..., {self.n})")
        valid = self.block_coder.decode_blocks(array.reshape(-1, self.n), 0, 1)[1]
        return valid.reshape(array.shape[:-1])[()]

    def divergence(self) -> Interval:
        """D(P || Q^n) in bits a block, for uniform messages."""
        return self._known_divergence

    def letter_pmf(self) -> Floats:
        """The average letter distribution of the output, for uniform messages."""
        return self._letter_pmf()

    def to_json(self) -> str:
        """The description, from which `from_json` builds an equal code."""
        return self._json

    @lazy
    def _known_divergence(self) -> Interval:
        return self._divergence()

    @lazy
    def _json(self) -> str:
        return description.write({"code": self.kind, **self._fields()})

    def _message(self, message: int) -> mpz:
        message = integer(message, "message")
        if message >= self.K:
            raise ILDError(f"message is {show(message)}; it must be below K = {show(self.K)}")
        require(self.block_coder.footprint)
        return mpz(message)

    def __eq__(self, other: object) -> bool:
        return self._json == other.to_json() if isinstance(other, Code) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._json)

    def __reduce__(self) -> tuple[Any, ...]:
        # `from_json` knows every kind, and so stands above this module.
        return sys.modules["ildcore"].from_json, (self._json,)

    def __repr__(self) -> str:
        return display.as_call(type(self).__name__, self._fields())
