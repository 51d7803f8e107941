"""Benchmarks: `python -m bench [speed|setup|stream|theorem]`. Run them on an idle machine."""
