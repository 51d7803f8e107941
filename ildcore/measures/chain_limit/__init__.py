"""The water-filling limit for a Markov target. docs/proofs.md proves it, in these symbols.

The words are too many to list, so they are put in bins by their probability. Merging the words of a
bin can only lower the limit, and splitting a word between two bins can only raise it.

- `passes` follows the chain through n letters, in either way.
- `dual` finds the limit of the bins that a pass leaves.
- `likeliest` finds a second lower end, from one word alone.
- `limit` chooses the tilt and the width of the bins, and joins the two ends.
"""

from .limit import ChainLimit

__all__ = ["ChainLimit"]
