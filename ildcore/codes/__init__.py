"""The codes, one to a file."""
