"""Divergences from the law of the surprisal -ln Q^n(X), the information spectrum, with no table.

`surprisal` holds that law, and `functions` what is averaged over it. `saddlepoint` estimates such a
mean, and `contour` encloses it. The other modules build bounds from those means. "Bounds without a
table" in docs/proofs.md has the proofs.

`design` decides by these values, so they must never change. Every choice is made by integers, by
MPFR or by single IEEE operations, which all round alike on every machine. Keep `math.log`,
`math.exp`, `**` on floats and sums of float arrays out of this package.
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
