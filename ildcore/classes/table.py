"""The classes of a set of strings, in exact order of probability.

Strings of one class are equally likely, so a table of classes stands in for the paper's sorted list
of strings. docs/algorithms.md explains groups, classes, positions and weights.
"""

import functools
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from gmpy2 import mpq, mpz

from .._kernels.arithmetic.memory import require
from .._kernels.arithmetic.portable import log2, running_log_sums
from .._kernels.tables.explicit import ExplicitTable
from .._kernels.tables.pair import PairTable
from .._kernels.tables.table import Table
from .._support.arrays import Floats, Letters
from .._support.frozen import lazy
from .._support.progress import working
from .._support.showing import mebibytes, show
from ..errors import ILDError, LimitError
from ..limits import (
    MAX_CACHE_BYTES,
    MAX_EXACT_BYTES,
    MAX_LISTED_CLASSES,
    MAX_PROBABILITY_BITS,
    MAX_TABLE_BYTES,
)
from ..targets.iid import Target
from .compositions import Bounds, count_compositions, list_compositions, typical_bounds
from .grouping import Grouping, groups_of, rank_bits
from .order import order_classes


class Plan:
    """What a table would hold, found without building it."""

    weights: list[mpz]
    """Of one letter of each group; they never rise."""
    bounds: Bounds
    """The least and the most letters that a class may have of each group."""
    rank_bits: int
    """Enough bits for the number of strings."""
    weight_bits: int
    """Enough bits for the weight of a string, or of all of them."""
    is_pair: bool
    """Whether there are two groups, so that no long number is stored for each class."""
    classes: int
    """How many there are. Where the table does not fit, there may be more."""
    bytes: int
    """The memory that the table takes while it is built."""
    exact_bytes: int
    """The memory for an exact probability and an exact count for each class."""

    def __init__(self, target: Target, n: int, typical: mpq | None = None) -> None:
        self.target, self.n, self.typical = target, n, typical
        self.weights = [mpz(target.weights[g[0]]) for g in groups_of(target, typical is None)]
        self.bounds = [(0, n)] * len(self.weights)
        if typical is not None:
            self.bounds = typical_bounds(self.weights, n, typical)
        self.rank_bits = rank_bits(n, target.support_size)
        self.weight_bits = int(n * log2(target.total)) + 1
        self.is_pair = len(self.weights) == 2
        each = 80 if self.is_pair else 112 + 12 * len(self.weights) + self.rank_bits // 8
        self.classes = count_compositions(n, self.bounds, MAX_TABLE_BYTES // each)
        self.bytes = self.classes * each
        self.exact_bytes = self.classes * (300 + (self.weight_bits + self.rank_bits) // 8)
        self.exact_fits = self.exact_bytes <= MAX_EXACT_BYTES

    @property
    def fits(self) -> bool:
        """Whether the table is within the limits."""
        return self.bytes <= MAX_TABLE_BYTES and self.weight_bits <= MAX_PROBABILITY_BITS

    @property
    def is_small(self) -> bool:
        """Whether the table is worth building for a figure alone, where coding needs none."""
        return self.fits and (self.is_pair or self.classes <= MAX_LISTED_CLASSES)

    def check(self) -> None:
        """Raise if the table would be empty, or past a limit."""
        if not self.classes:
            raise ILDError(
                f"no string of {self.n:,} letters is typical for typical={show(self.typical)}; "
                "raise typical or n"
            )
        if self.bytes > MAX_TABLE_BYTES:
            floor = "" if self.typical is None else "at least "
            raise LimitError(
                f"the class table would have {floor}{show(self.classes)} classes in "
                f"{mebibytes(self.bytes)}, and the limit is {mebibytes(MAX_TABLE_BYTES)}; "
                "choose a smaller n, or RangeCode or ClasswiseCode, which need no table"
            )
        self.check_probabilities()

    def check_probabilities(self) -> None:
        """Raise if the exact probability of a string would be too long."""
        if self.weight_bits > MAX_PROBABILITY_BITS:
            raise LimitError(
                f"the probability of a string would have {self.weight_bits:,} bits, and the limit "
                f"is {MAX_PROBABILITY_BITS:,}; round the pmf, or use RangeCode"
            )

    def check_exact(self, what: str) -> None:
        """Raise unless an exact number for each class fits in memory."""
        if not self.exact_fits:
            raise LimitError(
                f"{what} needs {mebibytes(self.exact_bytes)} of exact numbers for "
                f"{self.classes:,} classes, and the limit is {mebibytes(MAX_EXACT_BYTES)}; "
                "choose a smaller n"
            )
        require(2 * self.exact_bytes)


class ClassTable:
    """Class c has the positions start .. start + size - 1, counted from the most likely string.

    A string's probability is its integer weight over `scale`. The `log_` arrays are in bits, a
    value for each class. Sizes, probabilities and masses there are right to within 2^-9.
    """

    kernel: Table
    classes: int
    total: mpz
    """|S|, the number of strings."""
    whole: bool
    """Whether S has every string of positive probability."""

    def __init__(self, plan: Plan) -> None:
        plan.check()
        self.plan, self.target, self.n, self.weights = plan, plan.target, plan.n, plan.weights
        self.grouping = Grouping.of_target(plan.target, plan.n, plan.typical is None)
        self.footprint = self.grouping.footprint + 4 * plan.weight_bits
        require(plan.bytes + self.footprint)
        self.kernel = self._pair() if plan.is_pair else self._explicit()
        self.classes, self.total = self.kernel.classes, self.kernel.total
        self.span, self.locate, self.weight = (
            self.kernel.span,
            self.kernel.locate,
            self.kernel.weight,
        )
        self.whole = self.total == mpz(self.target.support_size) ** self.n

    def _pair(self) -> Table:
        (low0, high0), (low1, high1) = self.plan.bounds
        first, last = max(low1, self.n - high0), min(high1, self.n - low0)
        total = mpz(self.target.support_size) ** self.n if last - first == self.n else None
        return PairTable(self.grouping.layout, self.weights, first, last, total)

    def _explicit(self) -> Table:
        self.rows = list_compositions(self.n, self.plan.bounds)
        row_of, tied = order_classes(self.rows, self.weights, self.n)
        return ExplicitTable(
            self.grouping.layout, self.weights, self.rows, row_of, tied, self.plan.rank_bits
        )

    @lazy
    def scale(self) -> mpz:
        """The weight that stands for probability 1."""
        return mpz(self.target.total) ** self.n

    @lazy
    def log_probabilities(self) -> Floats:
        """Of one string of each class."""
        return self.kernel.log_weights - self.n * log2(self.target.total)

    @lazy
    def log_masses(self) -> Floats:
        """Of the probability of each whole class."""
        return self.kernel.log_sizes + self.log_probabilities

    @lazy
    def log_ends(self) -> Floats:
        """Of the number of strings up to the end of each class. A guess only."""
        return running_log_sums(self.kernel.log_sizes)

    @lazy
    def log_rests(self) -> Floats:
        """The same from the other end: for the last class, the last two, and so on."""
        return running_log_sums(self.kernel.log_sizes[::-1])

    def counts(self, c: int) -> list[int]:
        """The number of letters of each group in class c."""
        counts: list[int] = self.kernel.counts(c, c + 1)[0].tolist()
        return counts

    def start(self, c: int) -> mpz:
        """The first position of class c, and |S| past the last class."""
        return self.span(c)[0] if c < self.classes else self.total

    def word(self, c: int, rank: int) -> Letters:
        """The string that has this rank in class c."""
        return self.grouping.word(self.counts(c), rank)

    def last_of_levels(self, classes: range) -> Iterator[int]:
        """The last class of each level, which is a run of classes of equally likely strings."""
        logs = self.kernel.log_weights
        for c in classes[:-1]:
            if logs[c] - logs[c + 1] > 2.0**-8 or not self.kernel.ties_with_next(c):
                yield c
        yield classes[-1]

    def group_frequencies(self, class_probabilities: Floats) -> Floats:
        """The frequency of each group in words whose classes are as likely as given."""
        counts = self.kernel.counts(0, len(class_probabilities))
        means = np.array([(class_probabilities * column).sum() for column in counts.T])
        return np.asarray(means / means.sum())

    def weigh(self, strings: Callable[[int], mpz]) -> mpz:
        """The total weight of `strings(c)` strings of each class c."""
        if not self.plan.is_pair:
            return sum((strings(c) * self.weight(c) for c in range(self.classes)), mpz(0))
        power = functools.cache(lambda group, k: self.weights[group] ** k)

        def part(first: int, stop: int) -> mpz:
            """The sum over these classes, without the letters that all of them have."""
            if stop - first == 1:
                return strings(first)
            half = (first + stop) // 2
            return part(first, half) * power(0, stop - half) + part(half, stop) * power(
                1, half - first
            )

        shared = power(0, self.counts(self.classes - 1)[0]) * power(1, self.counts(0)[1])
        return part(0, self.classes) * shared

    @lazy
    def mass(self) -> mpz:
        """The total weight of the table's strings: Q^n(S) times `scale`."""
        if self.whole:
            return self.scale
        if not self.plan.is_pair:
            return self.weigh(lambda c: self.span(c)[1])
        (likely, unlikely), first = self.grouping.masses, self.counts(0)[1]

        def series(k: int, stop: int) -> tuple[mpz, mpz, mpz]:
            """Masses k .. stop - 1 sum to T / Q of the first, and the next is P / Q of it."""
            if stop - k == 1:
                return (self.n - k) * unlikely, (k + 1) * likely, (k + 1) * likely
            p0, q0, t0 = series(k, (k + stop) // 2)
            p1, q1, t1 = series((k + stop) // 2, stop)
            return p0 * p1, q0 * q1, t0 * q1 + p0 * t1

        require(200 * self.classes + self.footprint)
        _, q, t = series(first, first + self.classes)
        return self.span(0)[1] * self.weight(0) * t // q


_in_use: weakref.WeakValueDictionary[Any, ClassTable] = weakref.WeakValueDictionary()
_latest: list[ClassTable] = []


def table_of(target: Target, n: int, typical: mpq | None = None) -> ClassTable:
    """The table, shared with whoever holds it. The latest one is kept too, if it is small."""
    table = _in_use.get((target, n, typical))
    if table is None:
        with working("building the class table"):
            table = _in_use[target, n, typical] = ClassTable(Plan(target, n, typical))
    if table.plan.bytes <= 4 * MAX_CACHE_BYTES:
        _latest[:] = [table]
    return table


def table_fits(target: Target, n: int, typical: mpq | None = None) -> bool:
    """Whether the table is within the limits."""
    return Plan(target, n, typical).fits
