"""Counting strings: groups of letters, type classes, class tables and slots."""
