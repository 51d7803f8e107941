"""E[f(u)] by the contour integral, with aliasing, the cut and rounding all bounded.

With z = s + it and a period T, the trapezoid rule with step h = 2 pi / T gives

    E[f] = F(s) E[exp(s u)] (1 / T) sum over whole j of (F(z) / F(s)) exp(it top) phi(t)^n

at t = j h, less the aliases. phi is the characteristic function of minus a letter's gap, under the
law tilted by s. Term 0 is 1, and term -j is the conjugate of term j, so only j > 0 are computed.

The names of steps are those of "The contour integral" in docs/proofs.md.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels.arithmetic.reals import Real, pi
from ..._kernels.spectrum.characteristic import turned_sum
from ..._support.arrays import Floats
from ..interval import PRECISION, exact, whole_part
from .functions import Function
from .saddlepoint import LARGEST_S, Scaled, gaussian_factor, lobe, saddle
from .surprisal import ANGLE_BITS, GAP_BITS, ONE, RATE_BITS, VALUE_BITS, Spectrum, from_rate, rough

_PI = pi(PRECISION)

# Margins for rounding. _kernels/spectrum/characteristic.pyx has the errors of the kernel.
#
# The kernel's phi is right to 1.1 times 2^-45, and its power adds as much as 2^-59 in phi would.
_PHI_ERROR = exact(1, -44)
# As a fraction of a term: F(z) / F(s) is right to 2^-42, its product with phi^n takes a few
# roundings of 2^-53, and turning it by exp(it top) costs 2^-45.
_TERM_ERROR = exact(1, -40)
# Besides, a term loses up to 2 units of 2^-62 as it is cut to integers, and 2 more as it is turned.
_TERM_UNITS = 8
# |F(z) / F(s)| is at most 1, and its float is right to 2^-41. So it is below the next multiple of
# 2^-40 after that float, plus one more.
_SIZE_BITS = 40

# Choices. Any others would give a true interval too.
_SADDLE_BITS = 4  # a rough s will do, and is shared by more values of `top`
_LOBES_TO_A_NEIGHBOUR = (0.125, 0.5, 2, 6)  # the distances |s' - s| that are tried
_EIGHTHS_TO_THE_EDGE = 7  # s' goes at most so far towards the edge of the strip
_ALIAS_SHARE_BITS = 2  # the aliases of each sign may take a quarter of the allowed error
_PASSED_OVER_SHARE = 64  # the terms that are passed over may take 1 / 64 of it
_CUT_GROWTH = 1.125
_LAST_INDEX = 1 << 40  # so that every j is exact as a float


class Accuracy(NamedTuple):
    """How hard to try. If the work runs out first, the enclosure is wider."""

    bits: int  # each error should be this far below the mean
    terms: int  # the most terms of phi to sum on one line: its points times the groups
    least_points: int  # so many points are allowed, however many groups there are
    most_points: int

    def points(self, groups: int) -> int:
        """At how many points phi may be computed, for a target of so many groups."""
        return min(self.most_points, max(self.least_points, self.terms // groups))


class _Line(NamedTuple):
    """The trapezoid sum at one s, but for the factor exp(it top). All is over E[exp(s u)]."""

    indices: NDArray[np.int64]  # the j > 0 whose terms are summed
    terms: NDArray[np.int64]  # (F(z) / F(s)) phi^n at each, in the kernel's format
    weight: Real  # F(s) / T
    error: Real  # of the cut, of the terms passed over, and of rounding
    error_a_unit: Real  # the further error for each 2^-64 turns by which h top is off
    peak: Real  # Chernoff's bound


def enclose(spectrum: Spectrum, f: Function, top: Real, accuracy: Accuracy) -> Scaled:
    """E[f], proven: the formula at the top of this file, widened by all four errors."""
    s = saddle(spectrum, f, top, _SADDLE_BITS)
    period_bits, aliases = _aliasing(spectrum, f, s, top, accuracy.bits)
    line = _line(spectrum, f, s, period_bits, accuracy)

    # h top is top / T turns. The kernel takes a whole number of 2^-64 turns, and `doubt` is left.
    angle = whole_part(top, ANGLE_BITS - period_bits)
    doubt = (top * exact(1, ANGLE_BITS - period_bits) - angle).upper()
    turned = exact(turned_sum(line.indices, line.terms, angle % (1 << ANGLE_BITS)), -VALUE_BITS)

    error = line.error + line.error_a_unit * doubt
    trapezoid = (1 + 2 * turned) * line.weight
    factor = trapezoid + error.hull(-error - aliases)  # aliases only ever add to the sum
    return Scaled(spectrum.log_moment(s, top), factor.at_least(0).at_most(line.peak))


class _Neighbour(NamedTuple):
    """A point s' of the strip, beside s."""

    distance: Real  # |s' - s|
    log_bound: Real  # ln(Chernoff's bound at s', over E[exp(s u)])


@functools.lru_cache(256)
def _neighbours(spectrum: Spectrum, f: Function, s: int, side: int) -> list[_Neighbour]:
    """Some s' below s for the side -1, or above it for 1. Their bounds are those at top = 0."""
    edge = f.left if side < 0 else f.right
    room = LARGEST_S if edge is None else (abs(edge * ONE - s) * _EIGHTHS_TO_THE_EDGE) // 8
    width = lobe(spectrum, f, s) * ONE
    distances = {min(room, 1 + int(width * lobes)) for lobes in _LOBES_TO_A_NEIGHBOUR}
    result = []
    for distance in sorted(distances):
        other = s + side * distance
        rise = spectrum.letters.tilt(other).log_moment - spectrum.letters.tilt(s).log_moment
        log_peak = f.peak(from_rate(other)).log()
        result.append(_Neighbour(from_rate(distance), rise * spectrum.n + log_peak))
    return result


def _aliasing(spectrum: Spectrum, f: Function, s: int, top: Real, bits: int) -> tuple[int, Real]:
    """log2 of a period T that makes the aliases small, and a bound on them over E[exp(s u)].

    This is the step "Aliasing". Alias j is exp(-s j T) E[f(u + j T)]. By Chernoff's bound at an s'
    on the far side of s from j, those of one sign are at most a geometric series with the ratio
    exp(-|s' - s| T).
    """
    allowed = gaussian_factor(spectrum, f, s) * exact(1, -bits - _ALIAS_SHARE_BITS)
    log_allowed = allowed.log()

    def period_for(neighbour: _Neighbour) -> float:
        """About the T at which the first term of its series is allowed."""
        return rough((neighbour.log_bound - log_allowed).at_least(1) / neighbour.distance)

    chosen = []
    for side in (-1, 1):
        at_this_top = [
            _Neighbour(distance, log_bound + top * distance * side)
            for distance, log_bound in _neighbours(spectrum, f, s, side)
        ]
        chosen.append(min(at_this_top, key=period_for))
    _, bits_wanted = math.frexp(max(map(period_for, chosen)))
    period_bits = min(bits_wanted, RATE_BITS)  # the kernel has no frequency below 2^-38

    aliases = exact(0)
    for distance, log_bound in chosen:
        log_ratio = -distance * exact(1, period_bits)
        aliases += (log_bound + log_ratio).exp() / -log_ratio.expm1()
    return period_bits, aliases


@functools.lru_cache(16)
def _line(spectrum: Spectrum, f: Function, s: int, period_bits: int, accuracy: Accuracy) -> _Line:
    """The terms of the sum at s, and their errors. It serves every `top`."""
    letters, n = spectrum
    h = _PI * exact(2, -period_bits)
    allowed = gaussian_factor(spectrum, f, s) * exact(1, -accuracy.bits)
    last = _last_index(spectrum, f, s, h, allowed)

    # The step "Stretches that are passed over". Where the kernel's |phi| is within `radius`, the
    # true |phi|^n is at most `faint`. All such terms together are at most faint area.
    area = _area(f, s)
    faint = (allowed / (_PASSED_OVER_SHARE * area)).at_most(1).lower()
    true_radius = (faint.log() / n).exp()
    radius = whole_part((true_radius - _phi_error(spectrum, s, h, last)).at_least(0), VALUE_BITS)
    bend = _bend(spectrum, s, h)
    stride = max(1, math.isqrt((3 * radius) // (4 * bend)))  # it bends by 3 / 4 of the radius
    step = 1 << (RATE_BITS - period_bits)  # 1 / T, as a frequency
    points = accuracy.points(letters.groups)
    indices, powers, reached = letters.law(s).powers(n, step, last, radius, bend, stride, points)

    # The step "The cut", which lies where the kernel stopped.
    beyond = f.tail(h * reached) / _PI if reached > 0 else area

    t = indices.astype(np.float64) * math.ldexp(math.tau, -period_bits)
    re, im = f.ratios(s, t)
    power_re, power_im = powers.T.astype(np.float64)
    terms = np.stack([re * power_re - im * power_im, re * power_im + im * power_re], axis=1)

    # The step "Rounding". Each j > 0 stands for -j too, which doubles its errors.
    size = _sum_of_sizes(re, im)
    furthest = int(indices[-1]) if len(indices) > 0 else 0
    rounding = _rounding(size, len(indices), _phi_error(spectrum, s, h, furthest), n)
    radians_a_unit_over_pi = exact(2 * furthest, -ANGLE_BITS)  # by which the furthest term turns
    weight = f.at(s) * exact(1, -period_bits)
    return _Line(
        indices=indices,
        terms=terms.astype(np.int64, order="C"),
        weight=weight,
        error=beyond + faint * area + 2 * weight * rounding,
        error_a_unit=2 * weight * size * _PI * radians_a_unit_over_pi,
        peak=f.peak(from_rate(s)),
    )


def _last_index(spectrum: Spectrum, f: Function, s: int, h: Real, allowed: Real) -> int:
    """A j at which to cut the sum, so that what is left is allowed if that can be had."""
    cut = lobe(spectrum, f, s)
    while cut < f.furthest() and f.tail(exact(cut)) > allowed * _PI:
        cut *= _CUT_GROWTH
    return min(whole_part(exact(cut) / h) + 1, whole_part(f.furthest() / h), _LAST_INDEX)


def _area(f: Function, s: int) -> Real:
    """A bound on the sum of |F| / T over all j but 0.

    |F| falls with t, so that is at most 1 / pi times its integral from 0. Up to any t, |F| is at
    most F(s).
    """
    t = from_rate(max(abs(s), ONE))
    return (f.at(s) * t + f.tail(t)) / _PI


def _bend(spectrum: Spectrum, s: int, h: Real) -> int:
    """At least V h^2 / 8 as a value, or else 1, with which no stretch is passed over.

    Over L steps, |phi| can rise above its ends by L^2 times this.
    """
    bend = spectrum.letters.tilt(s).variance * h * h / 8
    return min(whole_part(bend.upper(), VALUE_BITS) + 1, 1 << VALUE_BITS)


def _phi_error(spectrum: Spectrum, s: int, h: Real, j: int) -> Real:
    """How far the kernel's phi can be from the true one, at any point up to j."""
    of_law = spectrum.letters.tilt(s).error
    of_gaps = h * exact(j, -GAP_BITS)  # t times the unit by which a gap can be off
    return of_law + of_gaps + _PHI_ERROR


def _sum_of_sizes(re: Floats, im: Floats) -> Real:
    """A bound on the sum of |F(z) / F(s)|. It is taken in integers, so no order matters."""
    units = np.ceil(np.sqrt(re * re + im * im) * (1 << _SIZE_BITS)).astype(np.int64) + 1
    return exact(int(units.sum()), -_SIZE_BITS)


def _rounding(size: Real, terms: int, phi_error: Real, n: int) -> Real:
    """The error of a sum of so many terms (F(z) / F(s)) phi^n, given `_sum_of_sizes`."""
    # If |b| <= 1 and |a - b| <= d, then |a^n - b^n| <= (1 + d)^n - 1 <= e^(n d) - 1.
    power_error = (phi_error * n).expm1()
    relative_error = power_error + (1 + power_error) * _TERM_ERROR
    return size * relative_error + exact(_TERM_UNITS * terms, -VALUE_BITS)
