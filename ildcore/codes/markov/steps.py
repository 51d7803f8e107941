"""The steps of the block code for Markov targets, in plain integers. docs/format.md fixes them."""

import itertools

from ..._kernels.ranges.tries import GUARD_BITS
from ..tiling.intervals import WIDTH_BITS, Cuts, Pieces, Prefix, Tiling
from .counts import Counts


class MarkovTiling(Tiling):
    """Target steps for as long as the steering rule allows them, and steered steps from then on."""

    def __init__(self, counts: Counts, bits: int, guard_bits: int = GUARD_BITS) -> None:
        super().__init__(counts.n, bits, counts.shares.precision, guard_bits)
        self.counts = counts

    def step(self, prefix: Prefix, done: int) -> Pieces:
        counts = self.counts
        period = done // counts.period
        j = min((period + 1) * counts.period, self.n) - done  # the letters left in the period
        by_target = counts.shares.step(prefix.state, prefix.width)
        next_counts = [counts.table.count(j - 1, state) for state in by_target.states]
        shift = int(counts.shifts[period])
        if not prefix.has_switched and self._allows(by_target, prefix.exponent, next_counts, shift):
            return by_target
        sums = [0, *itertools.accumulate(steering_weights(next_counts))]
        return by_target._replace(cuts=Cuts(prefix.width, sums), has_switched=True)

    def _allows(
        self, pieces: Pieces, E: int, next_counts: list[tuple[int, int]], shift: int
    ) -> bool:
        """The steering rule: whether each piece / 2^E <= N(j - 1, next) 2^(shift - k - g)."""
        mantissa_places = self.counts.table.mantissa_bits - 1  # N = mantissa 2^(log - these)
        scale = E + shift - self.bits - self.guard_bits - mantissa_places
        return all(
            _is_at_most(pieces.width(i), mantissa, log + scale)
            for i, (mantissa, log) in enumerate(next_counts)
        )


def steering_weights(next_counts: list[tuple[int, int]]) -> list[int]:
    """The weight w of each edge, from the next states' counts as `CountTable.count` gives them."""
    largest_log = max(log for _, log in next_counts)
    return [mantissa >> (largest_log - log) for mantissa, log in next_counts]


def _is_at_most(width: int, mantissa: int, places: int) -> bool:
    """Whether a piece's width is at most mantissa 2^places."""
    if places >= WIDTH_BITS:  # which spares a long shift
        return True
    if places >= 0:
        return width <= (mantissa << places)
    return width <= (mantissa >> -places)
