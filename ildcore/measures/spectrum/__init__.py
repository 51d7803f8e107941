"""Divergences from the law of the surprisal -ln Q^n(X), the information spectrum, with no table.

`surprisal` holds that law, `functions` what is averaged over it, and `contour` the one routine that
encloses such a mean. The other modules build bounds from those means.
"""

from .llf import llf
from .means import upper_mean
from .paper import lower, upper
from .waterfilling import exceeds_strings, limit, most_bits, whole_bits

__all__ = [
    "exceeds_strings",
    "limit",
    "llf",
    "lower",
    "most_bits",
    "upper",
    "upper_mean",
    "whole_bits",
]
