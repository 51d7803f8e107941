"""What LLF and MLF share. Both divide the strings of a class table among K messages.

- `partition` is the paper's Algorithm 1 on a plain list.
- `code` is the base class of both codes, and `checks` has what `verify` tries on them.
- `runs` has the exact probabilities of the messages.
- `resolution` is the encoder with a fixed number of random bits. `slot_divergence` and
  `slot_bounds` find its divergence.
"""
