"""Reading a histogram however it was saved, or saying why that cannot be done safely.

docs/histograms.md states the rules. A file becomes a table of cells (`text`, `stored`), which loses
its comments, titles and header (`comments`, `heading`), gives up one column or row (`direction`,
`columns`), and loses its total (`totals`). Text goes through these steps (`reading`) under each
delimiter and decimal mark that it could have, and this module takes the best supported reading.
"""

from collections.abc import Iterator
from typing import Any

from ...errors import ILDError, LimitError
from ...targets.iid import Target
from . import stored, text
from .choices import DECIMAL_MARKS, DELIMITERS, Choices
from .reading import Reading

__all__ = ["DECIMAL_MARKS", "DELIMITERS", "Choices", "Reading", "read_histogram", "reading_of"]

_MOST_ANSWERS = 4  # of one question, that are followed and shown


def _readings(data: bytes, choices: Choices, given: Choices) -> list[Reading]:
    """One for each syntax that the file can have. If there is none, the likeliest one's error."""
    if data.startswith(stored.NPY_MAGIC):
        return [Reading(stored.npy_table(data, choices), given)]
    content = text.decoded(data)
    if not choices.delimiter and (table := stored.json_table(content, choices)):
        return [Reading(table, given)]
    lines = text.lines_of(content, choices.skip_rows)
    if not choices.delimiter and (table := text.uniq_table(lines, choices)):
        return [Reading(table, given)]
    readings, failures = [], []
    for syntax in text.syntaxes(lines, choices):
        table = None
        try:
            readings.append(Reading(table := text.text_table(lines, syntax), given))
        except LimitError:
            raise
        except ILDError as error:
            cells = [cell for row in table.rows for cell in row.cells] if table else []
            strays = [cell for cell in cells if cell.value is None]
            misfits = sum(c.is_spoiled or any(map(str.isdigit, c.text)) for c in strays)
            failures.append(((len(strays) == len(cells), misfits), error))
    if not readings:
        raise min(failures, key=lambda failure: failure[0])[1]
    return readings


def _is_rival(other: Reading, best: Reading) -> bool:
    """Whether it is as usual as the best. So are near proportions that a comma may have cut in two."""
    is_cut = other.is_near and not (best.support.is_framed or best.is_near)
    is_level = other.support[:4] == best.support[:4]
    is_outweighed = best.support.is_numbered and (other.is_near or len(best.target) > 2)
    return (is_cut or is_level) and not is_outweighed


def _answered(data: bytes, reading: Reading, given: Choices) -> Iterator[Reading]:
    """The readings that the answers to an open question lead to."""
    if not reading.doubts.question:
        yield reading
    for answer in reading.doubts.answers[:_MOST_ANSWERS]:
        try:
            (other, *_) = _readings(data, reading.choices._replace(**answer), given)
        except ILDError:
            continue
        yield from _answered(data, other, given)


def _flags(reading: Reading, given: Choices, others: list[Reading]) -> str:
    """Those that pick a reading. Of its syntax they name only what the others do not share."""
    choices = reading.choices._replace(normalize=given.normalize or not reading.support.is_scaled)
    for field in ("delimiter", "decimal", "quotes"):
        if all(getattr(other.choices, field) == getattr(choices, field) for other in others):
            choices = choices._replace(**{field: getattr(given, field)})
    return choices.flags_beyond(given) or reading.choices.flags_beyond(given)


def _weights(reading: Reading) -> str:
    return repr(reading.target).removeprefix("Target(").removesuffix(")")


def reading_of(data: bytes, given: Choices) -> Reading:
    """The usual reading of a file under the given choices, or an ILDError that says what to do."""
    distinct: dict[tuple[Target, bool], Reading] = {}
    for reading in sorted(_readings(data, given, given), key=lambda r: r.support, reverse=True):
        distinct.setdefault((reading.target, reading.is_usable), reading)
    best, *others = distinct.values()
    others = [other for other in others if other.is_usable or other.is_near]
    rivals = [r for r in others if r.choices.quotes == best.choices.quotes and _is_rival(r, best)]
    if rivals or best.doubts.question:
        offers = {
            _flags(answer, given, [best, *others]): _weights(answer)
            for reading in [best, *rivals]
            for answer in _answered(data, reading, given)
        }
        why = best.doubts.question or "its cells and numbers may be split in two ways"
        shown = ", or ".join(f"{flags} for {weights}" for flags, weights in offers.items())
        raise ILDError(f"it is ambiguous: {why}" + (f"; pass {shown}" if shown else ""))
    if not best.is_usable:
        raise best.no_scale()
    for other in others:
        if other.support.is_exact or other.support[:2] == best.support[:2]:
            best.doubts.warn("the text", _weights(best), _flags(other, given, [best, *others]))
    return best


def read_histogram(data: bytes, **choices: Any) -> Target:
    """The target in a file's bytes. The keywords are the fields of `Choices`."""
    return reading_of(data, Choices(**choices)).target
