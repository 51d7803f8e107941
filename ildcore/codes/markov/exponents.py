"""The exponent t of the bound, and the search for a good one. Any t > 0 gives a true bound.

The kernel takes t as an integer, with `T_PLACES` bits after the point. That is called `scaled_t`.
"""

import functools
from collections.abc import Callable

import gmpy2

from ..._kernels.arithmetic.reals import Real
from ..._kernels.ranges.markov_passes import T_PLACES
from ...measures.interval import whole_part

SCALED_ONE = 1 << T_PLACES

_LEAST_LOG2_T = -14
_PER_OCTAVE = 12
_FIBONACCI_NUMBERS = 89, 144  # two neighbours; the search suits one candidate fewer than their sum
_SCORE_PLACES = 40  # scores are compared as integers, with so many bits after the point


def _candidate(i: int) -> int:
    """The scaled t = 2^(-14 + i / 12), rounded down."""
    twelfth_power = 1 << (_PER_OCTAVE * (T_PLACES + _LEAST_LOG2_T) + i)
    return int(gmpy2.iroot(twelfth_power, _PER_OCTAVE)[0])


CANDIDATES = [_candidate(i) for i in range(sum(_FIBONACCI_NUMBERS) - 1)]
"""The scaled t that the search may try, up to about 38. Step M6's margins need t < 39."""


def tried_for_least(score: Callable[[int], Real]) -> list[int]:
    """The eleven scaled t that Fibonacci's search tries on its way to the least score."""

    @functools.cache
    def score_at(i: int) -> int:
        return whole_part(score(CANDIDATES[i]), _SCORE_PLACES)

    tried = set()
    # The candidates still in question are those strictly between `low` and `low + short + long`.
    low = -1
    short, long = _FIBONACCI_NUMBERS
    while short < long:
        left, right = low + short, low + long
        tried |= {left, right}
        if score_at(left) > score_at(right):
            low = left
        short, long = long - short, short
    return [CANDIDATES[i] for i in sorted(tried)]
