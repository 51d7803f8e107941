"""The alphabet file: a JSON list of the strings or numbers that the letters stand for."""

import json
import re
from collections.abc import Hashable, Sequence
from decimal import Decimal
from typing import NamedTuple

from .._support.showing import show
from ..errors import ILDError
from ..limits import MAX_JSON_BYTES
from . import files, text

# Reading a text drops or changes the first three, and UTF-8 cannot hold the others.
_LOST_IN_TEXT = re.compile("[\0\r\ufeff\ud800-\udfff]")


class Symbols(NamedTuple):
    """How each letter is spelled in a text."""

    texts: Sequence[str]
    are_numbers: bool = False

    @property
    def are_characters(self) -> bool:
        return all(len(symbol) == 1 for symbol in self.texts)

    def ending_with(self, characters: str) -> list[int]:
        """The letters whose symbols end in one of the characters."""
        letters = [a for a, symbol in enumerate(self.texts) if symbol[-1] in characters]
        if not letters:
            raise ILDError(
                f"no symbol ends in a character of --end-with {show(characters)}; give others, or "
                "leave it out"
            )
        return letters

    def to_json(self) -> str:
        return json.dumps(self.texts, ensure_ascii=False, indent=0)


class _Number:
    """A number of the alphabet file. A cover spells it as that file does."""

    def __init__(self, spelling: str) -> None:
        self.spelling, self.value = spelling, Decimal(spelling)


def _check_words(words: Sequence[str]) -> None:
    for word in words:
        if word.split() != [word]:
            raise ILDError(
                f"the symbol {show(word)} cannot be told apart in a text; unless each symbol is "
                "one character, none may be empty or have white space"
            )


def checked(entries: Sequence[object]) -> Symbols:
    """The symbols of these strings and numbers, if a cover can tell them all apart."""
    texts: list[str] = []
    first_places: dict[Hashable, int] = {}  # of each spelling, and of each number's value
    for place, entry in enumerate(entries, 1):
        keys: list[Hashable]
        if isinstance(entry, str):
            symbol, keys = entry, [entry]
        elif isinstance(entry, _Number):
            symbol, keys = entry.spelling, [entry.spelling, entry.value]
        else:
            raise ILDError(f"entry {place:,} is neither a string nor a finite number")
        for key in keys:
            first = first_places.setdefault(key, place)
            if first != place:
                raise ILDError(
                    f"{show(symbol)} is repeated: the entries {first:,} and {place:,} cannot be "
                    "told apart; give each symbol once"
                )
        if lost := _LOST_IN_TEXT.search(symbol):
            raise ILDError(f"entry {place:,} has {show(lost[0])}, which a text does not keep")
        texts.append(symbol)
    symbols = Symbols(texts, are_numbers=all(isinstance(entry, _Number) for entry in entries))
    if not symbols.are_characters:
        _check_words(texts)
    return symbols


def read(path: str, size: int) -> Symbols:
    """The symbols for a code with so many letters."""
    with files.blaming(path):
        data = files.read_whole(path, MAX_JSON_BYTES, b"[")
        wanted = 'it must be a JSON list such as ["yes", "no"]'
        entries = text.json_value(text.whole(data), wanted, parse_int=_Number, parse_float=_Number)
        if not isinstance(entries, list):
            raise ILDError(wanted)
        if len(entries) != size:
            raise ILDError(
                f"it has {len(entries):,} symbols, and the code has {size:,} letters; give the "
                "alphabet that belongs to this code"
            )
        return checked(entries)
