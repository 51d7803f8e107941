"""The optimal distribution matcher: the words are the most likely strings."""

from typing import Literal, SupportsIndex

import numpy as np
from gmpy2 import mpz

from ..._kernels.coders.matchers import PositionCoder
from ..._support.arrays import Floats
from ..._support.floats import log2, ratio
from ..._support.integers import block_length
from ..._support.rationals import Number
from ...classes.table import ClassTable, table_of
from ...measures.interval import Interval
from ...targets.iid import Pmf, as_target
from ..common.blocks import CompiledBlocks
from ..common.size import is_named_size, messages
from . import prefixes
from .base import Matcher

__all__ = ["OptimalDM"]

_LEAST_LOG_SHARE = -1000  # of a class in the K words; a smaller one would underflow


class OptimalDM(Matcher):
    """The matcher of least divergence for its size: its words are the K most likely strings.

    Message i is the string at position i, counted from the most likely.

    Parameters
    ----------
    pmf : Target, sequence or mapping
        The target Q, as probabilities or as counts.
    n : int
        The letters in a word.
    bits, K, rate : optional
        The size, as at most one of these: 2^bits messages, K messages, or floor(rate n) bits.
        By default, the whole bits with the least divergence. `K="best"` searches all K.

    Raises
    ------
    ILDError
        If fewer than K strings have a positive probability.
    LimitError
        If the table of classes would be too large; see docs/limits.md.

    References
    ----------
    The paper's Section V-C.

    Examples
    --------
    >>> from ildcore import OptimalDM
    >>> code = OptimalDM([0.89, 0.11], 10, K="best")
    >>> code.K, code.encode(0).tolist(), f"{code.divergence().hi:.3Uf}"
    (11, [0, 0, 0, 0, 0, 0, 0, 0, 0, 0], '0.964')
    """

    kind = "optimal"

    table: ClassTable

    def __init__(
        self,
        pmf: Pmf,
        n: SupportsIndex,
        *,
        bits: SupportsIndex | None = None,
        K: SupportsIndex | Literal["best"] | None = None,
        rate: Number | None = None,
    ) -> None:
        target, n = as_target(pmf), block_length(n)
        has_K = K is not None and not is_named_size(K, "best")
        has_size = has_K or bits is not None or rate is not None
        if not has_size:
            table = table_of(target, n)
            K = prefixes.best_prefix(table, powers_of_two=K is None)
        K = messages(n, target.support_size, bits, K, rate)
        self._set(target=target, n=n, K=K, table=table_of(target, n))

    def _new_block_coder(self) -> CompiledBlocks:
        kernel = PositionCoder(self.table.kernel, mpz(self.K))
        footprint = self.table.grouping.footprint
        reason = "it is not among the K most likely strings"
        return CompiledBlocks(kernel, self.n, self.alphabet_size, reason, footprint)

    def _divergence(self) -> Interval:
        return prefixes.prefix_divergence(self.table, mpz(self.K))

    def _letter_pmf(self) -> Floats:
        """The letters' frequencies, from the last class in use and the whole classes before it."""
        table, K = self.table, mpz(self.K)
        last = table.locate(K - 1)
        used = K - table.start(last)  # the words in that class
        pmf = table.grouping.mean_letters(table.counts(last), used, from_top=True) / self.n
        pmf *= ratio(used, K)
        if last > 0:
            log_shares = np.maximum(table.kernel.log_sizes[:last] - log2(K), _LEAST_LOG_SHARE)
            of_groups = table.group_frequencies(np.exp2(log_shares))
            pmf += table.grouping.spread(of_groups) * ratio(K - used, K)
        return pmf
