"""A small package that embeds ildcore. tests/test_types.py runs it, and checks it with mypy."""
