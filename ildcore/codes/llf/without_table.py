"""LLF's divergence on all strings, with no table. docs/proofs.md has the proofs.

The message that owns the d-th most likely string, for d < K, has x = K Q^n(S_w) = K p(d) + t. The
term t is between 1 - e and 1, where e is the mass of the 2K most likely strings.
"""

import contextlib
from collections import defaultdict

from gmpy2 import mpq, mpz

from ..._kernels.arithmetic.reals import Real, TooWide, real
from ...measures import likeliest
from ...measures.excess import excess, excess_of_ratio
from ...measures.interval import INFINITE, PRECISION, ZERO, Interval, in_bits
from ...measures.spectrum.functions import CAP, LLF
from ...measures.spectrum.limit import exceeds_strings, limit_nats, log_of, with_all_strings
from ...measures.spectrum.means import FINE, MEDIUM, mean
from ...measures.spectrum.surprisal import Spectrum
from ...measures.spectrum.tails import mass_of_likeliest
from ...targets.iid import Target


def _uniform(strings: mpz, K: int) -> Real:
    """With strings = q K + r, there are r messages of q + 1 strings, and the others have q."""
    q, r = divmod(strings, K)
    more, fewer = (excess_of_ratio(owned * K, strings, PRECISION) for owned in (q + 1, q))
    return (more * int(r) + fewer * int(K - r)) / K


def by_spectrum(target: Target, n: int, K: int) -> Interval:
    """LLF's divergence in bits. It is infinite if K exceeds the strings."""
    if exceeds_strings(target.support_size, n, K):
        return INFINITE
    if K == 1:
        return ZERO
    spectrum = Spectrum.of(target, n)
    if spectrum.letters.groups == 1:
        return in_bits(_uniform(mpz(target.support_size) ** n, K))
    top = spectrum.top(log_of(K))
    at_least = limit_nats(target, n, K)
    log_strings_a_message = log_of(target.support_size) * n - log_of(K)
    at_most = (at_least + 1).at_most(with_all_strings(spectrum) + log_strings_a_message)

    # Every x is at least the mass outside the K most likely strings, and at most 1 + K p(0).
    head, log_rest = mass_of_likeliest(spectrum, top, 1)
    if log_rest is not None:
        at_most = at_most.at_most(-log_rest)
    if top < 0 and (largest := top.exp().upper()) < 1:
        at_most = at_most.at_most(excess(1 - largest, -largest))

    e, _ = mass_of_likeliest(spectrum, top, 2)
    if e < 1:
        centre = mean(spectrum, LLF, top, FINE).value()
        lighter = head / 2 * mean(spectrum, CAP, top - head.log(), MEDIUM).value()
        at_least = at_least.at_least(centre - e * head - lighter)
        at_most = at_most.at_most(centre + excess(1 - e, -e))
    return in_bits(at_least.lower().hull(at_most.upper()))


def by_likeliest_classes(target: Target, n: int, K: int, width: mpq) -> Interval | None:
    """LLF's divergence, to about this width in nats. `divergence.py` explains the steps of x.

    Of the classes that are not listed, each message gets the same mass to within one string.
    """
    zero, real_K = (real(value, likeliest.precision_for(target)) for value in (0, K))
    x, steps = zero, defaultdict[mpz, Real](lambda: zero)
    for start, end, probability, tail in likeliest.classes(target, n):
        height = real_K * probability
        if height * width.denominator < tail * width.numerator:
            return _mean_log(K, x + tail + height.hull(-height), steps)
        x += height * (end // K - start // K)
        steps[end % K] += height
        steps[start % K] -= height
    return None


def _mean_log(K: int, x: Real, steps: dict[mpz, Real]) -> Interval | None:
    """The mean of -log x over the messages. x starts at the last, and changes below each step."""
    nats, above = real(0, x.precision), K
    with contextlib.suppress(TooWide):
        for place in sorted(steps, reverse=True):
            nats -= x.log() * (above - place)
            x, above = x + steps[place], place
        return in_bits((nats - x.log() * above) / K)
    return None
