"""From a message to a word and back: a coder for each kind of code."""
