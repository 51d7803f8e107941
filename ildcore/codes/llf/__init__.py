"""Least likely first (LLF): the i-th least likely string belongs to the message i mod K.

- `code` has `LLFCode`. What it shares with MLF is in `../partitioned`.
- `reach` says whether a code gets a class table, counts without one, or is refused.
- `counter` finds the positions of classes by counting, in the exact `order`. `counted_coder` is the
  encoder and decoder on it, and takes a bound from `chernoff`. `frequencies` estimates its output.
- `divergence` finds its divergence from a class table, and `without_table` where none fits.
- `runs` has the exact probabilities of its messages.
- `search` is how `design` finds its size, and `checks` what `verify` tries.

Other layers hold these parts of it:

- `classes/table.py` is the class table. On it, `_kernels/coders/llf.pyx` decodes and encodes, and
  `_kernels/coders/rejection.pyx` draws a class by its mass.
- `_kernels/counting` has the counts. The draws from Q^n come from `_kernels/coders/classwise.pyx`.
- `_kernels/tables/allotments.pyx` says what a message owns of each class, for `random_bits`.
- `measures/spectrum` has the means that `without_table` needs, in `functions` and `tails`.
- `designs.py` searches for the length in `design_for_bits`, within the table first.

docs/algorithms.md works through an example with a table, and one without. The tests are
`tests/codes/test_partitions.py` and `tests/codes/test_counting.py`.
"""
