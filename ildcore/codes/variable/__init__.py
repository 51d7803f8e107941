"""The variable-length code, for Markov targets and models. It builds on `../tiling`.

It runs on `variable` and `model_weights` of `_kernels/ranges`.
"""
