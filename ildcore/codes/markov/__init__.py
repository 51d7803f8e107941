"""The block code for Markov targets. It builds on `../tiling`.

It runs on `counts` and the `markov_*` files of `_kernels/ranges`.
"""
