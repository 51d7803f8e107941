"""Saying why a word is no codeword."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arrays import check_alphabet
from ..errors import NotACodewordError
from ..target import Target
from .blocks import BlockCoder


def refusal(
    coder: BlockCoder, target: Target, word: NDArray[Any], where: str, advice: str = ""
) -> NotACodewordError:
    """The error for a word that the coder turned down. `where` names the word for the caller."""
    word = word.copy()  # another thread may be writing to it
    try:
        check_alphabet(word, coder.alphabet_size, where)
    except NotACodewordError as error:
        return NotACodewordError(f"{error}{advice}")
    letters = word.astype(np.intp)
    impossible = np.array([weight == 0 for weight in target.weights])[letters]
    reason = coder.why_not(letters)
    if impossible.any():
        position = int(np.argmax(impossible))
        reason = f"the letter {letters[position]} at position {position} has probability zero"
    return NotACodewordError(f"{where} is no codeword: {reason}{advice}")
