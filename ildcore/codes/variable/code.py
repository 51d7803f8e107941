"""The variable-length code: the full entropy rate, and no divergence but that of rounding."""

from collections.abc import Iterable, Iterator
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from ..._support import arrays
from ..._support.arrays import Bytes, Letters
from ..._support.integers import integer
from ..._support.randomness import Rng, Source, source_of
from ..._support.showing import show
from ...errors import ILDError, LimitError
from ...limits import MAX_MODEL_LETTERS, MAX_N
from ...measures.interval import ZERO, Interval, in_bits
from ...targets.markov import AnyPmf, as_any_target, automaton_of
from ..common import description, display
from ..common.described import Described
from ..tiling.shares import Shares, shares_of
from . import models
from .endings import check_covers_end, end_letters
from .settler import Settler
from .walks import Model, ModelWalk, TableWalk, Walk
from .writer import Writer, whole_cover

__all__ = ["VariableLengthCode"]

_PART_BITS = 1 << 19  # of a message, which are packed into bytes at once


class VariableLengthCode(Described):
    """A code whose letters follow a source exactly, and stop once they settle the message.

    The message and then random bits are read as a point of [0, 1), which is followed down through
    the intervals of a range coder. For uniform bits the letters have the source's law, but for
    rounding. They carry its entropy, less a few bits a cover. Where a cover stops is not hidden;
    docs/stealth.md says what that gives away. `ildcore.encode` and `decode` take it as any code.

    Parameters
    ----------
    target : MarkovTarget, Target, sequence, mapping or callable
        The source. A callable is a model: `model(letters)` gets a read-only array of the letters
        so far, and returns weights of any sum for the next, always equally many, up to 2^20. It is
        called once for each letter, in order, and must give the decoder the very same values.
    multiple_of : int, default 1
        A cover goes on with true samples until its length is a multiple of this.
    end : int or iterable of int, optional
        Or until its last letter is one of these.

    Attributes
    ----------
    target : MarkovTarget, Target or callable
        The target, or the model.
    multiple_of : int
    end : tuple of int or None

    Raises
    ------
    ILDError
        If both `multiple_of` and `end` are given, or if the target can reach a part that has no
        entropy, or that has no letter of `end`.

    Examples
    --------
    >>> from ildcore import MarkovTarget, VariableLengthCode, decode, encode
    >>> code = VariableLengthCode(MarkovTarget([[95, 5], [30, 70]]), multiple_of=100)
    >>> letters = encode(b"any bytes", code)
    >>> len(letters) % 100, decode(letters, code)
    (0, b'any bytes')
    """

    kind = "variable"
    schema = description.ANY_TARGET | {
        "multiple_of": description.Field(description.read_integer),
        "end": description.Field(description.read_integers),
    }

    target: Any
    multiple_of: int
    end: tuple[int, ...] | None
    shares: Shares | None
    """None for a model."""

    def __init__(
        self,
        target: "AnyPmf | Model",
        *,
        multiple_of: SupportsIndex = 1,
        end: SupportsIndex | Iterable[SupportsIndex] | None = None,
    ) -> None:
        multiple = integer(multiple_of, "multiple_of", 1)
        if multiple > MAX_N:
            raise LimitError(f"multiple_of is {show(multiple)}, and the limit is {MAX_N:,}")
        if multiple > 1 and end is not None:
            raise ILDError("give at most one of multiple_of= and end=")
        if callable(target):
            shares = None
            alphabet_size = MAX_MODEL_LETTERS  # at most; the model's first answer will tell
        else:
            target = as_any_target(target)
            shares = shares_of(automaton_of(target))
            alphabet_size = len(target)
        letters = None if end is None else end_letters(end, alphabet_size)
        if shares:
            check_covers_end(shares, letters)
        self._set(target=target, multiple_of=multiple, end=letters, shares=shares)

    def encode_bits(self, bits: ArrayLike, *, rng: Rng = None) -> Letters:
        """Turn any number of bits into a cover.

        Parameters
        ----------
        bits : array_like of 0 and 1
            A flat array. The letters follow the source if the bits are uniform.
        rng : None, int, numpy.random.Generator or an object with `getrandbits`, optional
            The random bits that follow the message. None is the system's entropy.

        Returns
        -------
        numpy.ndarray
            A flat array of letters: `uint8`, `uint16` above 256 letters, or `uint32` for a model.

        Raises
        ------
        ILDError
            If an entry is no bit, or a model's weights are unfit.
        LimitError
            If the source goes on for too long without entropy, or without a letter of `end`.

        Examples
        --------
        >>> from ildcore import VariableLengthCode
        >>> code = VariableLengthCode(lambda letters: [3, 1] if len(letters) % 2 else [1, 3])
        >>> code.decode_bits(code.encode_bits([1, 0, 1, 1]))[:4].tolist()
        [1, 0, 1, 1]
        """
        given = arrays.flat_whole_numbers(bits, "bits")
        (row,) = arrays.as_bits(given[np.newaxis])
        in_bytes, last_bits = np.split(row, [len(row) - len(row) % 8])
        starts = range(0, len(in_bytes), _PART_BITS)
        parts = (np.packbits(in_bytes[at : at + _PART_BITS]).tobytes() for at in starts)
        return whole_cover(self.cover(parts, source_of(rng), last_bits), self.dtype)

    def decode_bits(self, letters: ArrayLike) -> Bytes:
        """Find all the bits that a cover's letters settle.

        Parameters
        ----------
        letters : array_like of int
            A flat array.

        Returns
        -------
        numpy.ndarray
            Bits as `uint8`. Those that were sent come first, and a few more may follow.

        Raises
        ------
        NotACodewordError
            If a letter cannot come where it stands.

        Examples
        --------
        >>> from ildcore import VariableLengthCode
        >>> VariableLengthCode([5, 2, 1]).decode_bits([0, 0, 2]).tolist()
        [0, 1]
        """
        cover = arrays.flat_whole_numbers(letters, "letters")
        return Settler(self._walk()).settled_bits(cover)

    def divergence(self, n: SupportsIndex) -> Interval:
        """Enclose the divergence of the first n letters from the source, which rounding causes.

        It is for uniform bits, and counts a cover that ends sooner as if it went on. A model's
        divergence is from the values that it returns. It is called once, for their number.

        Parameters
        ----------
        n : int
            The number of letters.

        Returns
        -------
        Interval
            In bits, from zero up to a proven bound.

        Examples
        --------
        >>> from ildcore import VariableLengthCode
        >>> VariableLengthCode([4, 3, 2, 1]).divergence(10**9) <= 1e-25
        True
        """
        n = integer(n, "n")
        if self.shares:
            step_cost = self.shares.step_cost
        else:
            walk = ModelWalk(self.target)
            walk.ask()
            step_cost = models.step_cost(walk.alphabet_size)
        return Interval(ZERO.lo, in_bits(step_cost * n).hi)  # step S2 of docs/proofs.md

    @property
    def dtype(self) -> np.dtype[Any]:
        """The dtype of a cover's letters."""
        return arrays.letter_dtype(len(self.target)) if self.shares else np.dtype(np.uint32)

    def cover(
        self, parts: Iterable[bytes], source: Source, last_bits: Iterable[int] = ()
    ) -> Iterator[Letters]:
        """`encode_bits` by pieces, for streams. It checks no argument."""
        writer = Writer(self._walk(), self.multiple_of, self.end)
        return writer.letters(parts, source, last_bits)

    def settled_bytes(self, pieces: Iterable[Letters]) -> Iterator[bytes]:
        """`decode_bits` by pieces of whole numbers, for streams. It reads no further than asked."""
        return Settler(self._walk()).settled_bytes(pieces)

    def _walk(self) -> Walk:
        return TableWalk(self.shares) if self.shares else ModelWalk(self.target)

    def _options(self) -> dict[str, Any]:
        return {"multiple_of": self.multiple_of if self.multiple_of > 1 else None, "end": self.end}

    def _fields(self) -> dict[str, Any]:
        """The fields of the description.

        A model has no field, so the text of such a code serves only its streams' fingerprint.
        """
        if not self.shares:
            return self._options()
        return {self.target.field: self.target} | self._options()

    def to_json(self) -> str:
        """Describe the code, so that `from_json` can build an equal one.

        Returns
        -------
        str
            The canonical text of docs/format.md, which every later release reads.

        Raises
        ------
        ILDError
            If the code has a model, which no text can describe.

        Examples
        --------
        >>> from ildcore import VariableLengthCode
        >>> VariableLengthCode([0.89, 0.11], end=1).to_json()
        '{"format":1,"code":"variable","weights":[89,11],"end":[1]}'
        """
        if not self.shares:
            raise ILDError("a code with a model has no description; build it from the model anew")
        return super().to_json()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, VariableLengthCode):
            return NotImplemented
        return bool(self.target == other.target) and self._options() == other._options()

    def __hash__(self) -> int:
        return hash((self.target if self.shares else None, self.multiple_of, self.end))

    def __reduce__(self) -> tuple[Any, ...]:
        if self.shares:
            return super().__reduce__()
        # A model has no description, so it replaces the target of a code that is built first.
        return VariableLengthCode, ([1, 1],), (self.target, self.multiple_of, self.end)

    def __setstate__(self, state: tuple[Model, int, tuple[int, ...] | None]) -> None:
        model, multiple_of, end = state
        self._set(target=model, multiple_of=multiple_of, end=end, shares=None)

    def __repr__(self) -> str:
        options = display.keywords(self._options(), self.schema)
        return f"VariableLengthCode({', '.join([repr(self.target), *options])})"
