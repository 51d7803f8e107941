"""What the one-to-one codes share."""

from collections.abc import Sequence

from ...errors import ILDError
from ...targets.iid import Target
from ..common.base import Code


class Matcher(Code[Target]):
    """A distribution matcher (the paper's Section V): one word a message, and no random bits."""


def check_letters_in_use(target: Target, counts: Sequence[int], name: str) -> None:
    """Refuse a target that does not cover the words, whose divergence would be infinite."""
    if len(counts) != len(target):
        raise ILDError(f"{name} has {len(counts)} entries, and pmf has {len(target)}; match them")
    for letter, (count, weight) in enumerate(zip(counts, target.weights)):
        if count > 0 and weight == 0:
            raise ILDError(
                f"the words would hold letter {letter}, which has probability zero; "
                f"change pmf or {name}"
            )
