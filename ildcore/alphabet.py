"""The symbols that the letters 0 .. m - 1 stand for."""

import itertools
import numbers
import re
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._support.arrays import Letters, letter_dtype, outside, whole_numbers
from ._support.frozen import Frozen, lazy
from ._support.series import symbols_of_series
from ._support.showing import show
from ._support.warning import warn
from .errors import ILDError, LimitError, OutOfMemoryError
from .limits import MAX_LETTERS

__all__ = ["Alphabet"]

_LONGEST_TEXT = 32  # NumPy pads every string of an array to the longest
_WIDEST_TABLE = 1 << 21  # enough for all of Unicode
_SYMBOLS_IN_REPR = 32
_NO_LETTER = -1  # in the table of letters, at a key that is no symbol
_PIECE = 1 << 18  # symbols at a time, as each takes far more memory on the way than its letter
_PIECE_OF_TEXT = re.compile(rf".{{1,{_PIECE}}}\S*", re.DOTALL)  # it ends with a whole word


class Alphabet(Frozen):
    """Distinct symbols, in the order of the letters that stand for them.

    Parameters
    ----------
    symbols : str, sequence, array or mapping
        The characters of a string, the entries of a sequence or a flat array, or the keys of a
        mapping. A `Counter` gives its keys here and its values to `Target`, in the same order. So
        does the pandas Series of `value_counts()`, with its index. Any other Series is a sequence.

    Attributes
    ----------
    symbols : tuple
        Entry a is the symbol of letter a.

    Raises
    ------
    TypeError
        If the symbols have no order, as in a set, or one of them is not hashable.
    ILDError
        If there are none, or one is repeated.

    Warns
    -----
    UserWarning
        If a Series could as well hold symbols as count those of its index. Its `.index` or its
        `.values` says which is meant.

    Notes
    -----
    This is the paper's alphabet A (Section II-A), which the codes know only by its numbering.

    Examples
    --------
    >>> from ildcore import Alphabet
    >>> amplitudes = Alphabet([-3, -1, 1, 3])
    >>> amplitudes.to_symbols([0, 3, 1]).tolist()
    [-3, 3, -1]
    """

    symbols: tuple[Any, ...]
    _letter_of: dict[Any, int]

    def __init__(self, symbols: "Iterable[Hashable] | Alphabet") -> None:
        entries = symbols.symbols if isinstance(symbols, Alphabet) else _entries(symbols)
        letter_of: dict[Any, int] = {}
        for letter, symbol in enumerate(entries):
            try:
                first = letter_of.setdefault(symbol, letter)
            except TypeError:
                raise TypeError(
                    f"symbols[{letter}] is a {type(symbol).__name__}, which is not hashable; "
                    "use numbers, strings or tuples"
                ) from None
            if first != letter:
                raise ILDError(
                    f"symbols has {show(symbol)} at positions {first} and {letter}; "
                    "give each symbol once"
                )
            if isinstance(symbol, numbers.Number) and symbol != symbol:
                raise ILDError(f"symbols[{letter}] is NaN, which equals nothing; leave it out")
        self._set(symbols=entries, _letter_of=letter_of)

    def to_symbols(self, letters: ArrayLike) -> NDArray[Any]:
        """Replace each letter by its symbol.

        Parameters
        ----------
        letters : array_like of int
            Letters from 0 to ``len(self) - 1``, in any shape.

        Returns
        -------
        numpy.ndarray
            The symbols, in the same shape. Integers are `int64`, so arithmetic on them does not
            wrap around at zero. Symbols that no NumPy type holds unchanged are objects.

        Raises
        ------
        ILDError
            If a letter is outside the alphabet.
        OutOfMemoryError
            If the symbols do not fit in memory.

        Examples
        --------
        >>> from ildcore import Alphabet
        >>> "".join(Alphabet("abn").to_symbols([1, 0, 2, 0, 2, 0]))
        'banana'
        """
        array = whole_numbers(letters, "letters")
        bad = outside(array, len(self))
        if bad is not None:
            at = int(np.argmax(bad))
            raise ILDError(
                f"letters has {show(int(array.flat[at]))} at position "
                f"{_position(at, array.shape)}; letters run from 0 to {len(self) - 1}"
            )
        try:
            indices = array if array.dtype.kind in "iu" else array.astype(np.intp)
            return self._array[indices]
        except MemoryError:
            raise _too_many("letters") from None

    def to_letters(self, symbols: Iterable[Any]) -> Letters:
        """Replace each symbol by its letter: the inverse of `to_symbols`.

        Parameters
        ----------
        symbols : str, sequence or array
            A string is read character by character if every symbol is one character. If the
            symbols are longer words without white space, it is split at white space. A float32 or
            float16 stands for the symbol that rounds to it.

        Returns
        -------
        numpy.ndarray
            The letters, in the shape of `symbols`: `uint8`, or `uint16` above 256 letters.

        Raises
        ------
        ILDError
            If a symbol is unknown. The message names the first, and its position.
        OutOfMemoryError
            If the letters do not fit in memory.

        Examples
        --------
        >>> from ildcore import Alphabet
        >>> Alphabet("abn").to_letters("banana").tolist()
        [1, 0, 2, 0, 2, 0]
        >>> Alphabet(["to", "be", "or", "not"]).to_letters("not to be").tolist()
        [3, 0, 1]
        """
        if isinstance(symbols, Mapping | Set) or not isinstance(symbols, Iterable):
            raise TypeError(f"symbols must be a sequence, not {type(symbols).__name__}")
        try:
            if isinstance(symbols, str):
                return self._from_text(symbols)
            if hasattr(symbols, "__array__"):
                return self._from_array(symbols)
            return self._from_entries(iter(symbols))
        except MemoryError:
            raise _too_many("symbols") from None

    def _from_text(self, text: str) -> Letters:
        if self._is_of_characters:
            return self._from_pieces(text[at : at + _PIECE] for at in range(0, len(text), _PIECE))
        if not all(isinstance(word, str) and word.split() == [word] for word in self.symbols):
            raise ILDError(
                "a string can be split only into single characters, or into words without white "
                "space, and these symbols are neither; give a list of symbols"
            )
        return self._from_pieces(piece[0].split() for piece in _PIECE_OF_TEXT.finditer(text))

    def _from_array(self, symbols: Any) -> Letters:
        if np.ma.is_masked(symbols):
            raise ILDError("symbols has masked entries; fill them first")
        array = np.asarray(symbols)
        flat = array.reshape(-1) if array.flags.c_contiguous else array.flat
        pieces = (flat[at : at + _PIECE] for at in range(0, array.size, _PIECE))
        return self._from_pieces(pieces, array.shape)

    def _from_entries(self, entries: Iterator[Any]) -> Letters:
        """The letters of an iterable of symbols, or of rows of symbols."""
        pieces = _in_pieces(entries)
        first = next(pieces, [])
        if first and isinstance(first[0], list | np.ndarray):
            return self._from_rows([*first, *entries])
        return self._from_pieces(itertools.chain([first], pieces))

    def _from_rows(self, rows: list[Any]) -> Letters:
        letters = []
        for i, row in enumerate(rows):
            try:
                letters.append(self.to_letters(row))
            except ILDError as error:
                raise ILDError(f"in row {i}, {error}") from None
            if letters[i].shape != letters[0].shape:
                raise ILDError("symbols has rows of different lengths; convert them one by one")
        return np.stack(letters)

    def _from_pieces(self, pieces: Iterable[Any], shape: tuple[int, ...] = (-1,)) -> Letters:
        """The letters of all pieces, in this shape. A piece is a string, a list or a flat array."""
        dtype = letter_dtype(len(self))
        found = bytearray()
        for piece in pieces:
            if len(piece) == 0:
                continue
            letters = self._by_table(piece)
            if letters is None:
                symbols_before = len(found) // dtype.itemsize
                letters = self._one_by_one(piece, symbols_before, shape)
            found += letters.astype(dtype).data
        return np.frombuffer(found, dtype).reshape(shape)

    def _by_table(self, piece: Any) -> Letters | None:
        """The letters of integers or characters, or None if `_one_by_one` must look at them."""
        if isinstance(piece, list):
            return None
        if isinstance(piece, str):
            keys = np.frombuffer(piece.encode("utf-32-le", "surrogatepass"), "<u4")
        elif self._is_of_characters and piece.dtype == np.dtype("U1"):
            keys = piece.view(np.uint32)
        elif piece.dtype.kind in "iu" and self._array.dtype.kind == "i":
            keys = piece
        else:
            return None
        if self._table is None:
            return None
        least, table = self._table
        if int(keys.min()) < least or int(keys.max()) >= least + len(table):
            return None
        letters = table[keys.astype(np.int64) - least]
        return None if letters.min() == _NO_LETTER else letters

    def _one_by_one(self, piece: Any, start: int, shape: tuple[int, ...]) -> Letters:
        """The letters of a piece, by looking up each symbol.

        An error names the position among all symbols. These have the shape `shape`, and `start`
        of them come before this piece.
        """
        entries = piece.tolist() if isinstance(piece, np.ndarray) else piece
        letter_of = self._letter_of
        if isinstance(piece[0], np.float16 | np.float32 | np.complex64):
            letter_of = self._rounded_to(piece[0].dtype, entries)
        try:
            return np.fromiter(map(letter_of.__getitem__, entries), np.int32, len(entries))
        except (KeyError, TypeError):
            at = next(i for i, symbol in enumerate(entries) if not _has(letter_of, symbol))
            raise ILDError(
                f"symbols has {show(entries[at])} at position {_position(start + at, shape)}, "
                f"which is none of the alphabet's {len(self):,} symbols"
            ) from None

    def _rounded_to(self, dtype: np.dtype[Any], entries: Sequence[Any]) -> dict[Any, int]:
        """The letter of each symbol, and of what it becomes in an array of that short type."""
        if not np.can_cast(self._array.dtype, dtype, "same_kind"):
            return self._letter_of
        with np.errstate(over="ignore", under="ignore"):
            rounded = self._array.astype(dtype)
        self._check_told_apart(rounded, entries)
        finite = np.flatnonzero(np.isfinite(rounded))
        letter_of_rounded = dict(zip(rounded[finite].tolist(), finite.tolist()))
        return letter_of_rounded | self._letter_of  # a symbol itself goes before a rounded one

    def _check_told_apart(self, rounded: NDArray[Any], entries: Sequence[Any]) -> None:
        """Refuse an entry that two symbols round to, or only warn if it is itself a symbol."""
        values, counts = np.unique(rounded, return_counts=True)
        doubtful = set(values[counts > 1].tolist())
        if not doubtful:
            return
        for value in {entry for entry in entries if _has(doubtful, entry)}:
            letters = np.flatnonzero(rounded == value)
            first, second = (show(self.symbols[letter]) for letter in letters[:2])
            problem = f"{rounded.dtype} cannot tell the symbols {first} and {second} apart"
            if value not in self:
                raise ILDError(f"{problem}; keep the symbols in a longer type")
            warn(f"{problem}; {show(value)} is taken. Use a longer type")

    @lazy
    def _is_of_characters(self) -> bool:
        return all(isinstance(symbol, str) and len(symbol) == 1 for symbol in self.symbols)

    @lazy
    def _array(self) -> NDArray[Any]:
        """The symbols in one of NumPy's own types if that changes none, and else as objects."""
        types = set(map(type, self.symbols))
        is_text = types == {str} and max(map(len, self.symbols)) <= _LONGEST_TEXT
        if is_text or types <= {int, float, complex} or types == {bool}:
            array = np.array(self.symbols)
            keeps_integers = types != {int} or array.dtype.kind == "i"
            if keeps_integers and tuple(array.tolist()) == self.symbols:
                return array
        return np.fromiter(self.symbols, object, len(self))

    @lazy
    def _table(self) -> tuple[int, NDArray[np.int32]] | None:
        """A table of letters for symbols that are integers or characters, unless it is too wide.

        The key of a symbol is that integer, or that character's code point. The result is the
        least key, and an array with the letter of each key from there on.
        """
        keys = list(map(ord, self.symbols)) if self._is_of_characters else self.symbols
        least = min(keys)
        width = max(keys) - least + 1
        if width > _WIDEST_TABLE:
            return None
        table = np.full(width, _NO_LETTER, np.int32)
        table[[key - least for key in keys]] = np.arange(len(keys))
        return least, table

    def __len__(self) -> int:
        return len(self.symbols)

    def __contains__(self, symbol: object) -> bool:
        return _has(self._letter_of, symbol)

    def __eq__(self, other: object) -> bool:
        return self.symbols == other.symbols if isinstance(other, Alphabet) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.symbols)

    def __reduce__(self) -> tuple[Any, ...]:
        return Alphabet, (self.symbols,)

    def __repr__(self) -> str:
        shown = [show(symbol) for symbol in self.symbols[:_SYMBOLS_IN_REPR]]
        if len(self) > _SYMBOLS_IN_REPR:
            shown.append("...")
        return f"Alphabet([{', '.join(shown)}])"


def _entries(symbols: Any) -> tuple[Any, ...]:
    """The symbols in their order, with NumPy's scalars as Python's."""
    is_keys = hasattr(symbols, "mapping")  # a dict's keys are a set, but one with an order
    if not isinstance(symbols, Iterable) or (isinstance(symbols, Set) and not is_keys):
        raise TypeError(
            "symbols must be a string, a sequence, an array or a mapping, which have an order, "
            f"not {type(symbols).__name__}"
        )
    if getattr(symbols, "ndim", 1) != 1:
        raise ILDError("symbols must be flat, with one entry for each letter")
    if hasattr(symbols, "value_counts") and hasattr(symbols, "index"):
        symbols = symbols_of_series(symbols)
    entries = tuple(itertools.islice(symbols, MAX_LETTERS + 1))
    if not entries:
        raise ILDError("symbols is empty; give one for each letter")
    if len(entries) > MAX_LETTERS:
        raise LimitError(f"symbols has more than {MAX_LETTERS:,} entries; use a smaller alphabet")
    return tuple(entry.item() if isinstance(entry, np.generic) else entry for entry in entries)


def _in_pieces(entries: Iterator[Any]) -> Iterator[list[Any]]:
    while piece := list(itertools.islice(entries, _PIECE)):
        yield piece


def _has(symbols: Container[Any], symbol: object) -> bool:
    try:
        return symbol in symbols
    except TypeError:  # it is not hashable
        return False


def _too_many(name: str) -> OutOfMemoryError:
    return OutOfMemoryError(f"there is no memory to convert so many {name}; take them in parts")


def _position(flat: int, shape: tuple[int, ...]) -> str:
    """Where entry number `flat` is in an array of this shape, for a message."""
    if len(shape) < 2:
        return str(flat)
    return str(tuple(int(index) for index in np.unravel_index(flat, shape)))
