"""The labels of a pmf's entries. What has labels is matched by its labels, or refused.

A label is a key of a mapping, or an entry of a pandas index. It names a letter. Files turn numbers
into text, so a text that spells a number or a truth value is the same label as that value.
"""

import itertools
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from .._support.showing import show
from .._support.warning import warn
from ..errors import ILDError

Labels: TypeAlias = Sequence[Hashable]

_INTEGER = re.compile(r"[+-]?\d{1,100}", re.ASCII)
_DECIMAL = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)
_TRUTH_VALUES = {"false": False, "true": True}


def is_series(pmf: Any) -> bool:
    return hasattr(pmf, "iloc") and pmf.ndim == 1


def is_default_index(index: Any) -> bool:
    """Whether this is the numbering from 0 that pandas gives to what has no labels."""
    is_range = hasattr(index, "step")
    return is_range and index.name is None and (index.start, index.step) == (0, 1)


def is_tally(pmf: Any) -> bool:
    """Whether this is a `Counter` or from `value_counts`. A sample then gave its labels' order."""
    return isinstance(pmf, Counter) or (is_series(pmf) and str(pmf.name) in ("count", "proportion"))


def may_have_row_numbers(pmf: Any) -> bool:
    """Whether this is a Series whose index may only say from which rows of a table it came."""
    if not is_series(pmf) or is_tally(pmf):
        return False
    return pmf.index.name is None and pmf.index.dtype.kind == "i"


def labels_of(pmf: Any, name: str) -> Labels | None:
    """The labels of a pmf's entries, or None if it has none that tell them apart."""
    if isinstance(pmf, Mapping):
        return list(pmf)
    if not is_series(pmf) or is_default_index(pmf.index):
        return None
    if not pmf.index.is_unique:
        warn(f"{name} repeats a label, so it is read by position; give its .to_numpy()")
        return None
    return list(pmf.index)


def _spelled(label: Hashable) -> Hashable:
    """The number or truth value that a text spells. Any other label is returned as it is."""
    if not isinstance(label, str):
        return label
    text = label.strip().lower()
    if _INTEGER.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text):
        return float(text)
    return _TRUTH_VALUES.get(text, label)


def _comparable(groups: Sequence[Labels]) -> Sequence[Labels]:
    """Each group of labels, with texts replaced by what they spell.

    Nothing is replaced if that would join two texts, as "1" and "01", or two labels of one group.
    """
    distinct = set(itertools.chain.from_iterable(groups))
    spelled: dict[Hashable, Hashable]
    spelled = {label: _spelled(label) for label in distinct if isinstance(label, str)}
    if len(spelled) in (0, len(distinct)) or len(set(spelled.values())) < len(spelled):
        return groups
    replaced = [[spelled.get(label, label) for label in group] for group in groups]
    if any(len(set(new)) < len(set(old)) for new, old in zip(replaced, groups)):
        return groups
    return replaced


def find(labels: Labels, among: Labels) -> list[int | None]:
    """The position of each label among the others, or None for one that is not there."""
    labels, among = _comparable([labels, among])
    position_of = {label: position for position, label in enumerate(among)}
    return [position_of.get(label) for label in labels]


def find_all(labels: Labels, among: Labels) -> list[int] | None:
    """The position of each label among the others, or None unless each has one of its own."""
    positions = [position for position in find(labels, among) if position is not None]
    return positions if len(set(positions)) == len(labels) else None


def share_a_label(labels: Labels, others: Labels) -> bool:
    return any(position is not None for position in find(labels, others))


def is_sorted(labels: Iterable[Any]) -> bool:
    try:
        return all(earlier < later for earlier, later in itertools.pairwise(labels))
    except TypeError:  # as between a number and a text
        return False


def listed(labels: Labels) -> str:
    """The first few labels, for a message."""
    most_shown = 6
    shown = [show(label) for label in labels[:most_shown]]
    if len(labels) > most_shown:
        shown.append("...")
    return ", ".join(shown)


class SharedLabels:
    """The labels of several pmfs over one alphabet. Some of the pmfs may have none."""

    labels: Labels
    """Each label once, in the order in which they first appear."""
    positions: list[list[int] | None]
    """For each pmf that has labels, where these are in `labels`."""

    def __init__(self, pmfs: Sequence[Any], name: str) -> None:
        groups = {}
        for i, pmf in enumerate(pmfs):
            own = labels_of(pmf, f"{name}[{i}]")
            if own is not None:
                groups[i] = own
        if _are_row_numbers(pmfs):
            warn(
                f"the Series in {name} share no label, so their indexes are taken for row numbers "
                "and ignored; give each one's .to_numpy(), or its .to_dict() to keep the labels"
            )
            groups = {}

        labels: list[Hashable] = []
        position_of: dict[Hashable, int] = {}
        self.positions = [None] * len(pmfs)
        for i, keys in zip(groups, _comparable(list(groups.values()))):
            for label, key in zip(groups[i], keys):
                if key not in position_of:
                    position_of[key] = len(labels)
                    labels.append(label)
            self.positions[i] = [position_of[key] for key in keys]
        self.labels = labels

    def letters(self, letter_of_label: Sequence[int]) -> list[list[int] | None]:
        """For each pmf that has labels, the letters of its entries, given that of each label."""
        return [
            None if own is None else [letter_of_label[position] for position in own]
            for own in self.positions
        ]


def _are_row_numbers(pmfs: Sequence[Any]) -> bool:
    """Whether the pmfs look like the parts of one column of a table, as `groupby` gives them."""
    if len(pmfs) < 2 or not all(map(may_have_row_numbers, pmfs)):
        return False
    numbers = [number for pmf in pmfs for number in pmf.index]
    return len(set(numbers)) == len(numbers)


def letters_of_start(start: Any, namings: Sequence[Labels], size: int) -> list[int] | None:
    """The letter of each entry of `start`, or None if its entries are read by position.

    `namings` has the labels that a matrix of `size` rows gives to its letters: those of its rows,
    those of its columns, both or neither.
    """
    labels = labels_of(start, "start")
    if labels is None:
        return _letters_of_numbered_start(start, namings, size)
    for naming in namings:
        letters = find_all(labels, naming)
        if letters is not None:
            return letters

    if not any(share_a_label(labels, naming) for naming in namings):
        numbers = find_all(labels, range(size))
        if numbers is not None:
            return numbers
        if not namings or may_have_row_numbers(start):
            if len(labels) == size and not is_sorted(labels):
                warn(
                    f"start has the labels {listed(labels)}, which transitions lacks, so they are "
                    "taken to be in the order of its rows; label the rows, or give start as a list"
                )
            return None

    stray = labels[find(labels, namings[0]).index(None)]
    raise ILDError(
        f"start has the label {show(stray)}, and the letters of transitions are "
        f"{listed(namings[0])}; use those labels, or give start as a list in that order"
    )


def _letters_of_numbered_start(
    start: Any, namings: Sequence[Labels], size: int
) -> list[int] | None:
    """Match a Series that is numbered from 0, if the matrix has just those numbers as labels."""
    if namings and is_series(start) and is_default_index(start.index) and len(start) == size:
        return find_all(range(size), namings[0])
    return None
