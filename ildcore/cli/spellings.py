"""The other spellings that a cover's symbols may get on their way, and how to undo them.

A mail program may put a text in another Unicode normal form, or change spaces to no-break spaces.
A program for sequences may change its case. A spelling is undone only if no unchanged cover has it,
and only one symbol can get it. The stream's check catches whatever is undone wrongly.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

from .._support.showing import show
from . import text
from .symbols import Symbols

_NORMAL_FORMS: list[Literal["NFC", "NFD", "NFKC", "NFKD"]] = ["NFC", "NFD", "NFKC", "NFKD"]
_NO_BREAK_SPACES = "\xa0\u2007\u202f"
_MOST_CODE_POINTS = 8  # that a message shows


def with_code_points(symbol: str) -> str:
    """A symbol for a message, with the code points beyond ASCII, since two may look the same."""
    points = [f"U+{ord(character):04X}" for character in symbol if not character.isascii()]
    if not points:
        return show(symbol)
    return f"{show(symbol)} ({' '.join(points[:_MOST_CODE_POINTS])})"


def _changed(symbol: str) -> list[str]:
    """What a mail program may make of a symbol, perhaps the symbol itself."""
    if symbol == " ":
        return list(_NO_BREAK_SPACES)
    return [unicodedata.normalize(form, symbol) for form in _NORMAL_FORMS]


def _in_the_other_case(characters: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each character in its other case, and in its own, if the alphabet has only one case."""
    together = "".join(characters)
    if together.isupper() or together.islower():
        for character in characters:
            if len(character.swapcase()) == 1:
                yield character.swapcase(), character


class Spellings:
    """What the symbols of one alphabet may become."""

    def __init__(self, symbols: Symbols) -> None:
        self._symbols, self._are_characters = set(symbols.texts), symbols.are_characters
        sources: defaultdict[str, list[str]] = defaultdict(list)
        for symbol in symbols.texts:
            for spelling in dict.fromkeys(_changed(symbol)):
                if spelling != symbol:
                    sources[spelling].append(symbol)

        self.symbol_of: dict[str, str] = {}
        """The symbol of each spelling that can be undone."""
        self.twins: list[tuple[str, str]] = []
        """Pairs of texts that a cover may have, and that such a change would make the same."""
        for spelling, (symbol, *others) in sources.items():
            if self._may_be_in_a_cover(spelling):
                self.twins.append((symbol, spelling))
            elif others:
                self.twins.append((symbol, others[0]))
            else:
                self.symbol_of[spelling] = symbol
        if self._are_characters:
            self._add_marks_in_either_order(symbols.texts)
            for spelling, symbol in _in_the_other_case(symbols.texts):
                if spelling not in self._symbols:
                    self.symbol_of.setdefault(spelling, symbol)

        long_spellings = [spelling for spelling in self.symbol_of if len(spelling) > 1]
        self._long_spellings = long_spellings if self._are_characters else []
        self._long_spellings.sort(key=len, reverse=True)
        endings = "".join(spelling[1:] for spelling in self._long_spellings)
        self._continuations = "".join(set(endings))

    def _may_be_in_a_cover(self, spelling: str) -> bool:
        if self._are_characters:
            return self._symbols.issuperset(spelling)
        return spelling in self._symbols

    def _add_marks_in_either_order(self, characters: Sequence[str]) -> None:
        """Note two combining marks as twins, if a normal form would sort them by their classes."""
        marks = sorted(filter(unicodedata.combining, characters), key=unicodedata.combining)
        if marks and unicodedata.combining(marks[0]) < unicodedata.combining(marks[-1]):
            self.twins.append((marks[-1] + marks[0], marks[0] + marks[-1]))

    def uncut(self, texts: Iterator[str]) -> Iterator[str]:
        """The same text, in pieces that cut no character's spelling in two."""
        if not self._long_spellings:
            return texts
        return text.recut(texts, self._start_of_last_spelling)

    def _start_of_last_spelling(self, piece: str) -> int:
        """The place of the last character that cannot go on with a spelling, and so begins one."""
        return max(len(piece.rstrip(self._continuations)) - 1, 0)

    def restored(self, piece: str) -> str:
        """A piece of a cover of characters, with those mended that were taken apart or composed."""
        if self._long_spellings:
            pattern = "|".join(map(re.escape, self._long_spellings))
            piece = re.sub(pattern, lambda match: self.symbol_of[match[0]], piece)
        for character in set(piece) - self._symbols - self.symbol_of.keys():
            parts = unicodedata.normalize("NFD", character)
            if self._symbols.issuperset(parts):
                piece = piece.replace(character, parts)
        return piece

    def caution(self) -> str:
        """What to add to the refusal of a cover, if a change could have spoiled it unseen."""
        if not self.twins:
            return ""
        one, other = min(self.twins, key=_look_different)
        return (
            "; if a program changed its Unicode form or its spaces, send it as a file, because the "
            f"alphabet can spell both {with_code_points(one)} and {with_code_points(other)}"
        )


def _look_different(twins: tuple[str, str]) -> bool:
    """Whether only the rarer changes confuse them, as they do an ellipsis and three dots."""
    one, other = twins
    return unicodedata.normalize("NFD", one) != unicodedata.normalize("NFD", other)
