"""The limit for codes that have no class table of their own."""

from gmpy2 import mpz

from ..classes.table import Plan, table_of
from ..errors import LimitError, OutOfMemoryError
from ..targets.iid import Target
from . import partitions, spectrum
from .interval import ZERO, Interval


def quick_limit(target: Target, n: int, K: int) -> Interval:
    """The limit, by whichever way is quick. If none is, it gives zero, which is a lower end too."""
    try:
        if Plan(target, n).is_small:
            return partitions.limit(table_of(target, n), mpz(K))
        return spectrum.limit(target, n, K)
    except OutOfMemoryError:
        raise
    except LimitError:
        return ZERO
