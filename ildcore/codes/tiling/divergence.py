"""The divergence of a code that tiles an interval, from two figures of its tiling.

P' gives each word the length of its interval, and P is what the encoder sends. Step T3 of
docs/proofs.md shows that, in nats,

    D(P || Q) <= A (1 + theta) / (1 - theta) + C / 2 + 2 sqrt(A C).

A bounds D(P' || Q), which rounding and steering cause. C bounds the chi-square distance of P from
P', which the words cause that straddle the border between two messages.
"""

from ..._kernels.arithmetic.reals import Real


def divergence_bound(A: Real, unevenness: Real, theta: Real) -> Real:
    """T3: an interval whose upper end is at least D(P || Q).

    `unevenness` bounds the mean of (x - 1)^2, where x is K times the P' of a message's words.
    """
    C = unevenness / (1 - theta)
    return A * (1 + theta) / (1 - theta) + C / 2 + 2 * (A * C).upper().sqrt()
