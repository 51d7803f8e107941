"""The block code for Markov targets. See `../tiling` too."""
