"""The checks of `verify`, a file for each family of codes.

A check returns `full(...)` or `sampled(...)`, or fails through `expect`. Wherever it can, it works
from definitions in plain gmpy2, and not through the kernels that it checks.
"""
