"""Counting the strings before a class, where the classes are too many for a table."""
