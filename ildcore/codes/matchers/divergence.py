"""Codes whose K words are equally likely: D = the mean of -log Q^n(word), less log K.

The names of steps are those of "The matchers" in docs/proofs.md.
"""

from collections.abc import Sequence

from gmpy2 import mpz

from ..._kernels.arithmetic.reals import Real
from ...measures.effort import Effort, refine
from ...measures.interval import ZERO, Interval
from ...targets.iid import Target


def is_target(target: Target, n: int, K: int) -> bool:
    """Whether K equally likely words are Q^n itself, so that D is zero."""
    is_uniform = max(target.weights) == 1  # weights have no common factor
    return is_uniform and mpz(target.support_size) ** n == K


def divergence(target: Target, n: int, K: int, letters: Sequence[int], words: int) -> Interval:
    """The divergence of K words in which letter a occurs letters[a] / words times, on average.

    This is the step "Equally likely words".
    """
    if is_target(target, n, K):
        return ZERO

    at_weight: dict[int, int] = {}  # equally likely letters share one logarithm
    for weight, count in zip(target.weights, letters):
        if count > 0:
            at_weight[weight] = at_weight.get(weight, 0) + count

    def nats(effort: Effort) -> Real:
        total_weight = effort.real(target.total)
        surprisal = effort.real(0)  # of so many words
        for weight, count in at_weight.items():
            surprisal += (total_weight / weight).log() * count
        return surprisal / words - effort.real(K).log()

    return refine(nats, len(at_weight))
