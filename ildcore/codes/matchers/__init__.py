"""The distribution matchers, which have one word for each message.

    code        what it rests on
    `ccdm`      `least_energy` and `tradeoff`, which choose a composition
    `optimal`   `prefixes`, for the K most likely strings
    `shell`     `shells` and `shell_letters`, which count strings by their energy
    `product`   `product_blocks`, its coder, and `product_letters`, its letter pmf

`divergence` serves them all. The encoders and decoders are in `_kernels/coders/matchers.pyx` and
`_kernels/coders/shell.pyx`.
"""
