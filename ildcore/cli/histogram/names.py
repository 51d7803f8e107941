"""The words that tell what a column, a title or a row is."""

import re


def _words(pattern: str) -> re.Pattern[str]:
    """A pattern that finds these as whole words, in any case. Digits and "_" part words."""
    return re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z])", re.IGNORECASE)


_VALUES = "counts?|prob[a-z]*|proportions?|shares?|percent[a-z]*|pmf|anzahl|anteil"
_WEIGHTS = "freq[a-z]*|weights?"
_LABELS = "letters?|symbols?|levels?|amplitudes?|labels?|index"
_TABLES = "table|figure|run|histogram|report|export[a-z]*"

VALUES = _words(_VALUES)
# These may also name labels: a frequency in hertz, a weight in kilograms, a length n.
PERHAPS_VALUES = _words(f"{_VALUES}|{_WEIGHTS}|^[pqn%]$")
RUNNING_SUMS = _words("cum|cumul[a-z]*|cumsum|e?cdf")
LABELS = _words(f"{_LABELS}|sizes?|lengths?|bins?|values?|bytes")
HEADING = _words(f"{_VALUES}|{_WEIGHTS}|{_LABELS}|{_TABLES}")
TITLE = _words(f"{_TABLES}|distribution|data|by|per")
TOTAL = re.compile(r"\W*(grand )?(totals?|sum|summe|gesamt\w*)\b.*", re.IGNORECASE)
PERHAPS_TOTAL = re.compile(
    r"\W*((sub)?total\w*|somme|suma|insgesamt|(over)?all)\b.*|[Σ∑]|", re.IGNORECASE
)
PHRASE = re.compile("[A-Z][a-z]+( [a-z]+)+")  # as a title is written
UNIT = re.compile(r"[(\[]\D")  # such as "(bytes)"
