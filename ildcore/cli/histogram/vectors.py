"""What the cells of a column or row may be: labels that rise, counts, proportions or running sums."""

import itertools
import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from gmpy2 import mpq

from ..._support.floats import sum_tolerance
from ...errors import ILDError
from . import names
from .cells import Cell, plain_digits


class Vector(list[Cell]):
    """The cells of a column or a row, and its name."""

    def __init__(self, cells: Iterable[Cell], name: str = "") -> None:
        super().__init__(cells)
        self.name = name
        self.values = values = [cell.value or mpq(0) for cell in self]
        self.total = sum(values, mpq(0))
        self.is_numeric = all(cell.value is not None for cell in self)
        steps = {b - a for a, b in itertools.pairwise(values)}
        self.never_falls = self.is_numeric and min(steps, default=0) >= 0
        self.is_rising = self.never_falls and 0 not in steps
        self.is_counting = self.is_rising and values[:1] in ([0], [1]) and steps <= {1}
        # Levels rise by equal steps, and values seldom do.
        self.is_even = self.is_counting or (self.is_rising and len(self) > 2 and len(steps) == 1)
        has_percent = any(cell.text.endswith("%") for cell in self)
        self.are_counts = not has_percent and all(value.denominator == 1 for value in values)
        self.whole = 100 if self.total > 10 and not has_percent else 1  # if they are proportions
        self.miss = abs(self.total / self.whole - 1)

    @cached_property
    def rounding(self) -> mpq:
        """How far rounding may have moved their sum: half a unit in the last digit of each.

        Zeros at the end are often left out, so a value was rounded as finely as the others show: to
        as many places as any has, or to as many significant digits, whichever is coarser.
        """
        digits = []  # the power of ten of the last one, and how many are significant
        for cell in self:
            mantissa, _, power = (plain_digits(cell.text, cell.point) or "").lower().partition("e")
            whole, _, places = mantissa.lstrip("+").partition(".")
            if "/" not in mantissa and len(power) <= 4:
                last = int(power or 0) - len(places) - 2 * cell.text.endswith("%")
                digits.append((last, len((whole + places).lstrip("0"))))
        finest = min((last for last, _ in digits), default=0)
        longest = max((size for _, size in digits), default=0)
        powers = (max(finest, last + size - longest) if size else finest for last, size in digits)
        return sum((mpq(10) ** power for power in powers), mpq(0)) / 2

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
        return self.are_proportions or 50 * self.miss < 1

    @property
    def look_cumulative(self) -> bool:
        """Values that never fall, and end at 1 or 100, are called so, or are many and whole."""
        may_be = (
            self.never_falls and self.values[0] < self.values[-1] and not self.are_exact_proportions
        )
        ends_whole, is_many = 100 * Vector(self[-1:]).miss < 1, len(self) > 4 and self.are_counts
        return may_be and (ends_whole or is_many or self.is_called(names.RUNNING_SUMS))

    def is_called(self, words: re.Pattern[str]) -> bool:
        return bool(words.search(self.name))

    def agrees_with(self, other: "Vector") -> bool:
        """Whether they are in proportion, as nearly as counts and whole percentages are."""
        mine, theirs = self.total or 1, other.total or 1
        gaps = [abs(a / mine - b / theirs) for a, b in zip(self.values, other.values)]
        return bool(100 * max(gaps) <= 1 and 5 * sum(gaps) <= 1)


def differences(sums: Sequence[mpq]) -> list[mpq]:
    """The values whose running sums these are."""
    result = [b - a for a, b in itertools.pairwise([mpq(0), *sums])]
    if at := next((at for at, value in enumerate(result, 1) if value < 0), None):
        raise ILDError(f"value {at} is below the one before; correct it, or leave out --cumulative")
    return result
