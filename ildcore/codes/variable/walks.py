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

# The most letters of one call.
_BATCH = 1 << 18
_MODEL_BATCH = 1 << 10

_FIRST_ROOM = 256  # for the letters that a model is shown; it doubles whenever it is full


class Narrowing(NamedTuple):
    """What some letters do to the interval: its lower end X becomes X 2^doublings + rise."""

    letters: int
    rise: int
    doublings: int
    is_stuck: bool  # whether the next letter has no interval


class Walk(Protocol):
    """What a `Writer` or a `Settler` needs of a source."""

    most_idle: int
    """The letters that may go by without a bit's progress."""

    def encoder(self, multiple_of: int, end: tuple[int, ...] | None) -> Encoder: ...

    def decoder(self) -> Decoder: ...

    def write(self, encoder: Encoder) -> Letters:
        """Take the cover's next letters, at least one. The encoder must be ready."""

    def read(self, decoder: Decoder, letters: NDArray[Any]) -> Narrowing:
        """Narrow the interval by the first of these whole numbers, and perhaps by more of them."""


def _end_flags(end: tuple[int, ...] | None, alphabet_size: int) -> bytes | None:
    """A byte for each letter, which is 1 if a cover may end with it."""
    if end is None:
        return None
    flags = np.zeros(alphabet_size, np.uint8)
    flags[list(end)] = 1
    return flags.tobytes()


class TableWalk:
    """A walk through the edges of a Markov target, which the kernel takes in batches."""

    most_idle = MAX_IDLE_LETTERS

    def __init__(self, shares: Shares) -> None:
        self.shares = shares
        self.alphabet_size = shares.chain.alphabet_size
        self.dtype = letter_dtype(self.alphabet_size)
        self.is_wide = self.dtype.itemsize == 2

    def encoder(self, multiple_of: int, end: tuple[int, ...] | None) -> Encoder:
        ends = _end_flags(end, self.alphabet_size)
        return Encoder(self.shares.for_encoder, self.shares.forks, multiple_of, ends)

    def decoder(self) -> Decoder:
        return Decoder(self.shares.for_decoder)

    def write(self, encoder: Encoder) -> Letters:
        letters = np.empty(_BATCH, self.dtype)
        count = encoder.follow_table(raw(letters), self.is_wide)
        return letters if count == _BATCH else letters[:count].copy()

    def read(self, decoder: Decoder, letters: NDArray[Any]) -> Narrowing:
        batch = letters[:_BATCH]
        is_outside = outside(batch, self.alphabet_size)
        inside = batch if is_outside is None else batch[: np.argmax(is_outside)]
        inside = np.require(inside, self.dtype, ["C", "A"])
        count, rise, doublings = decoder.read_table(raw(inside), self.is_wide)
        is_stuck = count < len(batch)
        return Narrowing(count, rise, doublings, is_stuck)


class ModelWalk:
    """A walk that calls a model once for each letter, in order."""

    most_idle = MAX_IDLE_MODEL_LETTERS

    def __init__(self, model: Model) -> None:
        self.model = model
        self.letters = np.empty(_FIRST_ROOM, np.uint32)
        self.length = 0  # of the cover so far, with which `letters` begins
        self.end: tuple[int, ...] = ()
        self.alphabet_size = 0  # until the model has been asked

    def encoder(self, multiple_of: int, end: tuple[int, ...] | None) -> Encoder:
        self.end = end or ()
        return Encoder(None, None, multiple_of, _end_flags(end, MAX_MODEL_LETTERS))

    def decoder(self) -> Decoder:
        return Decoder(None)

    def write(self, encoder: Encoder) -> Letters:
        first = self.length
        while encoder.is_ready and self.length < first + _MODEL_BATCH:
            self._append(encoder.follow_weights(self.ask()))
        return self.letters[first : self.length].copy()

    def read(self, decoder: Decoder, letters: NDArray[Any]) -> Narrowing:
        """Read only one letter, lest the model be asked about what follows the end of a stream."""
        weights = self.ask()
        letter = int(letters[0])
        if not 0 <= letter < self.alphabet_size:
            return Narrowing(letters=0, rise=0, doublings=0, is_stuck=True)
        self._append(letter)
        count, rise, doublings = decoder.read_weights(weights, letter)
        is_stuck = count == 0
        return Narrowing(count, rise, doublings, is_stuck)

    def _append(self, letter: int) -> None:
        if self.length == len(self.letters):
            self.letters = np.concatenate([self.letters, self.letters])
        self.letters[self.length] = letter
        self.length += 1

    def ask(self) -> Weights:
        """Call the model, and return its weights for the next letter."""
        so_far = self.letters[: self.length]
        so_far.flags.writeable = False
        where = f"for position {self.length:,}, the model"
        try:
            answer = self.model(so_far)
        except StopIteration as error:  # a generator cannot pass it on
            raise RuntimeError(
                f"{where} raised StopIteration; it must give weights for as long as it is asked"
            ) from error
        values = models.values_of(answer, where)
        if not self.alphabet_size:
            self._set_alphabet(len(values), where)
        if len(values) != self.alphabet_size:
            raise ILDError(
                f"{where} gave {len(values):,} weights, after {self.alphabet_size:,} at first; it "
                "must always give equally many"
            )
        are_fit = self.weights.load(*models.for_kernel(values, where))
        if not are_fit:
            raise models.unfit(values, where)
        return self.weights

    def _set_alphabet(self, size: int, where: str) -> None:
        """Take the alphabet's size from the model's first answer."""
        self.alphabet_size = size
        self.weights = Weights(size)
        if self.end and self.end[-1] >= size:
            raise ILDError(f"end has the letter {self.end[-1]}, and {where} has {size:,}")
