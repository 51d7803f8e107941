"""Designing, verifying and comparing codes."""
