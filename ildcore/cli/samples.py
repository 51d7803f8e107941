"""From a sample to its target and symbols. The text passes in pieces, and only letters are kept."""

import contextlib
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np

from .._support.arrays import Letters, letter_dtype
from .._support.showing import show
from .._support.warning import warn
from ..errors import ILDError, LimitError
from ..limits import MAX_LETTERS
from ..targets.iid import Target
from ..targets.markov import MarkovTarget
from . import fasta, text
from .symbols import Symbols

_NO_LETTER = -1
_GLANCE_CHARACTERS = 10_000  # from which the kind of a sample is told
_WITHOUT_SPACES = re.compile(
    "["
    "\u0e00-\u109f"  # Thai, Lao, Tibetan and Burmese
    "\u1780-\u17ff"  # Khmer
    "\u1950-\u1bff"  # the Tai scripts, Balinese and their neighbours
    "\u3040-\u30ff"  # Japanese kana
    "\u3400-\ua4cf\U00020000-\U0003ffff"  # Chinese and Yi
    "\ua980-\ua9df"  # Javanese
    "]"
)
_LONGEST_MEAN_WORD = 6  # in those scripts, where somebody has put spaces between the words


def _characters(texts: Iterable[str]) -> Iterator[str]:
    """The text without the spaces and tabs that end a line, and the line feeds that end it all."""
    for piece in text.recut(texts, lambda piece: len(piece.rstrip(" \t\n"))):
        lines = [line.rstrip(" \t") for line in piece.split("\n")]
        yield "\n".join(lines).rstrip("\n")


def _start_of_last_word(piece: str) -> int:
    """Where the word begins that the next piece may go on with."""
    if not piece or piece[-1].isspace():
        return len(piece)
    return len(piece) - len(piece.rsplit(maxsplit=1)[-1])


def _words(texts: Iterable[str]) -> Iterator[list[str]]:
    for piece in text.recut(texts, _start_of_last_word):
        yield piece.split()


def _residues(texts: Iterable[str]) -> Iterator[str]:
    for piece in fasta.without_names(texts):
        yield "".join(piece.split()).upper()


SPLITS: dict[str, Callable[[Iterable[str]], Iterator[Sequence[str]]]] = {
    "chars": _characters,
    "words": _words,
    "fasta": _residues,
}
"""For each `--split`, what turns the pieces of a text into pieces of its sequence of symbols."""


class _Numbering:
    """It gives each symbol a letter, in the order in which the symbols first appear."""

    def __init__(self) -> None:
        self.letter_of: dict[str, int] = {}
        self._by_code_point = np.full(text.CODE_POINTS, _NO_LETTER, np.int32)

    def letters(self, symbols: Sequence[str]) -> Letters:
        """The letters of a string of characters, or of a list of words."""
        if isinstance(symbols, str):
            letters = self._of_characters(symbols)
        else:
            self._add(symbols)
            letters = np.fromiter(map(self.letter_of.get, symbols), np.int32, len(symbols))
        return letters.astype(letter_dtype(len(self.letter_of)))

    def _of_characters(self, characters: str) -> Letters:
        points = text.code_points(characters)
        letters = self._by_code_point[points]
        if _NO_LETTER in letters:
            self._add(characters)
            known = text.code_points("".join(self.letter_of))
            self._by_code_point[known] = np.arange(len(known))
            letters = self._by_code_point[points]
        return letters

    def _add(self, symbols: Iterable[str]) -> None:
        for symbol in dict.fromkeys(symbols):
            self.letter_of.setdefault(symbol, len(self.letter_of))


def _fitted(
    sequence: Iterable[Sequence[str]], order: int
) -> tuple[Target | MarkovTarget, list[str]]:
    """The target of a sequence of symbols that comes in pieces, and the symbol of each letter."""
    numbering = _Numbering()
    pieces = [numbering.letters(symbols) for symbols in sequence]
    symbols = list(numbering.letter_of)
    if len(symbols) < 2:
        raise ILDError("a sample needs at least two different symbols; give a longer one")
    if len(symbols) > MAX_LETTERS:
        raise LimitError(
            f"it has {len(symbols):,} different symbols, and the limit is {MAX_LETTERS:,}; give a "
            "shorter sample"
        )
    if order == 0:
        counts = np.zeros(len(symbols), np.int64)
        for piece in pieces:
            counts += np.bincount(piece, minlength=len(symbols))
        return Target(counts), symbols
    letters = np.concatenate(pieces)
    del pieces  # the fit may need their memory
    target = MarkovTarget.fit(letters, order)
    with contextlib.suppress(LimitError):  # a chain too slow to measure has entropy
        if not target.entropy:
            raise ILDError(
                "each context has only one symbol after it, so a cover could carry nothing; give "
                "a longer sample, or a lower --order"
            )
    return target, symbols


def _better_split(start: str, split: str) -> str | None:
    """Advice, if the start of a sample shows that it wants another split."""
    if split != "fasta" and fasta.is_start_of_file(start):
        return "the sample looks like FASTA; to fit just its sequences, pass --split fasta"
    unspaced = len(_WITHOUT_SPACES.findall(start))
    if split == "words" and unspaced > _LONGEST_MEAN_WORD * len(start.split()):
        return "the sample's script has no spaces between its words, so pass --split chars"
    return None


def _warn_of_strays(symbols: list[str]) -> None:
    """Warn of symbols that come from a name inside a line, or from a file in another format."""
    strays = [symbol for symbol in symbols if not fasta.is_residue(symbol)]
    if strays:
        warn(
            f"{show(''.join(strays))} in the sample's sequences became symbols, and stand for no "
            "base or amino acid; only lines that begin with > are dropped"
        )


def fit(texts: Iterable[str], split: str, order: int) -> tuple[Target | MarkovTarget, Symbols]:
    """The target that is fitted to a text in pieces, and the symbols of its letters."""
    texts = iter(texts)
    first_piece = next(texts, "")
    advice = _better_split(first_piece[:_GLANCE_CHARACTERS], split)
    sequence = SPLITS[split](itertools.chain([first_piece], texts))
    try:
        target, symbols = _fitted(sequence, order)
    except ILDError as error:
        if advice:
            raise type(error)(f"{error}; {advice}") from None
        if split == "words" and not isinstance(error, text.NotTextError):
            raise type(error)(f"{error}, or try --split chars") from None
        raise
    if advice:
        warn(advice)
    if split == "fasta":
        _warn_of_strays(symbols)
    return target, Symbols(symbols)
