"""The methods of a sweep: every kind of code, and the bounds."""

from .. import bounds
from ..codes.size import messages
from ..kinds import KINDS
from ..measures.interval import Interval
from ..target import Target

BOUNDS = {"lower": bounds.lower, "limit": bounds.limit, "upper": bounds.upper}
METHODS = (*KINDS, *BOUNDS)


def needs_table(method: str, target: Target, n: int) -> bool:
    return method in BOUNDS or KINDS[method].needs_table(target, n)


def divergence(method: str, target: Target, n: int, bits: int) -> Interval:
    if method in BOUNDS:
        return BOUNDS[method](target, n, messages(n, target.support_size, bits, None, None))
    if not KINDS[method].takes_zeros:
        target = Target([weight for weight in target.weights if weight])
    return KINDS[method].build(target, n, bits=bits).divergence()
