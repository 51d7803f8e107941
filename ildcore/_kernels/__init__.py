"""Compiled kernels. Callers validate arguments; the loops run without the GIL."""
