"""LLF's divergence on all strings, with no table. The proofs are under "LLF" in docs/proofs.md.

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
    """The divergence in nats, for a uniform target.

    With strings = q K + r, there are r messages of q + 1 strings, and the others have q.
    """
    q, r = divmod(strings, K)
    of_larger = excess_of_ratio((q + 1) * K, strings, PRECISION)
    of_smaller = excess_of_ratio(q * K, strings, PRECISION)
    return (of_larger * int(r) + of_smaller * int(K - r)) / K


def by_spectrum(target: Target, n: int, K: int) -> Interval:
    """LLF's divergence in bits. It is infinite if K exceeds the strings.

    The symbols m, e and G, and the rows of the table, are those of the proof.
    """
    if exceeds_strings(target.support_size, n, K):
        return INFINITE
    if K == 1:
        return ZERO
    spectrum = Spectrum.of(target, n)
    if spectrum.letters.groups == 1:
        return in_bits(_uniform(mpz(target.support_size) ** n, K))
    top = spectrum.top(log_of(K))  # ln(K p(0))
    m, log_one_less_m = mass_of_likeliest(spectrum, top, 1)

    # The ends that hold however large D is: the five rows of the table.
    at_least = limit_nats(target, n, K)
    log_strings_a_message = log_of(target.support_size) * n - log_of(K)
    at_most = (at_least + 1).at_most(with_all_strings(spectrum) + log_strings_a_message)
    if log_one_less_m is not None:
        at_most = at_most.at_most(-log_one_less_m)
    if top < 0:
        largest_y = top.exp().upper()
        if largest_y < 1:
            at_most = at_most.at_most(excess(1 - largest_y, -largest_y))

    # The ends around G, which are close if D is small.
    e, _ = mass_of_likeliest(spectrum, top, 2)
    if e < 1:
        G = mean(spectrum, LLF, top, FINE).value()
        of_later_strings = m / 2 * mean(spectrum, CAP, top - m.log(), MEDIUM).value()
        at_least = at_least.at_least(G - e * m - of_later_strings)
        at_most = at_most.at_most(G + excess(1 - e, -e))
    return in_bits(at_least.lower().hull(at_most.upper()))


def by_likeliest_classes(target: Target, n: int, K: int, width: mpq) -> Interval | None:
    """LLF's divergence, to about this width in nats. `divergence.py` explains the steps of x.

    Of the classes that are not listed, each message gets the same mass to within one string.
    """
    precision = likeliest.precision_for(target)
    zero = real(0, precision)
    real_K = real(K, precision)
    x = zero  # of the message whose first position is K - 1
    steps = defaultdict[mpz, Real](lambda: zero)
    for start, end, probability, tail in likeliest.classes(target, n):
        height = real_K * probability
        if height * width.denominator < tail * width.numerator:  # this class need not be listed
            return _mean_log(K, x + tail + height.hull(-height), steps)
        x += height * (end // K - start // K)
        steps[end % K] += height
        steps[start % K] -= height
    return None


def _mean_log(K: int, x: Real, steps: dict[mpz, Real]) -> Interval | None:
    """The mean of -log x over the messages, or None if the intervals are too wide for it.

    The x given is that of the last first position. It changes below the place of each step.
    """
    nats = real(0, x.precision)
    above = K
    with contextlib.suppress(TooWide):
        for place in sorted(steps, reverse=True):
            nats -= x.log() * (above - place)
            x += steps[place]
            above = place
        nats -= x.log() * above
        return in_bits(nats / K)
    return None
