"""An estimate of how often LLF sends each group of letters, where no class table fits.

A word of probability p is sent with the probability p / x, where x is K times the probability of
its message. If the word is among the K likeliest, x is K p plus what the message's other strings
add, and that is close to the mass of all strings after those K. The other words are dealt out so
evenly that one factor serves for them all. This file averages over a fixed sample of classes from
Q^n, with those factors.
"""

import numpy as np

from ..._support.arrays import Floats
from ..._support.floats import log2, ratio
from ...classes.grouping import Grouping

_DRAWS = 1 << 15
_LARGEST_LOG = 500  # of K p, in bits; such a word is as good as never sent


def group_frequencies(grouping: Grouping, K: int) -> Floats:
    """The frequency of each group in the output."""
    n, total = grouping.n, sum(grouping.masses)
    of_target = np.array([ratio(mass, total) for mass in grouping.masses])
    sizes = map(len, grouping.groups)
    log_weights = np.array([log2(mass // size) for mass, size in zip(grouping.masses, sizes)])

    # NumPy guarantees that `RandomState` keeps its stream.
    counts = np.random.RandomState(0).multinomial(n, of_target, _DRAWS)
    log_K_p = log2(K) + counts @ (log_weights - log2(total))
    K_p = np.exp2(np.clip(log_K_p, -_LARGEST_LOG, _LARGEST_LOG))

    # The deviations from the target have the mean zero. Leaving that part out spares its noise.
    shift = (_factors(K_p) - 1) @ (counts / n - of_target) / _DRAWS
    frequencies = np.maximum(of_target + shift, 0)
    return np.asarray(frequencies / frequencies.sum())


def _factors(K_p: Floats) -> Floats:
    """For each draw, about how many times likelier the code sends it than the target does."""
    # A draw stands for the mass 1 / _DRAWS, and so for 1 / (p _DRAWS) strings.
    falling = np.argsort(-K_p)
    strings_over_K = np.cumsum(1 / K_p[falling]) / _DRAWS
    likeliest = falling[:-1][strings_over_K[:-1] <= 1]  # one draw at least is left for the rest
    others = _DRAWS - len(likeliest)
    of_likeliest = 1 / (K_p[likeliest] + others / _DRAWS)
    factors = np.full(_DRAWS, (_DRAWS - of_likeliest.sum()) / others)
    factors[likeliest] = of_likeliest
    return factors
