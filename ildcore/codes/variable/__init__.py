"""The variable-length code, for Markov targets and models. See `../tiling` too."""
