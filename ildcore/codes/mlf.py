"""Most likely first."""

from collections.abc import Iterator

import numpy as np
from gmpy2 import mpz

from .._arrays import Floats
from .._kernels.arithmetic.memory import require
from .._kernels.coders.mlf import MLFCoder
from .._kernels.tables.water_filling import WaterFilling
from .._values import ratio, show
from ..classes.table import Plan
from ..errors import LimitError
from ..limits import MAX_MLF_BYTES, MAX_MLF_WORK
from ..measures import runs
from ..measures.interval import Interval
from .partitioned import PartitionedCode
from .resolution import Share

__all__ = ["MLFCode"]


def _bytes(plan: Plan) -> int:
    """Each class is dealt to up to as many runs as there are classes before it."""
    return plan.classes**2 * (22 + plan.rank_bits // 16)


def check_size(plan: Plan) -> None:
    if _bytes(plan) > MAX_MLF_BYTES or plan.classes**2 * plan.weight_bits > MAX_MLF_WORK:
        raise LimitError(
            f"MLF would assign {show(plan.classes)} classes with weights of {plan.weight_bits:,} "
            f"bits into {show(_bytes(plan) >> 20)} MiB, which is past its limits; "
            "choose a smaller n, shorter weights, or LLFCode"
        )
    plan.check()
    plan.check_exact("MLF")


class MLFCode(PartitionedCode):
    """From the most likely down, each string goes to the lightest message, the lowest among equals.

    The arguments are those of `LLFCode`. The divergence is lower, and the set-up quadratic in the
    number of classes.

    >>> MLFCode([0.89, 0.11], 20, bits=6).divergence().hi < 0.082
    True
    """

    kind = "mlf"

    _filling: WaterFilling

    def _check(self, plan: Plan) -> None:
        check_size(plan)

    def _deal(self) -> None:
        require(_bytes(self.table.plan) + 2 * self.table.plan.exact_bytes)
        self._set(_filling=WaterFilling(self.table.kernel, mpz(self.K)))

    def _new_kernel(self) -> MLFCoder:
        return MLFCoder(self.table.kernel, mpz(self.K), self._filling)

    def _shares(self, message: mpz) -> Iterator[Share]:
        run = self._run_of(message)
        return (Share(*self._filling.share(c, run, message)) for c in range(self.table.classes))

    def _all_runs(self) -> list[runs.Run]:
        return [runs.Run(*run) for run in self._filling.runs]

    def _ideal_divergence(self) -> Interval:
        return runs.divergence(self.table, self.K, self.runs)

    def _ideal_class_shares(self) -> Floats:
        coder, shares = self._kernel, np.zeros(self.table.classes)
        assert isinstance(coder, MLFCoder)
        for i, run in enumerate(self.runs):
            shares += ratio(run.messages, self.K) * coder.class_shares(i)
        return shares
