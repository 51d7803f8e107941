"""Least likely first (LLF): the i-th least likely string belongs to the message i mod K.

- `code` has `LLFCode`. What it shares with MLF is in `../partitioned`.
- `reach` says whether a code gets a class table, counts without one, or is refused.
- `counter` finds the positions of classes by counting, in the exact `order`. `counted_coder` is the
  encoder and decoder on it, and takes a bound from `chernoff`. `frequencies` estimates its output.
- `divergence` finds its divergence from a class table, and `without_table` where none fits.
- `runs` has the exact probabilities of its messages.
- `search` is how `design` finds its size, and `checks` what `verify` tries.

With a table, the encoder and decoder are `_kernels/coders/llf.pyx`, and the table itself is
`classes/table.py`. Without one, the counts run in `_kernels/counting`. docs/algorithms.md works
through an example of each.
"""
