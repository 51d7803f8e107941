"""The classwise code, which deals out each class on its own.

`divergence` sums over the classes where they are few. Elsewhere `moment` gives a bound, whose two
parameters `saddle` chooses, and `class_sample` tells whether enough classes have K strings. The
encoder and decoder are in `_kernels/coders/classwise.pyx`.
"""
