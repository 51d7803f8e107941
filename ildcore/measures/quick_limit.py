"""The limit where it is only a side figure: for `verify`, and beside a designed code."""

from gmpy2 import mpz

from ..classes.table import Plan, table_of
from ..targets.iid import Target
from ..targets.markov import MarkovTarget
from . import partitions, spectrum
from .chain_limit import ChainLimit
from .interval import Interval

QUICK_CHAIN_WORK = 1 << 28
"""The work for the limit of a chain, where nobody has asked for that limit itself."""


def quick_limit(target: Target | MarkovTarget, n: int, K: int) -> Interval:
    """The limit, by whichever way is quick. If none is, it raises a `LimitError`."""
    if isinstance(target, MarkovTarget):
        return ChainLimit(target.automaton, n, QUICK_CHAIN_WORK).limit(K)
    if Plan(target, n).is_small:
        return partitions.limit(table_of(target, n), mpz(K))
    return spectrum.limit(target, n, K)
