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

# The bytes that are counted for a class. They decide whether a table fits, and so which code
# `design` chooses: a change would give other codes for the same call.
_PAIR_CLASS_BYTES = 80  # with two groups
_CLASS_BYTES = 112  # with more, besides its start and the following for each group
_GROUP_BYTES = 12
_EXACT_CLASS_BYTES = 300  # besides the digits of an exact probability and an exact count

_WEIGHTS_A_THREAD = 32  # one thread may hold so many numbers as long as the weight of a string
_SERIES_CLASS_BYTES = 200  # for each class, while `mass` sums a series over two groups
_CACHES_A_TABLE = 4  # the latest table outlives its codes if it is no larger than so many caches

_SURE_LOG_GAP = 2.0**-8
"""The margin between two logarithms of weights, above which the weights surely differ.

Each is right to within 2^-10, so those of equal weights differ by 2^-9 at most.
"""


class Plan:
    """What a table would hold, found without building it."""

    weights: list[mpz]
    """The weight of one letter of each group. They never rise."""
    bounds: Bounds
    """The least and the most letters that a class may have of each group."""
    rank_bits: int
    """Enough bits for the number of strings."""
    weight_bits: int
    """Enough bits for the weight of a string, or of all of them."""
    is_pair: bool
    """Whether there are two groups, so that no long number is stored for each class."""
    classes: int
    """The number of classes. Where the table does not fit, there may be more."""
    bytes: int
    """The memory that the table takes while it is built."""
    exact_bytes: int
    """The memory for an exact probability and an exact count for each class."""
    exact_fits: bool
    """Whether that memory is within its limit."""

    def __init__(self, target: Target, n: int, typical: mpq | None = None) -> None:
        self.target = target
        self.n = n
        self.typical = typical
        # The typical set bounds the count of each letter, so there each letter is its own group.
        groups = groups_of(target, typical is None)
        self.weights = [mpz(target.weights[group[0]]) for group in groups]
        if typical is None:
            self.bounds = [(0, n)] * len(groups)
        else:
            self.bounds = typical_bounds(self.weights, n, typical)
        self.rank_bits = rank_bits(n, target.support_size)
        self.weight_bits = int(n * log2(target.total)) + 1
        self.is_pair = len(self.weights) == 2
        if self.is_pair:
            class_bytes = _PAIR_CLASS_BYTES
        else:
            class_bytes = _CLASS_BYTES + _GROUP_BYTES * len(groups) + self.rank_bits // 8
        self.classes = count_compositions(n, self.bounds, enough=MAX_TABLE_BYTES // class_bytes)
        self.bytes = self.classes * class_bytes
        exact_digit_bytes = (self.weight_bits + self.rank_bits) // 8
        self.exact_bytes = self.classes * (_EXACT_CLASS_BYTES + exact_digit_bytes)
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
    """The classes of the set S, numbered from the most likely.

    Class c has the positions start .. start + size - 1, counted from the most likely string.
    `span(c)` gives that start and size, `locate(position)` the class of a position, and `weight(c)`
    the weight of one string of the class.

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
        self.plan = plan
        self.target = plan.target
        self.n = plan.n
        self.weights = plan.weights
        self.grouping = Grouping.of_target(plan.target, plan.n, merge=plan.typical is None)
        self.footprint = self.grouping.footprint + _WEIGHTS_A_THREAD * plan.weight_bits // 8
        require(plan.bytes + self.footprint)
        self.kernel = self._pair() if plan.is_pair else self._explicit()
        self.classes = self.kernel.classes
        self.total = self.kernel.total
        self.span = self.kernel.span
        self.locate = self.kernel.locate
        self.weight = self.kernel.weight
        self.whole = self.total == mpz(self.target.support_size) ** self.n

    def _pair(self) -> Table:
        """The kernel for two groups. Its classes go by their count of the less likely group."""
        (likely_least, likely_most), (unlikely_least, unlikely_most) = self.plan.bounds
        first = max(unlikely_least, self.n - likely_most)
        last = min(unlikely_most, self.n - likely_least)
        has_every_class = (first, last) == (0, self.n)
        total = mpz(self.target.support_size) ** self.n if has_every_class else None
        return PairTable(self.grouping.layout, self.weights, first, last, total)

    def _explicit(self) -> Table:
        """The kernel for any other number of groups, whose classes are listed and sorted."""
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
        """log2 of the probability of one string of each class."""
        return self.kernel.log_weights - self.n * log2(self.target.total)

    @lazy
    def log_masses(self) -> Floats:
        """log2 of the probability of each whole class."""
        return self.kernel.log_sizes + self.log_probabilities

    @lazy
    def log_ends(self) -> Floats:
        """log2 of the number of strings up to the end of each class. A guess only."""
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
        """The last class of each level, which is a stretch of classes of equally likely strings."""
        logs = self.kernel.log_weights
        for c in classes[:-1]:
            if logs[c] - logs[c + 1] > _SURE_LOG_GAP or not self.kernel.ties_with_next(c):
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
        # With two groups, the next class has one likely letter fewer and one unlikely letter more.
        # The sum is taken by halves, so that the long products are few.
        likely_power = functools.cache(lambda k: self.weights[0] ** k)
        unlikely_power = functools.cache(lambda k: self.weights[1] ** k)

        def part(first: int, stop: int) -> mpz:
            """The sum over these classes, without the letters that all of them have."""
            if stop - first == 1:
                return strings(first)
            half = (first + stop) // 2
            earlier = part(first, half) * likely_power(stop - half)
            later = part(half, stop) * unlikely_power(half - first)
            return earlier + later

        fewest_likely, _ = self.counts(self.classes - 1)
        _, fewest_unlikely = self.counts(0)
        shared = likely_power(fewest_likely) * unlikely_power(fewest_unlikely)
        return part(0, self.classes) * shared

    @lazy
    def mass(self) -> mpz:
        """The total weight of the table's strings: Q^n(S) times `scale`."""
        if self.whole:
            return self.scale
        if self.plan.is_pair:
            return self._mass_of_pair()
        return self.weigh(lambda c: self.span(c)[1])

    def _mass_of_pair(self) -> mpz:
        """`mass` for two groups, by binary splitting.

        If a class has k unlikely letters, the mass of the next is its own times

            (n - k) unlikely / ((k + 1) likely).
        """
        likely, unlikely = self.grouping.masses

        def series(k: int, stop: int) -> tuple[mpz, mpz, mpz]:
            """P, Q and T for the classes with k .. stop - 1 unlikely letters.

            Their masses sum to T / Q of the first, and the class after them has P / Q of it.
            """
            if stop - k == 1:
                under = (k + 1) * likely
                return (self.n - k) * unlikely, under, under
            half = (k + stop) // 2
            p0, q0, t0 = series(k, half)
            p1, q1, t1 = series(half, stop)
            return p0 * p1, q0 * q1, t0 * q1 + p0 * t1

        require(_SERIES_CLASS_BYTES * self.classes + self.footprint)
        _, fewest_unlikely = self.counts(0)
        _, q, t = series(fewest_unlikely, fewest_unlikely + self.classes)
        _, first_size = self.span(0)
        return first_size * self.weight(0) * t // q


_in_use: weakref.WeakValueDictionary[Any, ClassTable] = weakref.WeakValueDictionary()
_latest: list[ClassTable] = []


def table_of(target: Target, n: int, typical: mpq | None = None) -> ClassTable:
    """The table, shared with whoever holds it. The latest one is kept too, if it is small."""
    key = (target, n, typical)
    table = _in_use.get(key)
    if table is None:
        with working("building the class table"):
            table = ClassTable(Plan(target, n, typical))
        _in_use[key] = table
    if table.plan.bytes <= _CACHES_A_TABLE * MAX_CACHE_BYTES:
        _latest[:] = [table]
    return table


def table_fits(target: Target, n: int, typical: mpq | None = None) -> bool:
    """Whether the table is within the limits."""
    return Plan(target, n, typical).fits
