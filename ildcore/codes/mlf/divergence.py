"""The divergence of MLF, from the exact loads of its messages."""

from collections.abc import Sequence

from ..._kernels.arithmetic.reals import Real
from ...classes.table import ClassTable
from ...measures.effort import Effort, refine
from ...measures.excess import excess_of_ratio
from ...measures.interval import Interval
from ..partitioned.runs import Run


def divergence(table: ClassTable, K: int, runs: Sequence[Run]) -> Interval:
    """Enclose the divergence of the ideal encoder, from a term for each run.

    By "Runs and the divergence" in docs/algorithms.md, with x = K Q^n(S_w),

        D ln 2 = 1 - Q^n(S) + the mean over the messages of x - 1 - ln x.
    """

    def nats(effort: Effort) -> Real:
        total = effort.real(0)
        for _, messages, load in runs:
            total += excess_of_ratio(K * load, table.scale, effort.precision) * messages
        outside = effort.real(table.scale - table.mass) / effort.real(table.scale)
        return total / K + outside

    return refine(nats, len(runs))
