"""Exact draws from a supply of random bits."""
