"""Divergences from the law of the surprisal -ln Q^n(X), the information spectrum, with no table.

`surprisal` holds that law, `functions` what is averaged over it, and `contour` the one routine that
encloses such a mean. The other modules build bounds from those means.
"""

from .limit import bits_of_strings, exceeds_strings, limit, most_bits
from .means import upper_mean
from .paper import lower, upper

__all__ = [
    "bits_of_strings",
    "exceeds_strings",
    "limit",
    "lower",
    "most_bits",
    "upper",
    "upper_mean",
]
