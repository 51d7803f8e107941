"""Mod K inside each class."""

from typing import Any

from gmpy2 import mpz

from .._arrays import Floats, Letters, raw
from .._frozen import lazy
from .._kernels.classwise import ClasswiseCoder
from .._kernels.coder import Coder
from .._values import block_length, ratio, show
from ..classes.grouping import Grouping
from ..classes.table import ClassTable, Plan, table_of
from ..errors import ILDError
from ..limits import MAX_LISTED_CLASSES
from ..measures import classwise, moment, pilot
from ..measures.interval import Interval
from ..target import Pmf, Target, as_target
from . import drawing
from .base import Code
from .size import messages

__all__ = ["ClasswiseCode"]


def is_listed(target: Target, n: int) -> bool:
    """Whether the divergence is summed class by class, and not only bounded."""
    plan = Plan(target, n)
    return plan.fits and (plan.is_pair or plan.classes <= MAX_LISTED_CLASSES)


class ClasswiseCode(Code, kind="classwise"):
    """The message is a word's rank inside its class, mod K. It needs no table.

    The encoder draws a class from Q^n, again if it has fewer than K strings, and then one of the
    message's strings in it. Against LLF that costs about (groups - 1) / 2 log2 n bits a block.

    >>> code = ClasswiseCode([0.4, 0.3, 0.2, 0.1], 1024, bits=1745)
    >>> code.divergence().hi < 1e-6
    True
    """

    _grouping: Grouping

    def __init__(
        self, pmf: Pmf, n: int, *, bits: int | None = None, K: int | None = None, rate: Any = None
    ) -> None:
        target, n = as_target(pmf), block_length(n)
        K = messages(n, target._support, bits, K, rate)
        grouping = Grouping.of_target(target, n)
        if not pilot.is_in_reach(grouping, K):
            raise ILDError(
                f"K is {show(K)}, and few likely classes or none have as many strings; choose "
                f"fewer bits (n H is {n * target.entropy:.0f}), or let design() choose them"
            )
        self._set(target=target, n=n, K=K, _alphabet=len(target), _grouping=grouping)
        self._set(_fair_bits=drawing.spare_bits(self) + 8 + 26 * min(len(grouping.groups) - 1, n))

    @lazy
    def _table(self) -> ClassTable | None:
        return table_of(self.target, self.n) if is_listed(self.target, self.n) else None

    def _new_coder(self) -> Coder:
        return ClasswiseCoder(self._grouping.layout, mpz(self.K), self._grouping.masses)

    def _divergence(self) -> Interval:
        if self._table:
            return classwise.divergence(self._table, self.K)
        return moment.divergence(self.target, self.n, self.K)

    def _letter_pmf(self) -> Floats:
        table = self._table
        if not table:
            return self._grouping.spread(pilot.group_shares(self._grouping, self.K))
        shares = classwise.class_shares(table, self.K)

        def probability(word: Letters) -> float:
            place = table.kernel.place(raw(word))
            assert place
            (c, rank), size = place, table.span(place[0])[1]
            return float(shares[c]) * ratio(1, self.K * ((size - 1 - rank % self.K) // self.K + 1))

        return drawing.letter_pmf(
            self, self._grouping, lambda: table.group_shares(shares), probability
        )

    def _why_not(self, word: Letters) -> str:
        return "its class has fewer than K strings"
