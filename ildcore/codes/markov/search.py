"""How `design` finds the size of a `MarkovCode`, and `design_for_bits` its first n."""

import contextlib
from typing import Any

from gmpy2 import mpq

from ...errors import ILDError
from ...limits import MAX_N
from ...targets.markov import automaton_of
from ..common.base import Code
from ..common.search import Search
from .bound import MarkovBound
from .code import MarkovCode
from .counts import counts_of

_SECANT_STEPS = 8


def most_bits(search: Search) -> Code | None:
    counts = counts_of(automaton_of(search.target), search.n)
    bound = MarkovBound(counts)
    search.check_floor(bound.floor, "a Markov code")
    search.most = min(search.most, counts.most_bits())
    return search.best(
        search.attempt_by(bound.nats, MarkovCode), lambda: bound.bits_near(search.nats)
    )


def length_near(target: Any, bits: int, budget: mpq) -> int:
    """About the n at which so many bits meet the budget, by the secant method in integers."""
    n, known = min(MAX_N, 16 + bits // (target.branching - 1).bit_length()), (0, 0)
    with contextlib.suppress(ILDError):  # the search that starts here will meet it again
        for _ in range(_SECANT_STEPS if budget else 0):
            carried = code.bits if (code := most_bits(Search(target, n, budget))) else 0
            run, rise = n - known[0], carried - known[1]
            step = (bits - carried) * run // rise if run * rise > 0 else 3 * n * (carried < bits)
            n, known = min(max(n + step, n // 4, 1), 4 * n, MAX_N), (n, carried)
            if abs(n - known[0]) < 2:
                break
    return n


def advice(code: Code | None) -> str | None:
    """What `design` has to say of its result besides, if anything."""
    cause = (
        "A fixed rate must allow for the likeliest words, so a short block or a loop of little "
        "entropy costs it dearly. VariableLengthCode carries the full entropy rate"
    )
    if not isinstance(code, MarkovCode):
        return cause
    if 2 * code.bits >= (mean := code.counts.mean_surprisal):
        return None
    return f"this code carries {code.bits:,} of the about {mean:,.0f} bits in a block. {cause}"
