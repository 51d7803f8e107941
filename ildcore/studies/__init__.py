"""Verifying and comparing codes."""
