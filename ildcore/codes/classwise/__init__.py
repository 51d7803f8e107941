"""The classwise code, which deals out each class on its own.

`divergence` sums over the classes where they are few. Elsewhere `moment` gives a bound, whose two
parameters `saddle` chooses. The encoder and decoder are in `_kernels/coders/classwise.pyx`.
"""
