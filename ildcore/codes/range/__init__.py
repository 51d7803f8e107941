"""The range code, a block code for i.i.d. targets. It builds on `../tiling`.

It runs on the `iid_*` files of `_kernels/ranges`.
"""
