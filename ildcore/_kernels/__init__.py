"""The compiled kernels. Their callers have checked the arguments, and their loops release the GIL.

A layer cimports only from itself and the layers before it: arithmetic, ranking, tables, sampling,
coders. docs/algorithms.md explains what they compute.
"""
