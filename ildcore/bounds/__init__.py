"""Bounds on the divergence, in bits a block, and the parameters of the paper's main theorem.

`limit`, `most_bits` and `lower` hold for every code. `llf` is the divergence of one code, and
`upper`, `typical` and `resolution` are the paper's bounds for LLF and MLF. `ccdm_rate` and
`ccdm_divergence` are its bounds for a constant-composition matcher.
"""

from .main_theorem import Theorem as Theorem
from .main_theorem import resolution, theorem, typical
from .matchers import ccdm_divergence, ccdm_rate
from .partitions import limit, llf, lower, most_bits, upper

__all__ = [
    "ccdm_divergence",
    "ccdm_rate",
    "limit",
    "llf",
    "lower",
    "most_bits",
    "resolution",
    "theorem",
    "typical",
    "upper",
]
