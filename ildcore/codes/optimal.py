"""The most likely strings."""

from typing import Any, Literal

import numpy as np
from gmpy2 import mpz

from .._arrays import Floats
from .._kernels.coders.matchers import PositionCoder
from .._values import block_length, log2, ratio, show
from ..classes.table import ClassTable, table_of
from ..errors import ILDError
from ..measures import uniform
from ..measures.interval import Interval
from ..target import Pmf, as_target
from .blocks import CompiledBlocks
from .matcher import Matcher
from .size import messages

__all__ = ["OptimalDM"]


class OptimalDM(Matcher):
    """The K most likely strings, which no other matcher of that size beats in divergence.

    Without a size, K is the best power of two; `K="best"` searches all K.

    >>> OptimalDM([0.89, 0.11], 10, K="best").K
    11
    """

    kind = "optimal"

    table: ClassTable

    def __init__(
        self,
        pmf: Pmf,
        n: int,
        *,
        bits: int | None = None,
        K: int | Literal["best"] | None = None,
        rate: Any = None,
    ) -> None:
        target, n = as_target(pmf), block_length(n)
        if isinstance(K, str) and K != "best":
            raise ILDError(f'K is {show(K)}; give an integer or "best"')
        if bits is None and rate is None and (K is None or isinstance(K, str)):
            table = table_of(target, n)
            K = uniform.best_prefix(table, whole_bits=K is None)
        K = messages(n, target.support_size, bits, K, rate)
        self._set(target=target, n=n, K=K, table=table_of(target, n))

    def _new_block_coder(self) -> CompiledBlocks:
        kernel, footprint = (
            PositionCoder(self.table.kernel, mpz(self.K)),
            self.table.grouping.footprint,
        )
        reason = "it is not among the K most likely strings"
        return CompiledBlocks(kernel, self.n, self.alphabet_size, reason, footprint)

    def _divergence(self) -> Interval:
        return uniform.prefix_divergence(self.table, mpz(self.K))

    def _letter_pmf(self) -> Floats:
        table, K = self.table, mpz(self.K)
        last = table.locate(K - 1)
        used = K - table.start(last)
        pmf = table.grouping.mean_letters(table.counts(last), used, from_top=True) / self.n
        pmf *= ratio(used, K)
        if last:
            shares = np.exp2(np.maximum(table.kernel.log_sizes[:last] - log2(K), -1000))
            pmf += table.grouping.spread(table.group_shares(shares)) * ratio(K - used, K)
        return pmf
