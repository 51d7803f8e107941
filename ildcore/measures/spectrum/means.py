"""Means of functions of u = ln(K Q^n(X)), at the accuracies that the bounds need."""

from typing import Literal

from ..._kernels.arithmetic.reals import Real
from ...limits import MAX_SPECTRUM_TERMS
from ...targets.iid import Target
from ..interval import exact
from .contour import Accuracy, enclose
from .functions import CAP, RAMP, Function
from .saddlepoint import Scaled, chernoff
from .surprisal import Spectrum, rough

# FINE is for a figure itself, and BRISK for a small part of one. MEDIUM is for the functions whose
# transforms fall only like 1 / t^2, and COARSE for a search.
FINE = Accuracy(bits=18, terms=MAX_SPECTRUM_TERMS, least_points=1, most_points=1 << 17)
BRISK = Accuracy(bits=14, terms=1 << 22, least_points=256, most_points=1 << 15)
MEDIUM = Accuracy(bits=10, terms=1 << 24, least_points=1024, most_points=1 << 15)
COARSE = Accuracy(bits=8, terms=1 << 20, least_points=128, most_points=1 << 11)
# `design` decides by `upper_mean`, so these numbers are as fixed as a format is.
_FOR_DESIGN = Accuracy(bits=9, terms=1 << 23, least_points=1024, most_points=1 << 16)

_HUGE_TOP_BITS = 64  # from 2^63 in size, `top` is beyond the integral's precision


def is_mostly_negative(spectrum: Spectrum, top: Real) -> bool:
    """Whether u has a negative mean, roughly. If not, complements have the smaller means."""
    if not top > 0:
        return True
    return rough(top) < spectrum.n * spectrum.letters.tilt(0).mean


def mean(spectrum: Spectrum, f: Function, top: Real, accuracy: Accuracy) -> Scaled:
    """E[f], proven."""
    is_zero_up_to_zero = f.right is None  # only then can its transform converge for every large s
    if is_zero_up_to_zero and not top.upper() > 0:
        return Scaled(exact(0), exact(0))
    return enclose(spectrum, f, top, accuracy)


def upper_mean(target: Target, n: int, function: Literal["cap", "ramp"], log_K: Real) -> Real:
    """An interval from 0 up to a proven bound on E[f(u)], where u = log_K + ln Q^n(X).

    f is min(1, exp(u)) for "cap" and max(0, u) for "ramp". The bound holds for all of `log_K`,
    which is in nats. It is the same on every machine, and in every release.
    """
    f = {"cap": CAP, "ramp": RAMP}[function]
    spectrum = Spectrum.of(target, n)
    top = spectrum.top(log_K).upper()
    # Neither function falls, so f(top) is a first bound. It is exact for a uniform target.
    at_most = top.at_most(0).exp() if f is CAP else top.at_least(0)
    if spectrum.letters.groups > 1 and at_most > 0 and top.magnitude() < _HUGE_TOP_BITS:
        at_most = at_most.at_most(chernoff(spectrum, f, top))
        at_most = at_most.at_most(enclose(spectrum, f, top, _FOR_DESIGN).value())
    return exact(0).hull(at_most)
