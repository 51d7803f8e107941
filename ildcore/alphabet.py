"""The symbols that the letters 0 .. m - 1 stand for."""

import itertools
import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Letters, letter_dtype, outside, whole_numbers
from ._frozen import Frozen, lazy
from ._values import show
from .errors import ILDError, LimitError
from .limits import MAX_LETTERS

__all__ = ["Alphabet"]

_LONGEST_TEXT = 32  # NumPy pads every string of an array to the longest
_WIDEST_TABLE = 1 << 21  # enough for all of Unicode


class Alphabet(Frozen):
    """Distinct symbols, in the order of the letters that stand for them.

    Parameters
    ----------
    symbols : str, sequence, array or mapping
        The characters of a string, the entries of a sequence or a flat array, or the keys of a
        mapping. A `Counter` gives its keys here and its values to `Target`, in the same order.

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

        Notes
        -----
        This is beyond the paper.

        Examples
        --------
        >>> from ildcore import Alphabet
        >>> "".join(Alphabet("abn").to_symbols([1, 0, 2, 0, 2, 0]))
        'banana'
        """
        array = whole_numbers(letters, "letters")
        if (bad := outside(array, len(self))) is not None:
            at = int(np.argmax(bad))
            raise ILDError(
                f"letters has {show(int(array.flat[at]))} at position "
                f"{_position(at, array.shape)}; letters run from 0 to {len(self) - 1}"
            )
        return self._array[array if array.dtype.kind in "iu" else array.astype(np.intp)]

    def to_letters(self, symbols: Iterable[Any]) -> Letters:
        """Replace each symbol by its letter: the inverse of `to_symbols`.

        Parameters
        ----------
        symbols : str, sequence or array
            A string is read character by character if every symbol is one character. If the
            symbols are longer words without white space, it is split at white space.

        Returns
        -------
        numpy.ndarray
            The letters, in the shape of `symbols`: `uint8`, or `uint16` above 256 letters.

        Raises
        ------
        ILDError
            If a symbol is unknown. The message names the first, and its position.

        Notes
        -----
        This is beyond the paper.

        Examples
        --------
        >>> from ildcore import Alphabet
        >>> Alphabet("abn").to_letters("banana").tolist()
        [1, 0, 2, 0, 2, 0]
        >>> Alphabet(["to", "be", "or", "not"]).to_letters("not to be").tolist()
        [3, 0, 1]
        """
        if isinstance(symbols, str):
            return self._from_text(symbols)
        if isinstance(symbols, Mapping | Set) or not isinstance(symbols, Iterable):
            raise TypeError(f"symbols must be a sequence, not {type(symbols).__name__}")
        if hasattr(symbols, "__array__"):
            return self._from_array(symbols)
        entries = list(symbols)
        if entries and isinstance(entries[0], list | np.ndarray):
            return self._from_rows(entries)
        return self._one_by_one(entries, (len(entries),))

    def _from_text(self, text: str) -> Letters:
        if self._is_of_characters:
            points = np.frombuffer(text.encode("utf-32-le", "surrogatepass"), "<u4")
            letters = self._by_table(points)
            return self._one_by_one(text, points.shape) if letters is None else letters
        if not all(isinstance(word, str) and word.split() == [word] for word in self.symbols):
            raise ILDError(
                "a string can be split only into single characters, or into words without white "
                "space, and these symbols are neither; give a list of symbols"
            )
        words = text.split()
        return self._one_by_one(words, (len(words),))

    def _from_array(self, symbols: Any) -> Letters:
        if np.ma.is_masked(symbols):
            raise ILDError("symbols has masked entries; fill them first")
        array, letters = np.asarray(symbols), None
        if self._is_of_characters and array.dtype == np.dtype("U1"):
            letters = self._by_table(array.view(np.uint32))
        elif array.dtype.kind in "iu" and self._array.dtype.kind == "i":
            letters = self._by_table(array)
        return self._one_by_one(array.ravel().tolist(), array.shape) if letters is None else letters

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

    def _by_table(self, keys: NDArray[Any]) -> Letters | None:
        """The letters of integers or code points, or None if `_one_by_one` must look at them."""
        if self._table is None or not keys.size:
            return None
        least, table = self._table
        if int(keys.min()) < least or int(keys.max()) >= least + len(table):
            return None
        letters = table[keys.astype(np.int64) - least]
        return None if letters.min() < 0 else np.asarray(letters, letter_dtype(len(self)))

    def _one_by_one(self, entries: Sequence[Any], shape: tuple[int, ...]) -> Letters:
        try:
            letters = map(self._letter_of.__getitem__, entries)
            return np.fromiter(letters, letter_dtype(len(self)), len(entries)).reshape(shape)
        except (KeyError, TypeError):
            at = next(i for i, symbol in enumerate(entries) if symbol not in self)
            raise ILDError(
                f"symbols has {show(entries[at])} at position {_position(at, shape)}, "
                f"which is none of the alphabet's {len(self):,} symbols"
            ) from None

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
        """The least integer or code point, and from there on each one's letter or -1."""
        keys = list(map(ord, self.symbols)) if self._is_of_characters else self.symbols
        least = min(keys)
        if max(keys) - least >= _WIDEST_TABLE:
            return None
        table = np.full(max(keys) - least + 1, -1, np.int32)
        table[[key - least for key in keys]] = np.arange(len(keys))
        return least, table

    def __len__(self) -> int:
        return len(self.symbols)

    def __contains__(self, symbol: object) -> bool:
        try:
            return symbol in self._letter_of
        except TypeError:
            return False

    def __eq__(self, other: object) -> bool:
        return self.symbols == other.symbols if isinstance(other, Alphabet) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.symbols)

    def __reduce__(self) -> tuple[Any, ...]:
        return Alphabet, (self.symbols,)

    def __repr__(self) -> str:
        shown = [*map(show, self.symbols[:32]), *["..."] * (len(self) > 32)]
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
    entries = tuple(itertools.islice(symbols, MAX_LETTERS + 1))
    if not entries:
        raise ILDError("symbols is empty; give one for each letter")
    if len(entries) > MAX_LETTERS:
        raise LimitError(f"symbols has more than {MAX_LETTERS:,} entries; use a smaller alphabet")
    return tuple(entry.item() if isinstance(entry, np.generic) else entry for entry in entries)


def _position(flat: int, shape: tuple[int, ...]) -> str:
    return str(flat if len(shape) < 2 else tuple(map(int, np.unravel_index(flat, shape))))
