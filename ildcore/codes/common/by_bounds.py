"""Whether a code of one size meets a budget, from bounds that spare its class table.

`design_for_bits` asks that at dozens of lengths, and each would have a table of its own. An answer
here is the one that the table would give. It is None where the bounds cannot tell, or where the
table would be as quick.
"""

import contextlib
from collections.abc import Callable

from gmpy2 import mpq

from ...classes.table import Plan
from ...errors import LimitError
from ...measures import likeliest
from ...measures.interval import Interval
from ...targets.iid import Target

# A table of so many classes takes about as long as listing one of the likeliest classes.
_LIKE_LISTING = 200
# A table of so many classes takes about as long as the bound from the spectrum.
_LIKE_THE_SPECTRUM = 100_000
# The table's interval is narrower than this part of its value. So a divergence that is this far
# within the budget would be proven to be within it by the table too.
_MARGIN = mpq(1, 10**10)


def meets(
    plan: Plan,
    bits: int,
    budget: mpq,
    by_likeliest_classes: Callable[[Target, int, int, mpq], Interval | None],
    by_spectrum: Callable[[Target, int, int], Interval],
) -> bool | None:
    """Whether the code with so many bits a block meets the budget, if the bounds can tell.

    Both functions enclose its divergence, from the target, n and K. The first is the quicker, and
    is also told how wide its interval may be.
    """
    if not plan.fits or bits >= plan.rank_bits:
        return None
    target, n = plan.target, plan.n
    K = 1 << bits
    verdict = None
    with contextlib.suppress(LimitError):
        if plan.classes > _LIKE_LISTING * likeliest.length_guess(target, n):
            width = min(budget, 1) * _MARGIN
            verdict = _verdict(by_likeliest_classes(target, n, K, width), budget)
        if verdict is None and plan.classes > _LIKE_THE_SPECTRUM:
            verdict = _verdict(by_spectrum(target, n, K), budget)
    return verdict


def _verdict(divergence: Interval | None, budget: mpq) -> bool | None:
    """Whether a divergence in this interval meets the budget, or None if that is open."""
    if divergence is None:
        return None
    if divergence.lo > budget:
        return False
    if divergence.hi <= budget * (1 - _MARGIN):
        return True
    return None
