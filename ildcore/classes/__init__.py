"""Counting strings: groups of letters, type classes, class tables, shells and slots."""
