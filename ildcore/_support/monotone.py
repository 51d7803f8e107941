"""Finding where a monotone condition ends."""

from collections.abc import Callable


def count_true(holds: Callable[[int], bool], stop: int, guess: int) -> int:
    """The first i in 0 .. stop - 1 at which `holds` fails, or `stop` if there is none.

    `holds` should be true up to some point, and false from there on. The search starts at
    `guess` - 1 and doubles its steps until it has passed that point; then it bisects. So it takes
    few tries if the guess is near.

    If `holds` is not monotone, the result still fails where the i before it holds. Which such i it
    is depends on the order of the tries. `design_for_bits` depends on that, so it never changes.
    """
    low, high = 0, stop  # the result is in low .. high
    at = min(max(guess - 1, 0), stop - 1)
    step = 1
    is_bisecting = False
    while low < high:
        if holds(at):
            low = at + 1
            at += step
        else:
            high = at
            at -= step
        step *= 2
        if is_bisecting or not low <= at < high:
            is_bisecting = True
            at = (low + high) // 2
    return low
