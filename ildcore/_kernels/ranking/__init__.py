"""From a word to its rank inside its class, and back."""
