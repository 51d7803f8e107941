"""Sums over the law of the surprisal, in fixed point."""
