"""Least likely first."""

from collections.abc import Iterator

from gmpy2 import mpz

from .._arrays import Floats
from .._kernels.coders.llf import LLFCoder
from ..errors import LimitError
from ..limits import MAX_LOAD_BITS
from ..measures import llf
from ..measures.interval import Interval
from ..measures.runs import Run, llf_runs
from .partitioned import PartitionedCode
from .resolution import Share

__all__ = ["LLFCode"]

_FEW_CLASSES = 256  # listing all runs then costs about as much as weighing one message


class LLFCode(PartitionedCode):
    """The i-th least likely string belongs to message i mod K.

    Give the size as one of `bits`, `K` and `rate`. `typical=eps` keeps only the strings whose
    every letter count is within eps n Q(a) of n Q(a). `random_bits=B` spends exactly B random bits
    a block; without it a word is drawn exactly from Q^n, given its message.

    >>> code = LLFCode([0.89, 0.11], 1024, bits=376)
    >>> code.decode(code.encode(12345))
    12345
    """

    kind = "llf"

    def _new_kernel(self) -> LLFCoder:
        return LLFCoder(self.table.kernel, mpz(self.K))

    def _share(self, message: mpz, c: int, K: mpz) -> Share:
        start, size = self.table.span(c)
        first = (message - (self.table.total - start - size)) % K
        return Share(first, K, (size - first + K - 1) // K)

    def _shares(self, message: mpz) -> Iterator[Share]:
        K = mpz(self.K)
        return (self._share(message, c, K) for c in range(self.table.classes))

    def _load(self, message: mpz) -> mpz:
        table, K = self.table, mpz(self.K)
        if table.classes <= _FEW_CLASSES and table.plan.exact_fits:
            return super()._load(message)
        if table.classes * table.plan.rank_bits > MAX_LOAD_BITS:
            raise LimitError(
                f"an exact message probability is a sum over {table.classes:,} classes of "
                f"{table.plan.rank_bits:,} bits, and the limit is {MAX_LOAD_BITS:,} bits in all; "
                "divergence() needs no such sum"
            )
        return table.weigh(lambda c: self._share(message, c, K).strings)

    def _all_runs(self) -> list[Run]:
        return llf_runs(self.table, mpz(self.K))

    def _runs_by_class(self) -> list[Run]:
        return llf_runs(self.table, mpz(self.K), merge_ties=False)

    def _ideal_divergence(self) -> Interval:
        return llf.divergence(self.table, self.K)

    def _ideal_class_shares(self) -> Floats:
        return llf.class_shares(self.table, self.K)
