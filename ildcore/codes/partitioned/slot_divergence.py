"""The divergence of a partition with M = 2^B slots for each message, from the slots themselves.

The proofs are in docs/proofs.md, under "A fixed number of random bits". Results are in nats, and x
is Q^n(word) / P(word) for a word that is sent.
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
    """An interval around a sum of the kernel, which is right to within 2^-ERROR_BITS of itself."""
    error = real(1, PRECISION, -ERROR_BITS)
    return real(mantissa, PRECISION, exponent) * (1 + error.hull(-error))


def from_all_runs(allotments: Allotments, totals: Totals, scale: mpz) -> Real:
    """Enclose D from the slots of all runs. This is "The tight interval" of the proofs:

        D = Q^n(strings never sent) + the mean of x - 1 - ln x.

    No term is negative, so nothing cancels.
    """
    sent = sum(count * weight for count, weight in zip(totals.sent, allotments.weights))
    unsent = scale - sent
    return _enclosed(*totals.excess) + real(unsent, PRECISION) / real(scale, PRECISION)


def from_some_runs(allotments: LLFAllotments, sums: SlotSums, samples: int) -> Real:
    """Enclose D from the slots of about `samples` runs. This is "LLF, from some of its runs".

    D is the mean over the messages of their mean of -ln x. The message whose first position is u
    owns u, u + K, ..., and none of those strings gets likelier as u grows. So its term never falls
    as u grows, and the runs between two sampled ones lie between their terms. The next sample
    goes into the gap that leaves the most doubt.
    """
    last_run = allotments.runs - 1
    K = allotments.first_key(allotments.runs)
    terms: dict[int, Real] = {}  # of a message of each sampled run
    gaps: list[tuple[float, int, int]] = []  # a heap of (-doubt, the sampled runs on both sides)

    def sample(run: int) -> None:
        """Deal out the slots of a run. The kernel sums |ln x| for x above 1 and below 1 apart."""
        above, below = sums.mean_log(run)
        terms[run] = _enclosed(*below) - _enclosed(*above)

    def messages_in(first: int, stop: int) -> mpz:
        """The number of messages in the runs first .. stop - 1."""
        return allotments.first_key(stop) - allotments.first_key(first)

    def add_gap(low: int, high: int) -> None:
        """Note the runs between two sampled ones, with the width that they add to the result."""
        if high - low > 1:
            doubt = float(terms[high] - terms[low]) * ratio(messages_in(low + 1, high), K)
            heapq.heappush(gaps, (-doubt, low, high))

    sample(0)
    sample(last_run)
    add_gap(0, last_run)
    while gaps and len(terms) < samples:
        _, low, high = heapq.heappop(gaps)
        middle = (low + high) // 2
        sample(middle)
        add_gap(low, middle)
        add_gap(middle, high)

    total = real(0, PRECISION)
    for run, term in terms.items():
        total += term * messages_in(run, run + 1)
    for low, high in itertools.pairwise(sorted(terms)):
        total += terms[low].hull(terms[high]) * messages_in(low + 1, high)
    return total / real(K, PRECISION)
