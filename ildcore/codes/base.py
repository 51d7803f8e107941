"""What every code shares: validation, batches and its description."""

import functools
import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, ClassVar, Literal

import numpy as np
from gmpy2 import mpz
from numpy.typing import ArrayLike, NDArray

from .. import _arrays, _batches
from .._arrays import Bytes, Floats, Letters, raw
from .._frozen import Frozen, lazy
from .._kernels.coder import Coder
from .._kernels.memory import require
from .._randomness import Rng, Source, source_of
from .._values import integer, log2, show
from ..classes.grouping import footprint
from ..errors import ILDError, NotACodewordError
from ..measures.interval import Interval
from ..target import Target
from . import description

__all__ = ["Code", "from_json"]

_KINDS: dict[str, type["Code"]] = {}


class Code(Frozen, ABC):
    """A map from the messages 0 .. K - 1 to disjoint sets of words of n letters.

    Codes are immutable, comparable, hashable, picklable, and safe to share between threads.
    """

    target: Target
    n: int
    K: int
    _alphabet: int
    _fair_bits: float = 0  # about how many a block needs

    _kind: ClassVar[str]
    _required: ClassVar[set[str]] = {"weights", "n"}
    _optional: ClassVar[set[str]] = {"bits", "K"}

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if kind:
            cls._kind, _KINDS[kind] = kind, cls

    # A code supplies the next three, and overrides the others where it must.

    @abstractmethod
    def _new_coder(self) -> Coder: ...

    @abstractmethod
    def _divergence(self) -> Interval: ...

    @abstractmethod
    def _letter_pmf(self) -> Floats: ...

    def _fields(self) -> dict[str, Any]:
        return {"weights": self.target, "n": self.n, **description.size_fields(self.K)}

    def _why_not(self, word: Letters) -> str:
        """Why a word of possible letters is no codeword."""
        return "it is not among the words in use"

    def _write(self, message: mpz, source: Source) -> Letters:
        word = np.empty(self.n, _arrays.letter_dtype(self._alphabet))

        def step(first: int, stop: int, fair: bytes, place: int) -> tuple[int, int]:
            return self._coder.encode_one(message, raw(word), fair, place)

        _batches.encode_block(step, self._fair_bits, source)
        return word

    def _read(self, word: Letters) -> mpz | None:
        return self._coder.decode_one(raw(word))

    def _write_rows(self, rows: Bytes, source: Source, threads: int) -> Letters:
        words = np.empty((len(rows), self.n), _arrays.letter_dtype(self._alphabet))
        coder, out = self._coder, raw(words)

        def step(first: int, stop: int, fair: bytes, place: int) -> tuple[int, int]:
            return coder.encode_rows(rows[first:stop], out[first:stop], fair, place)

        _batches.encode_blocks(step, len(rows), self.n, self._fair_bits, source, threads)
        return words

    def _read_rows(self, words: Letters, rows: Bytes | None, threads: int) -> NDArray[np.bool_]:
        coder, letters, valid = self._coder, raw(words), np.empty(len(words), np.uint8)

        def job(first: int, stop: int) -> None:
            bits = None if rows is None else rows[first:stop]
            coder.decode_rows(letters[first:stop], bits, valid[first:stop])

        spans = _batches.chunks(len(words), self.n)
        with _batches.runner(min(threads, len(spans))) as run:
            run(functools.partial(job, *span) for span in spans)
        return valid.view(bool)

    @lazy
    def _coder(self) -> Coder:
        return self._new_coder()

    @lazy
    def _footprint(self) -> int:
        return footprint(self.n, self._letters)

    @property
    def _letters(self) -> int:
        """How many letters a word can have."""
        return self.target._support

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
        return self._write(self._message(message), source_of(rng))

    def decode(self, word: ArrayLike) -> int:
        """The message of a word. Raises `NotACodewordError` if it has none."""
        array = _arrays.one_word(word, self.n)
        letters, changed = _arrays.as_letters(array[None], self._alphabet)
        require(self._footprint)
        message = self._read(letters[0]) if changed is None else None
        if message is None:
            raise self._refusal(array, "word")
        return int(message)

    def encode_bits(self, bits: ArrayLike, *, rng: Rng = None, workers: int = 1) -> Letters:
        """Bits of shape (..., j * bits), most significant first, to letters (..., j * n)."""
        width, threads = self._whole_bits("encode_bits"), self._threads(workers)
        array = _arrays.whole_numbers(bits, "bits")
        rows = _arrays.as_bits(_arrays.blocks_of(array, width, "bits"))
        require(len(rows) * self.n * (1 + (self._alphabet > 256)) + threads * self._footprint)
        words = self._write_rows(rows, source_of(rng), threads)
        return words.reshape(*array.shape[:-1], array.shape[-1] // width * self.n)

    def decode_bits(
        self, words: ArrayLike, *, on_invalid: Literal["raise", "zeros"] = "raise", workers: int = 1
    ) -> Bytes:
        """The inverse of `encode_bits`. "zeros" gives zero bits for a block that is no codeword."""
        width, threads = self._whole_bits("decode_bits"), self._threads(workers)
        if not isinstance(on_invalid, str) or on_invalid not in ("raise", "zeros"):
            raise ILDError(f'on_invalid is {show(on_invalid)}; choose "raise" or "zeros"')
        array = _arrays.whole_numbers(words, "words")
        blocks = _arrays.blocks_of(array, self.n, "words")
        rows, valid = self._decode_blocks(blocks, width, threads)
        if on_invalid == "raise" and not valid.all():
            block = int(np.argmin(valid))
            advice = '; on_invalid="zeros" goes on past such blocks'
            raise self._refusal(blocks[block], f"block {block} of words", advice)
        return rows.reshape(*array.shape[:-1], array.shape[-1] // self.n * width)

    def contains(self, words: ArrayLike) -> NDArray[np.bool_]:
        """Which blocks are codewords: shape (..., n) to (...)."""
        array = _arrays.whole_numbers(words, "words")
        if array.shape[-1] != self.n:
            raise ILDError(f"words has shape {array.shape}; give it the shape (..., {self.n})")
        valid = self._decode_blocks(array.reshape(-1, self.n), 0, 1)[1]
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
        return description.write({"code": self._kind, **self._fields()})

    @classmethod
    def _from_fields(cls, fields: dict[str, Any]) -> "Code":
        return cls(**description.arguments(fields, cls._required, cls._optional))

    def _message(self, message: int) -> mpz:
        message = integer(message, "message")
        if message >= self.K:
            raise ILDError(f"message is {show(message)}; it must be below K = {show(self.K)}")
        require(self._footprint)
        return mpz(message)

    def _whole_bits(self, call: str) -> int:
        if self.K == 1 or self.K.bit_count() > 1:
            raise ILDError(
                f"{call} needs K to be 2, 4, 8, ..., and it is {show(self.K)}; "
                "build the code with bits=, or code one message at a time"
            )
        return self.bits

    def _threads(self, workers: int) -> int:
        return _batches.threads_for(integer(workers, "workers", 1))

    def _decode_blocks(
        self, blocks: NDArray[Any], width: int, threads: int
    ) -> tuple[Bytes, NDArray[np.bool_]]:
        """`width` bits for each block, zeros where it is no codeword, and which ones are."""
        letters, changed = _arrays.as_letters(blocks, self._alphabet)
        require(len(blocks) * width + threads * self._footprint)
        rows = np.empty((len(blocks), width), np.uint8)
        valid = self._read_rows(letters, rows if width else None, threads)
        if changed is not None:
            valid[changed], rows[changed] = False, 0
        return rows, valid

    def _refusal(self, word: NDArray[Any], where: str, advice: str = "") -> NotACodewordError:
        word = word.copy()  # another thread may be writing to it
        try:
            _arrays.check_alphabet(word, self._alphabet, where)
        except NotACodewordError as error:
            return NotACodewordError(f"{error}{advice}")
        letters = word.astype(np.intp)
        impossible = np.array([weight == 0 for weight in self.target.weights])[letters]
        reason = self._why_not(letters)
        if impossible.any():
            position = int(np.argmax(impossible))
            reason = f"the letter {letters[position]} at position {position} has probability zero"
        return NotACodewordError(f"{where} is no codeword: {reason}{advice}")

    def _all_words(self) -> Letters:
        """Every string of possible letters, which is for small codes only."""
        letters = [letter for letter, weight in enumerate(self.target.weights) if weight]
        words: Iterable[Any] = itertools.product(letters, repeat=self.n)
        return np.array(list(words), _arrays.letter_dtype(self._alphabet))

    def _is_small(self, letters_in_all: int) -> bool:
        strings: int = self.target._support ** min(self.n, 32)
        return strings * self.n <= letters_in_all

    def __eq__(self, other: object) -> bool:
        return self._json == other._json if isinstance(other, Code) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._json)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_json, (self._json,)

    def __repr__(self) -> str:
        def shown(value: Any) -> str:
            if isinstance(value, tuple):
                return f"[{', '.join([*map(show, value[:32]), *['...'] * (len(value) > 32)])}]"
            return repr(value) if isinstance(value, Target | bool) else show(value)

        fields = (
            f"{'pmf' if key == 'weights' else key}={shown(value)}"
            for key, value in self._fields().items()
            if value is not None
        )
        return f"{type(self).__name__}({', '.join(fields)})"


def code_from(fields: Any) -> Code:
    kind = fields.pop("code", None) if isinstance(fields, dict) else None
    if not isinstance(kind, str) or kind not in _KINDS:
        raise ILDError(f'"code" in the description is {show(kind)}, not one of {", ".join(_KINDS)}')
    return _KINDS[kind]._from_fields(fields)


def from_json(text: str | bytes) -> Code:
    """The code that `Code.to_json` described."""
    return code_from(description.read(text))


from_json.__module__ = "ildcore"  # the name that pickles store, and so the one that must stay
