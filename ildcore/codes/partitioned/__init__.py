"""What LLF and MLF share. Both divide the strings of a class table among K messages.

- `partition` is the paper's Algorithm 1 on a plain list.
- `code` is the base class of both codes, and `checks` has what `verify` tries on them.
- `runs` has the exact probabilities of the messages.
- `resolution` has the slots of the encoder with a fixed number of random bits, and
  `resolution_blocks` encodes by them. `slot_divergence` and `slot_bounds` find its divergence.
"""
