"""What the cells of a column or row may be: rising labels, counts, proportions or running sums."""

import itertools
import re
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from gmpy2 import mpq

from ..._support.floats import sum_tolerance
from ...errors import ILDError
from . import names
from .cells import Cell, plain_digits

_PERCENT = mpq(1, 100)
_LONGEST_EXPONENT = 4  # characters
_FEWEST_RUNNING_COUNTS = 5  # fewer counts often rise by chance


class _Digits(NamedTuple):
    """How finely a number is written."""

    last: int  # the power of ten of its last digit
    significant: int  # how many digits it has, from the first that is not zero


def _digits_of(cell: Cell) -> _Digits | None:
    """The digits of a decimal. A fraction has none, as it is not rounded."""
    text = plain_digits(cell.text, cell.point) or ""
    mantissa, _, exponent = text.lower().partition("e")
    if "/" in mantissa or len(exponent) > _LONGEST_EXPONENT:
        return None
    whole, _, places = mantissa.lstrip("+").partition(".")
    last = int(exponent or 0) - len(places)
    if cell.text.endswith("%"):
        last -= 2
    return _Digits(last, len((whole + places).lstrip("0")))


class Vector(list[Cell]):
    """The cells of a column or a row, and its name."""

    values: list[mpq]
    """A cell that is no number counts as zero."""
    is_counting: bool
    """Whether the values are 0, 1, 2, ... or 1, 2, 3, ..."""
    is_even: bool
    """Whether they rise by equal steps. Levels do, and counts seldom do."""
    whole: int
    """What they should sum to if they are proportions: 1, or 100 for percentages with no sign."""
    miss: mpq
    """How far their sum is from `whole`, as a part of it."""

    def __init__(self, cells: Iterable[Cell], name: str = "") -> None:
        super().__init__(cells)
        self.name = name
        self.values = [cell.value or mpq(0) for cell in self]
        self.total = sum(self.values, mpq(0))
        self.is_numeric = all(cell.is_number for cell in self)

        steps = {later - earlier for earlier, later in itertools.pairwise(self.values)}
        self.never_falls = self.is_numeric and min(steps, default=0) >= 0
        self.is_rising = self.never_falls and 0 not in steps
        self.is_counting = self.is_rising and self.values[:1] in ([0], [1]) and steps <= {1}
        has_equal_steps = len(self) > 2 and len(steps) == 1
        self.is_even = self.is_counting or (self.is_rising and has_equal_steps)

        has_percent_sign = any(cell.text.endswith("%") for cell in self)
        are_whole = all(value.denominator == 1 for value in self.values)
        self.are_counts = are_whole and not has_percent_sign
        is_nearer_100 = self.total > 10  # than 1, as a ratio
        self.whole = 100 if is_nearer_100 and not has_percent_sign else 1
        self.miss = abs(self.total / self.whole - 1)

    @cached_property
    def rounding(self) -> mpq:
        """How far rounding may have moved their sum: half a unit in the last digit of each.

        Zeros at the end are often left out, so a value was rounded as finely as the others show: to
        as many places as any has, or to as many significant digits, whichever is coarser.
        """
        decimals = [digits for digits in map(_digits_of, self) if digits is not None]
        finest = min((digits.last for digits in decimals), default=0)
        longest = max((digits.significant for digits in decimals), default=0)
        units = mpq(0)
        for last, significant in decimals:
            zeros_left_out = longest - significant
            power = max(finest, last - zeros_left_out) if significant else finest
            units += mpq(10) ** power
        return units / 2

    @cached_property
    def are_exact_proportions(self) -> bool:
        """Whether they sum to 1 or 100 without regard to their digits."""
        return not self.are_counts and self.miss <= sum_tolerance(self[0].epsilon, len(self))

    @cached_property
    def are_proportions(self) -> bool:
        """Whether they sum to 1 or 100, as nearly as their digits allow."""
        if self.are_counts or not self.is_numeric or min(self.values) < 0:
            return False
        return self.are_exact_proportions or self.miss * self.whole < self.rounding

    @property
    def is_near_whole(self) -> bool:
        """Whether their sum is about 1 or 100."""
        return self.are_proportions or self.miss < 2 * _PERCENT

    @property
    def look_cumulative(self) -> bool:
        """Whether they never fall, and end at 1 or 100, are many counts, or are called so."""
        is_growing = self.never_falls and self.values[0] < self.values[-1]
        if not is_growing or self.are_exact_proportions:
            return False
        end_at_whole = Vector(self[-1:]).miss < _PERCENT
        are_many_counts = self.are_counts and len(self) >= _FEWEST_RUNNING_COUNTS
        return end_at_whole or are_many_counts or self.is_called(names.RUNNING_SUMS)

    @property
    def strays(self) -> list[Cell]:
        """The cells that are no numbers."""
        return [cell for cell in self if not cell.is_number]

    def is_called(self, words: re.Pattern[str]) -> bool:
        """Whether its name has one of these words."""
        return bool(words.search(self.name))

    def agrees_with(self, other: "Vector") -> bool:
        """Whether the two are in proportion, as nearly as counts and whole percentages are."""
        total, other_total = self.total or 1, other.total or 1
        gaps = [abs(a / total - b / other_total) for a, b in zip(self.values, other.values)]
        return bool(max(gaps) <= _PERCENT and sum(gaps) <= 20 * _PERCENT)


def differences(sums: Sequence[mpq]) -> list[mpq]:
    """The values whose running sums these are."""
    values = [later - earlier for earlier, later in itertools.pairwise([mpq(0), *sums])]
    for place, value in enumerate(values, 1):
        if value < 0:
            raise ILDError(
                f"value {place} is below the one before; correct it, or leave out --cumulative"
            )
    return values
