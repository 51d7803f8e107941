"""Reading a histogram however it was saved, or saying why that cannot be done safely.

docs/histograms.md states the rules. The steps are these:

1. The file becomes a table of cells (`text`, `stored`).
2. The table loses its comments, titles and header (`comments`, `heading`).
3. One column or row is found to hold the values (`direction`, `columns`).
4. The values lose their total (`totals`).

A text goes through them (`reading`) under each delimiter and decimal mark that it could have. This
module takes the best supported reading.
"""

from collections.abc import Iterator
from typing import Any

from ...errors import ILDError, LimitError
from ...targets.iid import Target
from . import stored, text, uniq
from .cells import Table
from .choices import DECIMAL_MARKS, DELIMITERS, Choices
from .reading import Reading

__all__ = ["DECIMAL_MARKS", "DELIMITERS", "Choices", "Reading", "read_histogram", "reading_of"]

_MOST_ANSWERS = 4  # of one question, that are followed and shown


def _misfit(table: Table | None) -> tuple[bool, int]:
    """How badly a syntax fits a text: whether it finds no number, and how many it has garbled."""
    cells = [cell for row in table.rows for cell in row.cells] if table else []
    strays = [cell for cell in cells if not cell.is_number]
    garbled = [cell for cell in strays if cell.is_spoiled or any(map(str.isdigit, cell.text))]
    return len(strays) == len(cells), len(garbled)


def _readings(data: bytes, choices: Choices, given: Choices) -> list[Reading]:
    """A reading for each syntax that the file can have, or else the likeliest syntax's error."""
    if data.startswith(stored.NPY_MAGIC):
        return [Reading(stored.npy_table(data, choices), given)]
    content = text.decoded(data)
    if not choices.delimiter and (table := stored.json_table(content, choices)):
        return [Reading(table, given)]
    lines = text.lines_of(content, choices.skip_rows)
    if not choices.delimiter and (table := uniq.table_of(lines, choices)):
        return [Reading(table, given)]

    readings, failures = [], []
    for syntax in text.syntaxes(lines, choices):
        table = None
        try:
            table = text.text_table(lines, syntax)
            readings.append(Reading(table, given))
        except LimitError:
            raise
        except ILDError as error:
            failures.append((_misfit(table), error))
    if not readings:
        _, likeliest = min(failures, key=lambda failure: failure[0])
        raise likeliest
    return readings


def _distinct(readings: list[Reading]) -> list[Reading]:
    """The readings from the best supported down, without those that repeat a better one."""
    distinct: dict[tuple[Target, bool], Reading] = {}
    for reading in sorted(readings, key=lambda reading: reading.support, reverse=True):
        distinct.setdefault((reading.target, reading.is_usable), reading)
    return list(distinct.values())


def _is_rival(other: Reading, best: Reading) -> bool:
    """Whether a reading is as usual as the best one, so that the user must choose."""
    if other.choices.quotes != best.choices.quotes:
        return False
    if best.support.is_numbered and (other.is_near or len(best.target) > 2):
        return False
    # The best reading may have cut decimals in two at their commas.
    may_be_cut = other.is_near and not (best.support.is_framed or best.is_near)
    return may_be_cut or other.support.is_level_with(best.support)


def _is_worth_a_warning(other: Reading, best: Reading) -> bool:
    """Whether a reading adds up exactly, or has the same two weightiest signs as the best."""
    if other.support.is_exact:
        return True
    return not best.support.is_exact and other.support.is_framed == best.support.is_framed


def _answered(data: bytes, reading: Reading, given: Choices) -> Iterator[Reading]:
    """The readings that the answers to an open question lead to."""
    if not reading.doubts.question:
        yield reading
    for answer in reading.doubts.answers[:_MOST_ANSWERS]:
        try:
            other = _readings(data, reading.choices._replace(**answer), given)[0]
        except ILDError:
            continue
        yield from _answered(data, other, given)


def _flags(reading: Reading, given: Choices, among: list[Reading]) -> str:
    """The flags that pick a reading. They leave out the syntax that all `among` have in common."""
    normalize = given.normalize or not reading.support.is_scaled
    choices = reading.choices._replace(normalize=normalize)
    for field in ("delimiter", "decimal", "quotes"):
        if all(getattr(other.choices, field) == getattr(choices, field) for other in among):
            choices = choices._replace(**{field: getattr(given, field)})
    return choices.flags_beyond(given) or reading.choices.flags_beyond(given)


def _weights(reading: Reading) -> str:
    """A reading's weights, for a message."""
    return repr(reading.target).removeprefix("Target(").removesuffix(")")


def reading_of(data: bytes, given: Choices) -> Reading:
    """The usual reading of a file under the given choices, or an ILDError that says what to do."""
    best, *others = _distinct(_readings(data, given, given))
    others = [other for other in others if other.is_usable or other.is_near]
    plausible = [best, *others]
    rivals = [other for other in others if _is_rival(other, best)]

    if rivals or best.doubts.question:
        offers = {}
        for reading in [best, *rivals]:
            for answer in _answered(data, reading, given):
                offers[_flags(answer, given, plausible)] = _weights(answer)
        why = best.doubts.question or "its cells and numbers may be split in two ways"
        shown = ", or ".join(f"{flags} for {weights}" for flags, weights in offers.items())
        advice = f"; pass {shown}" if shown else ""
        raise ILDError(f"it is ambiguous: {why}{advice}")
    if not best.is_usable:
        raise best.no_scale()
    for other in others:
        if _is_worth_a_warning(other, best):
            best.doubts.warn("the text", _weights(best), _flags(other, given, plausible))
    return best


def read_histogram(data: bytes, **choices: Any) -> Target:
    """The target in a file's bytes. The keywords are the fields of `Choices`."""
    return reading_of(data, Choices(**choices)).target
