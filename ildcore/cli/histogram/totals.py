"""The rows at either end that may be no letters: a total, or a summary.

A letter's count may equal the sum of the others by chance, and a letter may be called "total". So
it takes both the sum and the name to make a total, and either alone gets a warning.
"""

from gmpy2 import mpq

from ..._support.showing import show
from . import names
from .cells import Cell, Table
from .direction import Found
from .vectors import Vector

# For each end, the position of its value, and those of the others.
_ENDS = {"last": (-1, slice(None, -1)), "first": (0, slice(1, None))}
_MOST_MISSED_PERCENT = 3  # by which a sum of whole percentages may miss 100
_FLOAT_ERROR = mpq(1, 10**6)  # relative, of a sum
_NEAR_THE_SUM = mpq(3, 4)  # of the others, above which a last row called "Total" is in doubt


def _is_sum(value: mpq, others: Vector, are_counts: bool) -> bool:
    """Whether a value is the sum of the others, as nearly as their rounding allows."""
    miss = abs(others.total - value)
    if not are_counts:
        return bool(miss <= _FLOAT_ERROR * others.total or miss < others.rounding)
    if value == 100:  # they may be whole percentages, each rounded by up to a half
        return bool(miss < min(mpq(len(others), 2), _MOST_MISSED_PERCENT))
    return bool(miss == 0)


class _EndLabels:
    """What the labels of the first or the last value say."""

    def __init__(self, found: Found, end: str) -> None:
        at, rest = _ENDS[end]
        self._end, self._other_values = end, len(found.values) - 1
        written = [labels for labels in found.labels if any(cell.text for cell in labels)]
        self._texts = [labels[at].text for labels in written]
        self.stand_out = any(labels[at].stands_out_from(labels[rest]) for labels in found.labels)
        self.say_total = any(map(names.TOTAL.fullmatch, self._texts))
        self.may_say_total = any(map(names.PERHAPS_TOTAL.fullmatch, self._texts))

    @property
    def vouch_for_total(self) -> bool:
        """Whether they make a total of a value that is the sum of the others."""
        if self._end == "last":
            may_be_word = "all" in self._texts and not self.stand_out
            return self.say_total or (self.may_say_total and not may_be_word)
        # The first value is often the largest, and in 5, 3, 2 it is the sum by chance.
        has_many_others = self._other_values > 2
        may_be_word = all(map(str.islower, self._texts)) and not self.stand_out
        if self.say_total and (has_many_others or not may_be_word):
            return True
        return self.may_say_total and all(self._texts) and self.stand_out and has_many_others


def _is_total(table: Table, found: Found, end: str) -> bool:
    """Whether the "first" or the "last" value is a total. A doubt gets a warning or a question."""
    at, rest = _ENDS[end]
    cell, value = found.values[at], found.values.values[at]
    others = Vector(found.values[rest])
    if len(others) < 2 or value < max(others.values) or found.values.are_proportions:
        return False
    is_sum = _is_sum(value, others, found.values.are_counts)
    if is_sum and others.are_proportions:
        return True

    labels = _EndLabels(found, end)
    verb = "is" if is_sum else "is not"
    what = f"the {end} value, {show(cell.text)} on {table.place(cell)},"
    what += f" {verb} the sum of the others,"
    if is_sum and labels.vouch_for_total:
        table.doubts.warn(f"{what} and", "their total", "--total none")
        return True
    is_large = value > _NEAR_THE_SUM * others.total
    if end == "last" and labels.say_total and labels.stand_out and is_large:
        table.doubts.ask(f"{what} but may be their total", {"total": end}, {"total": "none"})
    elif is_sum or labels.say_total or labels.may_say_total:
        table.doubts.warn(f"{what} and", "a letter", f"--total {end}")
    return False


def _warn_of_odd_labels(table: Table, labels: Vector) -> None:
    """Warn of rows at either end whose labels are written unlike all those between them."""
    forms = [label.form for label in labels]
    middle_form = forms[len(forms) // 2]
    usual = [i for i, form in enumerate(forms) if form == middle_form]
    start, stop = usual[0], usual[-1] + 1
    are_together = len(usual) == stop - start
    if len(usual) < 2 or not are_together:
        return
    if any(form != "symbol" for form in forms[:start]):
        odd = labels[start - 1]
        table.doubts.warn(f"the odd label {show(odd.text)}", "a letter", f"--skip-rows {odd.line}")
    if any(form != "symbol" for form in forms[stop:]):
        table.doubts.warn(f"the odd label {show(labels[-1].text)}", "a letter", "--total last")


def without_total(table: Table, found: Found) -> tuple[Vector, list[Cell]]:
    """The letters' values, and the total that stood with them, if one did."""
    choices = table.choices
    may_have_total = not (choices.total or choices.cumulative)
    for end, (at, rest) in _ENDS.items():
        if choices.total == end or (may_have_total and _is_total(table, found, end)):
            return Vector(found.values[rest], found.values.name), [found.values[at]]
    if found.is_column and not choices.total:
        for labels in found.labels:
            _warn_of_odd_labels(table, labels)
    return found.values, []
