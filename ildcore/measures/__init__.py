"""Proven figures that several families use: intervals, the limit and the paper's bounds."""
