"""Where a cover may end, and whether a target lets every cover get there."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..._kernels.automata import graph
from ..._support.integers import integer
from ..._support.showing import show
from ...errors import ILDError
from ...targets.automaton import offsets_of
from ...targets.long_run import closed_classes
from ..tiling.shares import Shares

_SHOWN_LETTERS = 8


def end_letters(end: Any, alphabet_size: int) -> tuple[int, ...]:
    """Read the argument `end`, which is one letter or several. They come back in rising order."""
    if isinstance(end, str):
        raise TypeError(
            "end must be letters, not a str; Alphabet.to_letters turns symbols into them"
        )
    is_one = not isinstance(end, Iterable) or getattr(end, "shape", None) == ()
    given = [end] if is_one else end
    letters = sorted({integer(letter, "a letter of end") for letter in given})
    if not letters:
        raise ILDError("end is empty, so no cover would end; give some letters, or None")
    if letters[-1] >= alphabet_size:
        raise ILDError(
            f"end has the letter {show(letters[-1])}; letters run from 0 to {alphabet_size - 1}"
        )
    return tuple(letters)


def check_covers_end(shares: Shares, end: tuple[int, ...] | None) -> None:
    """Refuse a target under which a cover could go on for ever.

    A walk ends up in a closed class, and then takes each of its edges again and again. So each
    class that it can reach needs a state with a choice, and an edge with a letter of `end`. Only
    edges with a share are ever taken.
    """
    chain = shares.chain
    has_share = shares.of_edges > 0
    tails = chain.tails[has_share]
    heads = chain.heads[has_share]
    letters = chain.letters[has_share]
    class_of = closed_classes(tails, heads, chain.states)  # -1 for a state that is in none
    reached = class_of[graph.breadth_first(offsets_of(tails, chain.states), heads, 0)]
    classes = np.unique(reached[reached >= 0])

    degrees = np.bincount(tails)
    needs = {"has no entropy": degrees[tails] > 1}  # for each lack, the edges that would meet it
    if end is not None:
        needs["has no letter of end"] = np.isin(letters, end)
    for lack, meets_it in needs.items():
        lacking = np.setdiff1d(classes, class_of[tails[meets_it]])
        if len(lacking):
            its_letters = np.unique(letters[class_of[tails] == lacking[0]]).tolist()
            raise _never_ends(lack, its_letters, has_empty_edges=not has_share.all())


def _never_ends(lack: str, letters: list[int], has_empty_edges: bool) -> ILDError:
    """The error for a closed class with these letters. An edge has a share from 3 / 2^63 up."""
    shown = ", ".join(map(str, letters[:_SHOWN_LETTERS]))
    if len(letters) > _SHOWN_LETTERS:
        shown += ", ..."
    how_likely = ", with a probability of at least 4e-19" if has_empty_edges else ""
    return ILDError(
        f"the target can reach a part that it never leaves and that {lack}, so a cover "
        f"might never end; there its letters are {shown}. Give that part a way out{how_likely}"
    )
