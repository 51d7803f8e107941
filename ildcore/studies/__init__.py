"""Comparing codes: sweeps and plots."""
