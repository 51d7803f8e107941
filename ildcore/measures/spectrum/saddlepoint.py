"""The saddle point s of the contour integral for E[f(u)], and what follows from it alone.

Only `chernoff` is proven. The rest chooses parameters, and any choice gives a true interval.
"""

import math
from typing import NamedTuple

from ..._kernels.arithmetic.reals import Real
from ..interval import exact
from .functions import Function
from .surprisal import ONE, Spectrum, from_rate, rough

LARGEST_S = ONE << 20  # stands for the right end of a strip that has none
_FINEST_S = 32  # the search for s stops at this many units, which leaves room on both sides
_GAUSSIAN_HEIGHT = 0.4  # about 1 / sqrt(2 pi)

# How near its least value the logarithm of the integrand is brought, in bits after the point.
_BITS_FOR_AN_ESTIMATE = 10
_BITS_FOR_CHERNOFF = 40

# Across a bracket, a convex function lies at most a quarter of the bracket's width times the rise
# of its slope below the chord.
_WIDTH_TIMES_RISE_A_SAG = 4


class Scaled(NamedTuple):
    """The number factor exp(log_scale), which may be beyond even MPFR's exponents."""

    log_scale: Real
    factor: Real

    def value(self) -> Real:
        """The number itself."""
        return self.log_scale.exp() * self.factor

    def times_exp(self, log: Real | int) -> "Scaled":
        """The number times exp(log)."""
        return Scaled(self.log_scale + log, self.factor)


def saddle(spectrum: Spectrum, f: Function, top: Real, bits: int, chernoff: bool = False) -> int:
    """An s at which ln(F(s) E[exp(s u)]) is within about 2^-bits of its least value.

    That function is convex, so its slope is bisected. Nearby values of `top` thus get the very
    same s, and share what is cached for it. With `chernoff`, `f.peak` takes the place of F.
    """
    height = rough(top)
    poles = f.chernoff_poles if chernoff else f.poles
    low = f.left * ONE
    high = LARGEST_S if f.right is None else f.right * ONE
    slope_at_low, slope_at_high = -math.inf, math.inf
    while high - low > _FINEST_S:
        width_times_rise = (slope_at_high - slope_at_low) * (high - low)
        if width_times_rise * (1 << bits) <= _WIDTH_TIMES_RISE_A_SAG * ONE:
            break
        s = (low + high) // 2
        slope = height - spectrum.n * spectrum.letters.tilt(s).mean  # the tilted mean of u
        for pole in poles:
            slope -= ONE / (s - pole * ONE)
        if slope < 0:
            low, slope_at_low = s, slope
        else:
            high, slope_at_high = s, slope
    return (low + high) // 2


def lobe(spectrum: Spectrum, f: Function, s: int) -> float:
    """The width in t of the integrand's peak at t = 0, as of a Gaussian."""
    curvature = spectrum.n * spectrum.letters.tilt(s).rough_variance
    for pole in f.poles:
        slope = ONE / (s - pole * ONE)
        curvature += slope * slope
    return 1 / math.sqrt(curvature)


def gaussian_factor(spectrum: Spectrum, f: Function, s: int) -> Real:
    """E[f] / E[exp(s u)] if that peak were Gaussian, and the only one."""
    return f.at(s) * exact(_GAUSSIAN_HEIGHT * lobe(spectrum, f, s))


def estimate(spectrum: Spectrum, f: Function, top: Real) -> Scaled:
    """The saddlepoint approximation of E[f]. It is quick, and proves nothing."""
    s = saddle(spectrum, f, top, _BITS_FOR_AN_ESTIMATE)
    return Scaled(spectrum.log_moment(s, top), gaussian_factor(spectrum, f, s))


def chernoff(spectrum: Spectrum, f: Function, top: Real) -> Real:
    """Chernoff's bound on E[f] at its best s: the last column of the table in docs/proofs.md."""
    s = saddle(spectrum, f, top, _BITS_FOR_CHERNOFF, chernoff=True)
    return spectrum.log_moment(s, top).exp() * f.peak(from_rate(s))
