"""The classes in order of probability, and the most-likely-first assignment on them."""
