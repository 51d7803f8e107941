"""A rough search for a root, and a proven one for the maximum of a concave function."""

import functools
from collections.abc import Callable
from typing import NamedTuple

from ..._kernels.arithmetic.reals import Real
from ..interval import exact, width_of

_MOST_STEPS = 48
_MOST_REFINEMENTS = 24
_NEIGHBOURS = 4  # how many points on each side are tried for a bounding line

# The first step from the start is 3 sqrt(doubt), over which a curvature of 1 makes the function
# fall by several times the doubt in its values. But it is at most 1 + start / 64.
_FIRST_STEP_ROOTS = 3
_FIRST_STEPS_IN_THE_START = 64
# The doubt is raised by these, so that the step is not lost in the rounding of the place, and is
# never zero.
_DOUBT_A_UNIT_OF_PLACE = exact(1, -80)
_LEAST_DOUBT = exact(1, -(1 << 29))

_SETTLED_WIDTHS = 12  # a ceiling is good enough within so many widths of the best value


class _Sample(NamedTuple):
    """A function's value at an exact place."""

    place: Real
    value: Real


def middle(value: Real) -> Real:
    """The point halfway between the ends."""
    return (value.lower() + value.upper()) / 2


def root(
    rising: Callable[[float], float], low: float, high: float, start: float, tolerance: float
) -> float:
    """A point from `low` to `high` where a rising function, with some noise on it, is near zero.

    It takes secant steps, the first with a slope of 1, and bisects where one would leave the
    bracket. The tolerance is on the function, and relative to the point where that is below 1.
    """
    point, slope = start, 1.0
    value = rising(point)
    for _ in range(_MOST_STEPS):
        if value < 0:
            low = point
        else:
            high = point
        if min(abs(value), high - low) <= tolerance * min(1.0, abs(point)):
            break
        following = point - value / slope if slope > 0 else high
        if not low < following < high:
            following = (low + high) / 2
        if following == point:
            break
        found = rising(following)
        slope = (found - value) / (following - point)
        point, value = following, found
    return point


def concave_maximum(concave: Callable[[Real], Real], start: Real, furthest: Real) -> Real:
    """The maximum of a concave function, which is known to be at a place from 0 to `furthest`.

    The function's values are intervals, and its curvature near the maximum is at most about 1.
    This is the step "The upper end" of "The limit" in docs/proofs.md. The function is followed from
    `start` to both sides until it surely falls. Then the stretch with the highest ceiling is
    halved, for as long as that ceiling is well above the best value.
    """
    first = _Sample(start, concave(start))
    to_the_right = _until_it_falls(concave, first, furthest, side=1)
    to_the_left = _until_it_falls(concave, first, furthest, side=-1)
    samples = [*reversed(to_the_left), first, *to_the_right]

    for refinements in range(_MOST_REFINEMENTS + 1):
        best = functools.reduce(Real.at_least, (sample.value for sample in samples))
        # Stretch i lies between edges i and i + 1, and has i samples before it.
        edges = [exact(0), *(sample.place for sample in samples), furthest]
        ceilings = [_ceiling(samples, i, edges[i], edges[i + 1]) for i in range(len(samples) + 1)]
        at_most = functools.reduce(Real.at_least, ceilings)
        is_settled = not at_most - best.upper() > _SETTLED_WIDTHS * width_of(best)
        if is_settled or refinements == _MOST_REFINEMENTS:
            break
        highest = next(i for i, ceiling in enumerate(ceilings) if not ceiling < at_most)
        low, high = edges[highest], edges[highest + 1]
        place = ((low + high) / 2).lower()
        if not low < place < high:
            break
        samples.insert(highest, _Sample(place, concave(place)))
    return best.lower().hull(at_most)


def _until_it_falls(
    concave: Callable[[Real], Real], first: _Sample, furthest: Real, side: int
) -> list[_Sample]:
    """Samples at doubling distances, to the left for the side -1 and to the right for 1.

    The last is surely below an earlier one, or outside 0 .. `furthest`, unless the steps ran out.
    """
    start, highest = first
    doubt = width_of(first.value) + start * _DOUBT_A_UNIT_OF_PLACE + _LEAST_DOUBT
    step = (_FIRST_STEP_ROOTS * doubt.sqrt()).at_most(1 + start / _FIRST_STEPS_IN_THE_START)
    samples = []
    for _ in range(_MOST_STEPS):
        place = (start + step * side).lower()
        value = concave(place)
        samples.append(_Sample(place, value))
        if value < highest or place > furthest or place < 0:
            break
        step *= 2
        highest = highest.at_least(value)
    return samples


def _ceiling(samples: list[_Sample], i: int, low: Real, high: Real) -> Real:
    """A bound on a concave function from `low` to `high`, a stretch with i samples before it."""
    before = samples[:i][::-1]  # both lists begin next to the stretch
    after = samples[i:]
    bounds = [_by_line(before[0], far, high, 1) for far in before[1 : _NEIGHBOURS + 1]]
    bounds += [_by_line(after[0], far, low, -1) for far in after[1 : _NEIGHBOURS + 1]]
    return functools.reduce(Real.at_most, bounds)


def _by_line(near: _Sample, far: _Sample, end: Real, direction: int) -> Real:
    """A bound on a concave function from `near` to `end`, which lies on the other side than `far`.

    Beyond two of its points, such a function lies below the straight line through them.
    `direction` is 1 if `end` lies to the right, and else -1.
    """
    rise = (near.value.upper() - far.value.lower()).at_least(0)
    onwards = ((end - near.place) * direction).at_least(0)
    between = (near.place - far.place) * direction
    return (near.value + rise * (onwards / between)).upper()
