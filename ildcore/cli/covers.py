"""Letters as a text of symbols and back, in constant memory."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import BinaryIO

import numpy as np

from .._support.arrays import Letters
from ..errors import CorruptStreamError
from . import fasta, outputs, text
from .spellings import Spellings, with_code_points
from .symbols import Symbols

_COLUMNS = 72
_PIECE_CHARACTERS = 1 << 20
_MOST_LOST_SPACES = 16
_SHOWN_CHARACTERS = 40  # of an unknown word, in a message
_UNKNOWN, _SKIPPED = -1, -2  # in the place of a letter
_LAST_WHITE_SPACE = ord("\N{IDEOGRAPHIC SPACE}")
_WHITE_SPACE = [point for point in range(_LAST_WHITE_SPACE + 1) if chr(point).isspace()]


class _SideBySide:
    """Spells letters as characters, with nothing between them."""

    ending = ""

    def __init__(self, symbols: Symbols) -> None:
        self._points = text.code_points("".join(symbols.texts))

    def spell(self, letters: Letters) -> str:
        return self._points[letters].tobytes().decode("utf-32-le")


class _InLines:
    """Spells letters as words that fill lines, or as numbers with a line each."""

    ending = "\n"

    def __init__(self, symbols: Symbols) -> None:
        self._columns = 1 if symbols.are_numbers else _COLUMNS
        self._widths = np.array([len(symbol) + 1 for symbol in symbols.texts])  # with the gap
        self._after_space = np.array([" " + symbol for symbol in symbols.texts], object)
        self._on_new_line = np.array(["\n" + symbol for symbol in symbols.texts], object)
        self._column = 0
        self._is_at_start = True

    def spell(self, letters: Letters) -> str:
        """The next part of the text. A word starts a line if it reaches a multiple of the width."""
        ends = self._column + np.cumsum(self._widths[letters])
        starts_line = np.diff(ends // self._columns, prepend=0) > 0
        words = self._after_space[letters]
        words[starts_line] = self._on_new_line[letters[starts_line]]
        part = "".join(words.tolist())
        if self._is_at_start:
            part = part[1:]  # the first word has no gap before it
        self._column, self._is_at_start = int(ends[-1]) % self._columns, False
        return part


def write(file: BinaryIO, pieces: Iterable[Letters], symbols: Symbols) -> int:
    """Write characters side by side, words in lines, or a number a line. Return their count."""
    are_apart = symbols.are_numbers or not symbols.are_characters
    layout = _InLines(symbols) if are_apart else _SideBySide(symbols)
    widest = max(map(len, symbols.texts)) + 1
    step = max(1, _PIECE_CHARACTERS // widest)
    count = 0
    for piece in pieces:
        for start in range(0, len(piece), step):
            outputs.write_all(file, layout.spell(piece[start : start + step]).encode())
        count += len(piece)
    outputs.write_all(file, layout.ending.encode())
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
        others = {
            spelling: own[symbol]
            for spelling, symbol in spellings.symbol_of.items()
            if not spelling.isspace()
        }
        self._letter_of = others | {blank: own[symbol] for blank, symbol in blanks.items()} | own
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
        """The letters of a text, both in pieces."""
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
        """Note an unknown symbol. Only a variable-length cover may have ended before it."""
        self.unknown = f"line {line:,} has {with_code_points(symbol)}, which is not in the alphabet"
        if not text.is_plain(symbol):
            self.unknown += f"; {text.SAVE_AS_UTF_8}, or leave out --alphabet if it is no text"
        elif not self._n:
            self.unknown += "; if that follows the cover, the cover, code or key is wrong"
        if self._n:
            raise CorruptStreamError(self.unknown)

    def _of_words(self, texts: Iterable[str]) -> Iterator[Letters]:
        longest = max(map(len, self._letter_of))
        line = 1
        unfinished = ""  # a word that the next piece may go on with
        for new in itertools.chain(filter(None, texts), [" "]):  # the space ends the last word
            piece = unfinished + new
            words = piece.split()
            is_finished = piece[-1].isspace() or len(words[-1]) > longest + _SHOWN_CHARACTERS
            unfinished = "" if is_finished else words.pop()

            found = map(self._letter_of.get, words, itertools.repeat(_UNKNOWN))
            letters = np.fromiter(found, np.int32, len(words))
            known = _count_known(letters)
            yield letters[:known]
            if known < len(words):
                match = next(itertools.islice(re.finditer(r"\S+", piece), known, None))
                self._meet_unknown(words[known], line + _line_ends(piece[: match.start()]))
                yield self._start_of(words[known][:longest])
                return
            line += _line_ends(piece)

    def _start_of(self, word: str) -> Letters:
        """The letter of the longest symbol that an unknown word starts with, if there is one.

        That may be the cover's last word, with something else joined to it.
        """
        for length in range(len(word), 0, -1):
            if word[:length] in self._letter_of:
                return np.array([self._letter_of[word[:length]]])
        return np.array([], int)

    def _of_characters(self, texts: Iterable[str]) -> Iterator[Letters]:
        by_code_point = np.full(text.CODE_POINTS, _UNKNOWN, np.int32)
        by_code_point[_WHITE_SPACE] = _SKIPPED
        for spelling, letter in self._letter_of.items():
            if len(spelling) == 1:
                by_code_point[ord(spelling)] = letter

        line = 1
        for piece in texts:
            letters = by_code_point[text.code_points(piece)]
            if _UNKNOWN in letters:
                piece = self._spellings.restored(piece)
                letters = by_code_point[text.code_points(piece)]
            known = _count_known(letters)
            letters = letters[:known]
            yield letters[letters != _SKIPPED].astype(np.uint16)
            line += _line_ends(piece[:known])
            if known < len(piece):
                self._meet_unknown(piece[known], line)
                return

    def _with_spaces(self, pieces: Iterable[Letters]) -> Iterator[Letters]:
        """The letters, and then some spaces, as an editor may have stripped those at the end."""
        yield from pieces
        if " " in self._letter_of and not self.unknown:
            self.is_past_end = True
            yield np.full(_MOST_LOST_SPACES, self._letter_of[" "])

    def _in_blocks(self, pieces: Iterable[Letters], n: int) -> Iterator[Letters]:
        """The letters, without white space after the last block, and with its stripped spaces."""
        rest = np.empty(0, np.uint16)  # the start of a block
        for piece in pieces:
            letters = np.append(rest, piece)
            in_whole_blocks = len(letters) - len(letters) % n
            yield letters[:in_whole_blocks]
            rest = letters[in_whole_blocks:]

        blanks = [self._letter_of[blank] for blank in " \n" if blank in self._letter_of]
        if np.isin(rest, blanks).all():
            return
        yield rest
        missing = n - len(rest)
        if " " in self._letter_of and missing <= _MOST_LOST_SPACES:
            yield np.full(missing, self._letter_of[" "], np.uint16)


def _without_last_line_end(texts: Iterable[str]) -> Iterator[str]:
    held = ""  # a line end, until more text follows it
    for piece in filter(None, texts):
        yield held + piece.removesuffix("\n")
        held = "\n" if piece.endswith("\n") else ""


def _count_known(letters: Letters) -> int:
    """How many letters come before the first unknown one."""
    is_unknown = letters == _UNKNOWN
    return int(np.argmax(is_unknown)) if is_unknown.any() else len(letters)


def _line_ends(piece: str) -> int:
    return piece.count("\n") + piece.count(fasta.NAME_LINE)


def _meanings_of_blanks(symbols: Symbols, spellings: Spellings) -> list[dict[str, str]]:
    """What the white space that is no symbol may stand for, with the likeliest meaning first.

    One kind of space may have been put in the place of another, or added. So may a line end.
    """
    spaces = {blank: symbol for blank, symbol in spellings.symbol_of.items() if blank.isspace()}
    of_spaces = [spaces, {}] if spaces else [{}]
    of_line_ends = [{}, {"\n": " "}] if " " in symbols.texts else [{}]
    return [of_space | of_line_end for of_space in of_spaces for of_line_end in of_line_ends]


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
    reading, first_error = (with_unknown or failures)[0]
    raise _refusal(reading, first_error, spellings)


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
