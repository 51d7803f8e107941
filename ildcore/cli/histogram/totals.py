"""The rows at either end that may be no letters: a total, or a summary.

A letter's count may equal the sum of the others by chance, and a letter may be called "total". So
it takes both the sum and the name to make a total, and either alone gets a warning.
"""

from ..._support.showing import show
from . import names
from .cells import Cell, Table
from .direction import Found
from .vectors import Vector

_ENDS = {"last": (-1, slice(None, -1)), "first": (0, slice(1, None))}


def _is_total(table: Table, found: Found, end: str) -> bool:
    at, rest = _ENDS[end]
    value, others = found.values.values[at], Vector(found.values[rest])
    if len(others) < 2 or value < max(others.values) or found.values.are_proportions:
        return False
    miss = abs(others.total - value)
    if found.values.are_counts:  # whole percentages are rounded too
        is_sum = not miss or (value == 100 and 2 * miss < min(len(others), 6))
    else:
        is_sum = miss * 10**6 <= others.total or miss < others.rounding
    if is_sum and others.are_proportions:
        return True
    texts = [labels[at].text for labels in found.labels if any(cell.text for cell in labels)]
    stands_out = any(labels[at].stands_out_from(labels[rest]) for labels in found.labels)
    is_named = any(map(names.TOTAL.fullmatch, texts))
    is_perhaps = any(map(names.PERHAPS_TOTAL.fullmatch, texts))
    if end == "last":
        is_total = is_named or (is_perhaps and (stands_out or "all" not in texts))
    else:  # the first value is often the largest, and in 5, 3, 2 it is the sum
        is_plain = stands_out or len(others) > 2 or not all(map(str.islower, texts))
        is_total = (is_named and is_plain) or (
            is_perhaps and all(texts) and stands_out and len(others) > 2
        )
    what = f"the {end} value, {show(found.values[at].text)} on {table.place(found.values[at])},"
    what += f" is {'' if is_sum else 'not '}the sum of the others,"
    if is_sum and is_total:
        table.doubts.warn(f"{what} and", "their total", "--total none")
    elif is_named and stands_out and end == "last" and 4 * value > 3 * others.total:
        table.doubts.ask(f"{what} but may be their total", {"total": end}, {"total": "none"})
    elif is_sum or is_named or is_perhaps:
        table.doubts.warn(f"{what} and", "a letter", f"--total {end}")
    return is_sum and is_total


def _warn_of_odd_labels(table: Table, labels: Vector) -> None:
    """Rows at either end whose labels are written unlike all those between them."""
    forms = [label.form for label in labels]
    usual = [i for i, form in enumerate(forms) if form == forms[len(forms) // 2]]
    if 1 < len(usual) == usual[-1] - usual[0] + 1:
        if set(forms[: usual[0]]) - {"symbol"}:
            odd = labels[usual[0] - 1]
            table.doubts.warn(
                f"the odd label {show(odd.text)}", "a letter", f"--skip-rows {odd.line}"
            )
        if set(forms[usual[-1] + 1 :]) - {"symbol"}:
            table.doubts.warn(f"the odd label {show(labels[-1].text)}", "a letter", "--total last")


def without_total(table: Table, found: Found) -> tuple[Vector, list[Cell]]:
    """The letters' values, and the total that stood with them, if one did."""
    choices = table.choices
    may_have_total = not (choices.total or choices.cumulative)
    for end, (at, rest) in _ENDS.items():
        if choices.total == end or (may_have_total and _is_total(table, found, end)):
            return Vector(found.values[rest], found.values.name), [found.values[at]]
    if found.where.startswith("column") and not choices.total:
        for labels in found.labels:
            _warn_of_odd_labels(table, labels)
    return found.values, []
