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

# Other values could change the code that `design_for_bits` gives.
_SECANT_STEPS = 8
_SPARE_LETTERS = 16  # in the first n, beyond those that the bits would fill
_MOST_FACTOR = 4  # by which one step may raise or lower n


def most_bits(search: Search) -> Code | None:
    """The code with the most bits whose bound meets the budget, if there is one."""
    counts = counts_of(automaton_of(search.target), search.n)
    bound = MarkovBound(counts)
    search.check_floor(bound.floor, "a Markov code")
    search.most = min(search.most, counts.most_bits())
    attempt = search.attempt_by(bound.nats, MarkovCode)
    return search.best(attempt, guess=lambda: bound.bits_near(search.nats))


def length_near(target: Any, bits: int, budget: mpq) -> int:
    """About the n at which so many bits meet the budget, by the secant method in integers."""
    bits_a_letter = (target.branching - 1).bit_length()  # at most
    n = min(MAX_N, _SPARE_LETTERS + bits // bits_a_letter)
    if not budget:
        return n
    last_n = last_carried = 0
    with contextlib.suppress(ILDError):  # the search that starts here will meet it again
        for _ in range(_SECANT_STEPS):
            code = most_bits(Search(target, n, budget))
            carried = code.bits if code else 0
            run = n - last_n
            rise = carried - last_carried
            if run * rise > 0:
                wanted = n + (bits - carried) * run // rise
            elif carried < bits:  # the secant does not rise, and so tells nothing
                wanted = _MOST_FACTOR * n
            else:
                wanted = n
            last_n, last_carried = n, carried
            n = min(max(wanted, n // _MOST_FACTOR, 1), _MOST_FACTOR * n, MAX_N)
            if abs(n - last_n) <= 1:
                break
    return n


def advice(code: Code | None) -> str | None:
    """What `design` says when it finds no code, or one with under half of a block's entropy."""
    cause = (
        "A fixed rate must allow for the likeliest words, so a short block or a loop of little "
        "entropy costs it dearly. VariableLengthCode carries the full entropy rate"
    )
    if not isinstance(code, MarkovCode):
        return cause
    entropy = code.counts.mean_surprisal
    if 2 * code.bits >= entropy:
        return None
    return (
        f"this code carries {code.bits:,} of the about {entropy:,.0f} bits in a block, and "
        f"bounds.most_bits tells how many any block code can. {cause}"
    )
