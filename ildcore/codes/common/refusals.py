"""Saying why a word is no codeword."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._support.arrays import check_alphabet
from ...errors import NotACodewordError
from ...targets.base import BaseTarget
from .blocks import BlockCoder


def no_codeword_error(
    coder: BlockCoder, target: BaseTarget, word: NDArray[Any], where: str, advice: str = ""
) -> NotACodewordError:
    """The error for a word that the coder turned down. `where` names the word for the caller."""
    word = word.copy()  # another thread may be writing to it
    try:
        check_alphabet(word, coder.alphabet_size, where)
    except NotACodewordError as error:
        return NotACodewordError(f"{error}{advice}")
    letters = word.astype(np.intp)
    reason = target.why_impossible(letters) or coder.why_not(letters)
    return NotACodewordError(f"{where} is no codeword: {reason}{advice}")
