"""One cover's way through its source, a letter after the other: through a table, or a model."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._kernels.ranges.variable import Decoder, Encoder, Weights
from ..._support.arrays import Letters, letter_dtype, outside, raw
from ...errors import ILDError
from ...limits import MAX_IDLE_LETTERS, MAX_IDLE_MODEL_LETTERS, MAX_MODEL_LETTERS
from ..tiling.shares import Shares
from . import models

Model: TypeAlias = Callable[[NDArray[np.uint32]], ArrayLike]

_BATCH = 1 << 18  # letters
_MODEL_BATCH = 1 << 10


class Narrowing(NamedTuple):
    """After `letters` more, the interval's lower end X is X 2^doublings + rise."""

    letters: int
    rise: int
    doublings: int
    is_stuck: bool  # whether the next letter has no interval


class Walk(Protocol):
    most_idle: int
    """The letters that may go by without a bit's progress."""

    def encoder(self, multiple_of: int, end: tuple[int, ...] | None) -> Encoder: ...

    def decoder(self) -> Decoder: ...

    def write(self, encoder: Encoder) -> Letters:
        """Some letters, and at least one. The encoder must be ready."""

    def read(self, decoder: Decoder, letters: NDArray[Any]) -> Narrowing:
        """Some of these whole numbers, of which there is at least one."""


def _flags(end: tuple[int, ...] | None, size: int) -> bytes | None:
    if end is None:
        return None
    flags = np.zeros(size, np.uint8)
    flags[list(end)] = 1
    return flags.tobytes()


class TableWalk:
    most_idle = MAX_IDLE_LETTERS

    def __init__(self, shares: Shares) -> None:
        self.shares, self.size = shares, shares.chain.alphabet_size
        self.dtype = letter_dtype(self.size)

    def encoder(self, multiple_of: int, end: tuple[int, ...] | None) -> Encoder:
        return Encoder(self.shares.for_encoder, multiple_of, _flags(end, self.size))

    def decoder(self) -> Decoder:
        return Decoder(self.shares.for_decoder)

    def write(self, encoder: Encoder) -> Letters:
        letters = np.empty(_BATCH, self.dtype)
        count = encoder.follow_table(raw(letters), self.size > 256)
        return letters if count == _BATCH else letters[:count].copy()

    def read(self, decoder: Decoder, letters: NDArray[Any]) -> Narrowing:
        batch = letters[:_BATCH]
        bad = outside(batch, self.size)
        good = np.require(batch if bad is None else batch[: np.argmax(bad)], self.dtype, ["C", "A"])
        count, rise, doublings = decoder.read_table(raw(good), self.size > 256)
        return Narrowing(count, rise, doublings, count < len(batch))


class ModelWalk:
    """It calls the model once for each letter, in order."""

    most_idle = MAX_IDLE_MODEL_LETTERS

    def __init__(self, model: Model) -> None:
        self.model, self.letters, self.length = model, np.empty(256, np.uint32), 0
        self.end: tuple[int, ...] = ()
        self.size = 0  # of the alphabet, once the model has been asked

    def encoder(self, multiple_of: int, end: tuple[int, ...] | None) -> Encoder:
        self.end = end or ()
        return Encoder(None, multiple_of, _flags(end, MAX_MODEL_LETTERS))

    def decoder(self) -> Decoder:
        return Decoder(None)

    def write(self, encoder: Encoder) -> Letters:
        first = self.length
        while encoder.is_ready and self.length < first + _MODEL_BATCH:
            self._append(encoder.follow_weights(self.ask()))
        return self.letters[first : self.length].copy()

    def read(self, decoder: Decoder, letters: NDArray[Any]) -> Narrowing:
        """Only one: the model is not to be asked about what follows the end of a stream."""
        weights, letter = self.ask(), int(letters[0])
        if not 0 <= letter < self.size:
            return Narrowing(0, 0, 0, True)
        self._append(letter)
        count, rise, doublings = decoder.read_weights(weights, letter)
        return Narrowing(count, rise, doublings, not count)

    def _append(self, letter: int) -> None:
        if self.length == len(self.letters):
            self.letters = np.concatenate([self.letters, self.letters])
        self.letters[self.length] = letter
        self.length += 1

    def ask(self) -> Weights:
        """The model's weights for the next letter."""
        so_far = self.letters[: self.length]
        so_far.flags.writeable = False
        where = f"for position {self.length:,}, the model"
        try:
            answer = self.model(so_far)
        except StopIteration as error:  # a generator cannot pass it on
            raise RuntimeError(
                f"{where} raised StopIteration; it must give weights for as long as it is asked"
            ) from error
        values = models.flat(answer, where)
        if not self.size:
            self.size, self.weights = len(values), Weights(len(values))
            if self.end and self.end[-1] >= self.size:
                raise ILDError(f"end has the letter {self.end[-1]}, and {where} has {self.size:,}")
        if len(values) != self.size:
            raise ILDError(
                f"{where} gave {len(values):,} weights, after {self.size:,} at first; it must "
                "always give equally many"
            )
        if not self.weights.load(*models.as_bits(values, where)):
            raise models.unfit(values, where)
        return self.weights
