"""The divergence of a partition with M = 2^B slots for each message, from the slots themselves.

Results are in nats, and x is Q^n(word) / P(word) for a word that is sent.
"""

import heapq
import itertools

from gmpy2 import mpz

from ..._kernels.arithmetic.reals import Real, real
from ..._kernels.tables.allotments import Allotments, LLFAllotments
from ..._kernels.tables.slot_sums import ERROR_BITS, SlotSums, Totals
from ..._support.floats import ratio
from ...measures.interval import PRECISION


def _enclosed(mantissa: int, exponent: int) -> Real:
    """A sum of the kernel, with its rounding errors."""
    error = real(1, PRECISION, -ERROR_BITS)
    return real(mantissa, PRECISION, exponent) * (1 + error.hull(-error))


def from_all_runs(allotments: Allotments, totals: Totals, scale: mpz) -> Real:
    """D = Q^n(strings never sent) + the mean of x - 1 - ln x. No term is negative."""
    unsent = scale - sum(count * weight for count, weight in zip(totals.sent, allotments.weights))
    return _enclosed(*totals.excess) + real(unsent, PRECISION) / real(scale, PRECISION)


def from_some_runs(allotments: LLFAllotments, sums: SlotSums, samples: int) -> Real:
    """Bounds on D for LLF, from the slots of about `samples` runs.

    D is the mean over the messages of their mean of -ln x. The message whose first position is u
    owns u, u + K, ..., and none of those strings gets likelier as u grows. So its term never falls
    as u grows, and the runs between two sampled ones lie between their terms. The next sample
    goes into the gap that leaves the most doubt.
    """
    K, terms = allotments.first_key(allotments.runs), {}
    gaps: list[tuple[float, int, int]] = []

    def sample(run: int) -> None:
        above, below = sums.mean_log(run)
        terms[run] = _enclosed(*below) - _enclosed(*above)

    def between(low: int, high: int) -> mpz:
        return allotments.first_key(high) - allotments.first_key(low + 1)

    def add_gap(low: int, high: int) -> None:
        if high - low > 1:
            doubt = float(terms[high] - terms[low]) * ratio(between(low, high), K)
            heapq.heappush(gaps, (-doubt, low, high))

    sample(0)
    sample(allotments.runs - 1)
    add_gap(0, allotments.runs - 1)
    while gaps and len(terms) < samples:
        _, low, high = heapq.heappop(gaps)
        sample(middle := (low + high) // 2)
        add_gap(low, middle)
        add_gap(middle, high)
    total = real(0, PRECISION)
    for run, term in terms.items():
        total += term * between(run - 1, run + 1)
    for low, high in itertools.pairwise(sorted(terms)):
        total += terms[low].hull(terms[high]) * between(low, high)
    return total / real(K, PRECISION)
