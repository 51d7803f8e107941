"""Benchmarks: `python -m bench [PART]`; `--help` lists the parts. Run them on an idle machine."""
