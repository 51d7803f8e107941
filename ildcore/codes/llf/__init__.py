"""Least likely first (LLF): the i-th least likely string belongs to the message i mod K.

- `code` has `LLFCode`. What it shares with MLF is in `../partitioned`.
- `divergence` finds its divergence from a class table, and `without_table` where none fits.
- `runs` has the exact probabilities of its messages.
- `search` is how `design` finds its size, and `checks` what `verify` tries.

The compiled encoder and decoder are in `_kernels/coders/llf.pyx`, and the class table that they
read is in `classes/table.py`. docs/algorithms.md works through an example.
"""
