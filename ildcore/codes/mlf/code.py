"""Most likely first: each string goes to the message that is least likely so far."""

from gmpy2 import mpz

from ..._kernels.arithmetic.memory import require
from ..._kernels.coders.mlf import MLFCoder
from ..._kernels.tables.allotments import MLFAllotments
from ..._kernels.tables.mlf_assignment import MLFAssignment
from ..._support.arrays import Floats
from ..._support.progress import working
from ..._support.showing import mebibytes, show
from ...classes.table import Plan
from ...errors import LimitError
from ...limits import MAX_MLF_BYTES, MAX_MLF_WORK
from ...measures.interval import Interval
from ..partitioned import runs
from ..partitioned.code import PartitionedCode
from .divergence import divergence

__all__ = ["MLFCode"]

# The memory that is counted for one class in one run, besides a number of `rank_bits` bits.
_ALLOTMENT_BYTES = 44


def _bytes(plan: Plan) -> int:
    """The memory of the assignment.

    Each class is divided among up to as many runs as there are classes before it. So there are
    about classes^2 / 2 allotments.
    """
    half_an_allotment = (_ALLOTMENT_BYTES + plan.rank_bits // 8) // 2
    return plan.classes**2 * half_an_allotment


def check_mlf_limits(plan: Plan) -> None:
    """Raise a `LimitError` if MLF on this table would take too much memory or time."""
    work = plan.classes**2 * plan.weight_bits
    if _bytes(plan) > MAX_MLF_BYTES or work > MAX_MLF_WORK:
        raise LimitError(
            f"MLF would assign {show(plan.classes)} classes with weights of {plan.weight_bits:,} "
            f"bits into {mebibytes(_bytes(plan))}, which is past its limits; "
            "choose a smaller n, shorter weights, or LLFCode"
        )
    plan.check()
    plan.check_exact("MLF")


class MLFCode(PartitionedCode):
    """The code that gives each string, from the most likely down, to the lightest message so far.

    The lightest message is the one whose strings have the least total probability, and the lowest
    one among equals. The divergence is usually lower than that of `LLFCode`, but the set-up is
    quadratic in the number of classes.

    Parameters
    ----------
    pmf : Target, or anything that `Target` takes
        The distribution Q that the letters should seem to be drawn from.
    n : int
        The letters in a block.
    bits, K, rate : optional
        The size, as exactly one of these: K = 2^bits messages, K itself, or bits = floor(rate n).
    typical : number, optional
        Use only the strings in which each letter a occurs within `typical` n Q(a) of n Q(a) times.
    random_bits : int, optional
        Spend exactly this many random bits a block. Without it, a word is drawn exactly from Q^n
        on the strings of its message.

    Raises
    ------
    ILDError
        If there are fewer strings than messages, or an argument is out of range.
    LimitError
        If the table of classes or the assignment is past a limit; see docs/limits.md.

    Notes
    -----
    This is the paper's Algorithm 1 with the most likely string first (Section VI-B).

    Examples
    --------
    >>> from ildcore import MLFCode
    >>> MLFCode([0.89, 0.11], 20, bits=6).divergence().hi < 0.082
    True
    """

    kind = "mlf"

    _assignment: MLFAssignment

    def _checked_plan(self) -> Plan:
        plan = Plan(self.target, self.n, self.typical)
        check_mlf_limits(plan)
        return plan

    @working("assigning the classes to the messages")
    def _assign(self) -> None:
        require(_bytes(self.table.plan) + 2 * self.table.plan.exact_bytes)
        self._set(_assignment=MLFAssignment(self.table.kernel, mpz(self.K)))

    def _new_kernel(self) -> MLFCoder:
        return MLFCoder(self.table.kernel, mpz(self.K), self._assignment)

    def _slot_allotments(self, M: mpz, merge_ties: bool) -> MLFAllotments:
        """MLF's are always class by class, whatever `merge_ties` allows."""
        weights = list(runs.class_weights(self.table, self.table.classes))
        return MLFAllotments(weights, M, self._assignment)

    def _all_runs(self) -> list[runs.Run]:
        return [runs.Run(*run) for run in self._assignment.runs]

    def _ideal_divergence(self) -> Interval:
        return divergence(self.table, self.K, self.runs)

    @working("finding the probability of each class")
    def _ideal_class_probabilities(self) -> Floats:
        return self._assignment.class_probabilities()
