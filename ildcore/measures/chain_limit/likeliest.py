"""A lower end of the limit from the likeliest word alone: step 6 of its proof.

It shows where the limit stops being zero, which can be too far out in the tail for any bins.
"""

import numpy as np

from ..._kernels.arithmetic.reals import Real
from ..excess import excess
from ..interval import exact, whole_part
from .passes import BinPasses

_PLACES = 28  # of a surprisal; with more, that of a long word could overflow


def least_surprisal(passes: BinPasses) -> Real:
    """A positive number of nats that is at least the surprisal of the likeliest word."""
    chain = passes.chain
    rounded_up = np.array([whole_part(nats.upper(), _PLACES) + 1 for nats in passes.surprisals])
    of_edges = rounded_up[passes.kind_of_edge]
    least = np.zeros(chain.states, np.int64)  # from each state, over ever more letters
    for _ in range(passes.n):
        least = np.minimum.reduceat(of_edges + least[chain.heads], chain.offsets[:-1])
    return exact(int(least[0]), -_PLACES)


def limit_of_one_word(surprisal: Real, K: Real) -> Real:
    """d(1 / K || p) in nats, for a word of probability p = e^-surprisal, or 0 unless K p > 1."""
    log_Kp = K.log() - surprisal
    if not log_Kp > 0:
        return exact(0)
    surplus = log_Kp.expm1()  # K p - 1
    others = K - 1
    share_of_others = -(-surprisal).expm1() * K / others  # K (1 - p) / (K - 1)
    nats = excess(log_Kp.exp(), surplus) + others * excess(share_of_others, -surplus / others)
    return (nats / K).at_least(0).lower()
