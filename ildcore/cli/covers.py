"""Letters as a text of symbols and back, in constant memory."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

import numpy as np

from .._support.arrays import Letters
from ..errors import CorruptStreamError
from . import fasta, files, text
from .spellings import Spellings, with_code_points
from .symbols import Symbols

_COLUMNS = 72
_PIECE_CHARACTERS = 1 << 20
_MOST_LOST_SPACES = 16
_UNKNOWN, _SKIPPED = -1, -2
_WHITE_SPACE = [point for point in range(0x3001) if chr(point).isspace()]


def write(file: BinaryIO, pieces: Iterable[Letters], symbols: Symbols) -> int:
    """Write characters side by side, words in lines, or a number a line. Return their count."""
    are_apart = symbols.are_numbers or not symbols.are_characters
    columns = 1 if symbols.are_numbers else _COLUMNS
    widths = np.array([len(symbol) + 1 for symbol in symbols.texts])
    spellings = np.array([gap + symbol for gap in " \n" for symbol in symbols.texts], object)
    points = np.array([ord(symbol[0]) for symbol in symbols.texts], "<u4")
    count = column = 0
    step = max(1, _PIECE_CHARACTERS // int(widths.max()))
    for letters in (piece[at : at + step] for piece in pieces for at in range(0, len(piece), step)):
        if are_apart:  # a word starts a line if it reaches the next multiple of `columns`
            ends = column + np.cumsum(widths[letters])
            starts_line = np.diff(ends // columns, prepend=0) > 0
            part = "".join(spellings[letters + len(widths) * starts_line].tolist())
            part, column = part if count else part[1:], int(ends[-1]) % columns
        else:
            part = points[letters].tobytes().decode("utf-32-le")
        files.write_all(file, part.encode())
        count += len(letters)
    files.write_all(file, b"\n" * are_apart)
    return count


class _Reading:
    """The letters of a text up to its first unknown symbol, for a code with blocks of n or none.

    `blanks` gives the symbols that white space stands for among characters, where it is no symbol
    itself. Other white space is passed over. If a line end stands for a space, one at the very end
    is taken for an editor's, and dropped.
    """

    def __init__(
        self, symbols: Symbols, spellings: Spellings, n: int | None, blanks: dict[str, str]
    ) -> None:
        own = {symbol: letter for letter, symbol in enumerate(symbols.texts)}
        others = {s: symbol for s, symbol in spellings.symbol_of.items() if not s.isspace()}
        self._letter_of = {s: own[symbol] for s, symbol in (others | blanks).items()} | own
        self._are_characters, self._spellings, self._n = symbols.are_characters, spellings, n
        self._line_ends_are_spaces = "\n" in blanks
        self._may_have_names = not any(symbol.startswith(">") for symbol in self._letter_of)
        self.has_names = False
        """Whether lines that begin with ">" were passed over."""
        self.unknown: str | None = None
        """What to say of the unknown symbol, once the decoder has asked for it."""
        self.is_past_end = False
        """Whether the decoder has asked for spaces that the text does not have."""

    def letters(self, texts: Iterator[str]) -> Iterator[Letters]:
        if self._may_have_names:
            texts = self._without_names(texts)
        if not self._are_characters:
            return self._of_words(texts)
        if self._line_ends_are_spaces:
            texts = _without_last_line_end(texts)
        pieces = self._of_characters(self._spellings.uncut(texts))
        return self._in_blocks(pieces, self._n) if self._n else self._with_spaces(pieces)

    def _without_names(self, texts: Iterable[str]) -> Iterator[str]:
        for piece in fasta.without_names(texts):
            self.has_names = self.has_names or fasta.NAME_LINE in piece
            yield piece

    def _meet_unknown(self, symbol: str, line: int) -> None:
        self.unknown = f"line {line:,} has {with_code_points(symbol)}, which is not in the alphabet"
        if not text.is_plain(symbol):
            self.unknown += f"; {text.SAVE_AS_UTF_8}, or leave out --alphabet if it is no text"
        elif not self._n:
            self.unknown += "; if that follows the cover, the cover, code or key is wrong"
        if self._n:
            raise CorruptStreamError(self.unknown)

    def _of_words(self, texts: Iterable[str]) -> Iterator[Letters]:
        letter_of, line, rest = self._letter_of, 1, ""
        longest = max(map(len, letter_of))
        for piece in itertools.chain(filter(None, texts), [" "]):
            words = (piece := rest + piece).split()
            # The next piece may go on with the last word, unless that is too long already.
            rest = "" if piece[-1].isspace() or len(words[-1]) > longest + 40 else words.pop()
            found = map(letter_of.get, words, itertools.repeat(_UNKNOWN))
            letters = np.fromiter(found, np.int32, len(words))
            yield letters[: (known := _count_known(letters))]
            if known < len(words):
                word = next(itertools.islice(re.finditer(r"\S+", piece), known, None))
                self._meet_unknown(word[0], line + _line_ends(piece[: word.start()]))
                # It may be the cover's last word, with something else joined to it.
                starts = (word[0][:length] for length in range(longest, 0, -1))
                yield np.array(next(([letter_of[s]] for s in starts if s in letter_of), []), int)
                return
            line += _line_ends(piece)

    def _of_characters(self, texts: Iterable[str]) -> Iterator[Letters]:
        table, line = np.full(text.CODE_POINTS, _UNKNOWN, np.int32), 1
        table[_WHITE_SPACE] = _SKIPPED
        for spelling, letter in self._letter_of.items():
            if len(spelling) == 1:
                table[ord(spelling)] = letter
        for piece in texts:
            letters = table[text.code_points(piece)]
            if _UNKNOWN in letters:
                piece = self._spellings.restored(piece)
                letters = table[text.code_points(piece)]
            letters = letters[: (known := _count_known(letters))]
            yield letters[letters != _SKIPPED].astype(np.uint16)
            line += _line_ends(piece[:known])
            if known < len(piece):
                self._meet_unknown(piece[known], line)
                return

    def _with_spaces(self, pieces: Iterable[Letters]) -> Iterator[Letters]:
        """An editor may have stripped the spaces that the cover ended in."""
        yield from pieces
        if " " in self._letter_of and not self.unknown:
            self.is_past_end = True
            yield np.full(_MOST_LOST_SPACES, self._letter_of[" "])

    def _in_blocks(self, pieces: Iterable[Letters], n: int) -> Iterator[Letters]:
        """White space after the last block is dropped, and spaces stripped from it are put back."""
        rest = np.empty(0, np.uint16)
        for piece in pieces:
            blocks, rest = np.split(np.append(rest, piece), [(len(rest) + len(piece)) // n * n])
            yield blocks
        if not np.isin(rest, [self._letter_of.get(blank, _UNKNOWN) for blank in " \n"]).all():
            yield rest
            if " " in self._letter_of and n - len(rest) <= _MOST_LOST_SPACES:
                yield np.full(n - len(rest), self._letter_of[" "], np.uint16)


def _without_last_line_end(texts: Iterable[str]) -> Iterator[str]:
    held = ""
    for piece in filter(None, texts):
        yield held + piece.removesuffix("\n")
        held = "\n" * piece.endswith("\n")


def _count_known(letters: Letters) -> int:
    return int(np.argmax(np.append(letters, _UNKNOWN) == _UNKNOWN))


def _line_ends(piece: str) -> int:
    return piece.count("\n") + piece.count(fasta.NAME_LINE)


def _meanings_of_blanks(symbols: Symbols, spellings: Spellings) -> list[dict[str, str]]:
    """What the white space that is no symbol may stand for, with the likeliest meaning first.

    One kind of space may have been put in the place of another, or added. So may a line end.
    """
    spaces = {s: symbol for s, symbol in spellings.symbol_of.items() if s.isspace()}
    meanings = [spaces, {}] if spaces else [{}]
    if " " in symbols.texts:
        meanings.insert(1, spaces | {"\n": " "})
        if spaces:
            meanings.append({"\n": " "})
    return meanings


def decode(
    pieces: Iterable[bytes],
    symbols: Symbols,
    n: int | None,
    decoder: Callable[[Iterable[Letters]], Iterator[bytes]],
) -> Iterator[bytes]:
    """The frames of data that `decoder` finds in a text. `n` is the block length, if there is one.

    White space among characters may have several readings. The one under which the first frame
    passes its check is taken, so the text is kept until then.
    """
    spellings = Spellings(symbols)
    meanings = _meanings_of_blanks(symbols, spellings)
    is_doubtful = len(meanings) > 1
    texts = text.decoded(pieces)
    kept: list[str] = []

    def from_the_start() -> Iterator[str]:
        yield from kept
        for piece in texts:
            if is_doubtful:
                kept.append(piece)
            yield piece

    failures = []
    for blanks in meanings:
        reading = _Reading(symbols, spellings, n, blanks)
        try:
            for frame in decoder(reading.letters(from_the_start())):
                is_doubtful = False
                yield frame
            return
        except CorruptStreamError as error:
            if not is_doubtful:
                raise _refusal(reading, error, spellings) from None
            failures.append((reading, error))
    with_unknown = [(reading, error) for reading, error in failures if reading.unknown]
    raise _refusal(*(with_unknown or failures)[0], spellings)


def _refusal(reading: _Reading, error: Exception, spellings: Spellings) -> CorruptStreamError:
    """Why a text could not be decoded. The reading may know more than the decoder's `error`."""
    if reading.unknown:
        cause = reading.unknown
    elif reading.is_past_end:
        cause = "the cover ends early: it was cut or changed, or made with another code or key"
    else:
        cause = str(error)
    if reading.has_names:
        cause += "; lines that begin with > were passed over, so unquote a quoted cover"
    return CorruptStreamError(cause + spellings.caution())
