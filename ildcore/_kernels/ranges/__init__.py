"""The kernels of the codes that cut an interval.

- `step` is one step of a range coder, which all three codes share.
- `tries` is the encoder of the two block codes, and how their decoders find a message.
- The `iid_*` files are the range code.
- `edges` is a Markov target laid out for steps, and `counts` has the numbers of its paths.
- `forks` is a quicker layout for the encoders, where no state has more than four edges.
- The `markov_*` files are the block code for Markov targets, and the passes of its bound.
- `variable` is the variable-length code, and `model_weights` reads what a model returns.
"""
