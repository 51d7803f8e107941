"""The functions f(u) whose means are wanted, each with its two-sided Laplace transform F(z).

None of them is negative. In the strip where F converges, F(s) is positive and |F(s + it)| falls
as |t| grows. These are the rows of the table under "The contour integral" in docs/proofs.md.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..._kernels.arithmetic.reals import Real, pi
from ..._support.arrays import Floats
from ..interval import PRECISION, exact
from .surprisal import ONE, from_rate, rough

# The kernel's frequency t / (2 pi) has 38 bits after the point, and must fit in 63.
_FURTHEST_T = 1 << 27

# The series of cosh and sinh have positive terms, so 60 of them cost under 250 roundings. Up to
# t = 8, where pi t < 26, the rest of each is below 2^-90 of it.
_SERIES_TERMS = 60
_FURTHEST_T_OF_SERIES = 8


def _one(s: Real) -> Real:
    """The peak of a function that is at most exp(s u) throughout its strip."""
    return exact(1)


def _ramp_peak(s: Real) -> Real:
    """The largest u exp(-s u), which is at u = 1 / s."""
    return exact(-1).exp() / s


def _surplus_peak(s: Real) -> Real:
    """The surplus is at most the ramp, and at most 1."""
    return _ramp_peak(s).at_most(1)


def _limit_peak(s: Real) -> Real:
    """That function is at most u^2 / 2, whose peak is at u = 2 / s, and at most 1."""
    return (2 * _ramp_peak(s).power(2)).at_most(1)


def _limit_complement_peak(s: Real) -> Real:
    """(1 + u) exp(-(1 + s) u) is largest where 1 + u = 1 / (1 + s), and below 1 + u there."""
    return 1 / (1 + s)


@dataclass(frozen=True, eq=False)
class Function:
    """A function whose transform is plus or minus 1 over the product of z - pole.

    The strip is left < s < right, where None is no end. `peak(s)` is at least f(u) exp(-s u) for
    every u, so that E[f] <= peak(s) E[exp(s u)], which is Chernoff's bound.
    """

    poles: tuple[int, ...]
    left: int
    right: int | None
    peak: Callable[[Real], Real] = _one
    chernoff_poles: tuple[int, ...] = ()  # those of `peak`, where its best s is wanted

    def at(self, s: int) -> Real:
        """F(s)."""
        value = exact(1)
        for pole in self.poles:
            value /= from_rate(abs(s - pole * ONE))
        return value

    def ratios(self, s: int, t: Floats) -> tuple[Floats, Floats]:
        """Both parts of F(s + it) / F(s), to 2^-42 of its size if t is right to 2^-51 of its own.

        Only real arrays are used, one IEEE operation at a time: NumPy may fuse the operations of a
        complex product, and would then round differently from machine to machine.
        """
        re, im = np.ones_like(t), np.zeros_like(t)
        for pole in self.poles:
            re, im = _over_pole(re, im, s - pole * ONE, t)
        return re, im

    def tail(self, t: Real) -> Real:
        """At least the integral of |F| from t upwards, at any s, for two poles or more."""
        order = len(self.poles) - 1  # each pole is at least t away
        return 1 / (t.power(order) * order)

    def furthest(self) -> int:
        """The largest t for which `ratios` may be asked."""
        return _FURTHEST_T


class _LLF(Function):
    """1 - ln(1 + Y) / Y, with F = pi / ((1 + z) sin(pi z)). Its nearest poles only guide s."""

    def at(self, s: int) -> Real:
        return pi(PRECISION) / (_pi_times(s).sin() * from_rate(ONE + s))

    def ratios(self, s: int, t: Floats) -> tuple[Floats, Floats]:
        # sin(pi z) / sin(pi s) = cosh(x) + i cot(pi s) sinh(x), with x = pi t.
        x = t * np.pi
        square = x * x
        cosh, sinh_over_x = np.ones_like(t), np.ones_like(t)
        for k in range(2 * _SERIES_TERMS, 0, -2):  # Horner's rule
            cosh = 1 + cosh * square / (k * (k - 1))
            sinh_over_x = 1 + sinh_over_x * square / (k * (k + 1))
        cotangent = rough(_pi_times(s).cos() / _pi_times(s).sin())
        re, im = _divided(np.ones_like(t), np.zeros_like(t), cosh, cotangent * x * sinh_over_x)
        return _over_pole(re, im, ONE + s, t)

    def tail(self, t: Real) -> Real:
        # |F| <= pi / (t sinh(pi t)), and sinh(x + y) >= sinh(x) exp(y).
        x = pi(PRECISION) * t
        twice_sinh = x.expm1() - (-x).expm1()
        return 2 / (t * twice_sinh)

    def furthest(self) -> int:
        return _FURTHEST_T_OF_SERIES


def _pi_times(s: int) -> Real:
    return pi(PRECISION) * from_rate(s)


def _over_pole(re: Floats, im: Floats, distance: int, t: Floats) -> tuple[Floats, Floats]:
    """re + i im, divided by (z - pole) / (s - pole). `distance` is s - pole, in the units of s."""
    return _divided(re, im, np.ones_like(t), t / (distance / ONE))


def _divided(re: Floats, im: Floats, by_re: Floats, by_im: Floats) -> tuple[Floats, Floats]:
    """Both parts of (re + i im) / (by_re + i by_im)."""
    norm = by_re * by_re + by_im * by_im
    return (re * by_re + im * by_im) / norm, (im * by_re - re * by_im) / norm


# With Y = exp(u). Crossing the pole at 0 turns f into 1 - f, which is the one to enclose where f
# is mostly near 1.

CAP = Function(poles=(0, 1), left=0, right=1)
"""min(1, Y)."""

RAMP = Function(poles=(0, 0), left=0, right=None, peak=_ramp_peak, chernoff_poles=(0,))
"""max(0, u)."""

SURPLUS = Function(poles=(0, -1), left=0, right=None, peak=_surplus_peak)
"""max(0, 1 - 1 / Y)."""

SURPLUS_COMPLEMENT = Function(poles=(0, -1), left=-1, right=0)
"""min(1, 1 / Y)."""

LIMIT = Function(poles=(0, -1, -1), left=0, right=None, peak=_limit_peak)
"""1 - (1 + u) / Y for u > 0, and else 0."""

LIMIT_COMPLEMENT = Function(poles=(0, -1, -1), left=-1, right=0, peak=_limit_complement_peak)
"""(1 + u) / Y for u > 0, and else 1."""

LLF = _LLF(poles=(0, 1, -1), left=0, right=1)
"""1 - ln(1 + Y) / Y."""

COUNT = Function(poles=(-1,), left=-1, right=None)
"""1 / Y for u > 0, and else 0. Its mean is the number of strings above 1 / K, over K.

It has a jump, so it can be estimated but not enclosed.
"""
