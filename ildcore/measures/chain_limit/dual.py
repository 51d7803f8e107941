"""The limit of the words in a histogram, by the dual.

With c = e^lift and v = c K p for a word of probability p, the limit in nats is the largest value of

    dual(lift) = 1 + lift - (1 / K) (the sum of r(v) over all words),

where r(v) is v for a light word, with v <= 1, and 1 + ln v for a heavy one. Under a tilt t >= 1 the
histogram has only the likeliest words. Then the sum of v over all words, c K, is taken out:

    dual(lift) = 1 + lift - c + (1 / K) (the sum of v - r(v) over all words).
"""

import itertools

from ..._kernels.arithmetic.reals import Real, real
from ..._support.monotone import count_true
from ..excess import excess
from ..interval import PRECISION
from .passes import Histogram

_ZERO = real(0, PRECISION)


class Dual:
    """Sums over the bins on either side of each cut, so that one value of the dual is quick."""

    def __init__(self, histogram: Histogram) -> None:
        bins, self.rest, self.t = histogram
        self.has_all_mass = self.t < 1
        self.logs = [bin.log_probability for bin in bins]
        self.words_before = _running_sums([bin.words for bin in bins])
        self.logs_before = _running_sums([bin.words * bin.log_probability for bin in bins])
        self.mass_before = _running_sums([bin.mass for bin in bins])
        self.mass_after = _running_sums([bin.mass for bin in reversed(bins)])[::-1]
        # The means of merged bins fall only roughly, and a bisection needs lists that never rise.
        self.least_log_up_to = list(itertools.accumulate(self.logs, Real.at_most))
        self.most_log_from = list(itertools.accumulate(reversed(self.logs), Real.at_least))[::-1]

    def value(self, K: Real, lift: Real) -> Real:
        """The dual at this lift.

        For any v, r(v) is at most v and at least 1 + ln v. So to take a bin for light can only
        lower the dual, and to take it for heavy can only raise it.
        """
        log_cK, size = K.log() + lift, len(self.logs)
        surely_heavy = count_true(lambda i: self.least_log_up_to[i] + log_cK > 0, size, size // 2)
        maybe_heavy = count_true(
            lambda i: not self.most_log_from[i] + log_cK < 0, size, surely_heavy
        )
        low = self._of_bins(K, lift, surely_heavy).lower()
        high = self._of_bins(K, lift, maybe_heavy).upper()
        # The dropped words have a sum of v^t of at most this, times K.
        dropped = (self.t * log_cK).exp() * self.rest / K
        if self.has_all_mass:  # r(v) <= v^t / t
            return (low - dropped / self.t).hull(high)
        return low.hull(high + dropped)  # v - r(v) <= v^t

    def _of_bins(self, K: Real, lift: Real, cut: int) -> Real:
        """The dual without the dropped words, if the bins before the cut are the heavy ones."""
        c = lift.exp()
        heavy = (self.words_before[cut] * (1 + K.log() + lift) + self.logs_before[cut]) / K
        if self.has_all_mass:
            return 1 + lift - heavy - c * self.mass_after[cut]
        return c * self.mass_before[cut] - heavy - excess(c, lift.expm1())

    def best_lift(self, K: Real) -> Real:
        """About where the dual is largest, by water-filling. Any lift gives a lower end."""

        def light_mass(cut: int) -> Real:
            return self.mass_after[cut] if self.has_all_mass else 1 - self.mass_before[cut]

        def is_heavy(i: int) -> bool:
            """Whether a word of bin i outweighs an even share of it and all that follows."""
            return self.logs[i].exp() * (K - self.words_before[i]) > light_mass(i)

        size = len(self.logs)
        cut = count_true(is_heavy, size, size // 2)
        if cut == 0:
            return _ZERO
        # The last heavy word is at least as likely as the level 1 / (c K).
        least = -K.log() - self.logs[cut - 1]
        light_messages, mass = 1 - self.words_before[cut] / K, light_mass(cut)
        if light_messages > 0 and mass > 0:
            return (light_messages / mass).log().at_least(least).at_least(0).lower()
        return least.at_least(0).lower()


def _running_sums(terms: list[Real]) -> list[Real]:
    return list(itertools.accumulate(terms, initial=_ZERO))
