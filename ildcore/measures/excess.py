"""e(x) = x - 1 - ln x, the term of a divergence. It is never negative, so its sums do not cancel.

The three ways to enclose it are the step "The excess" of "Sums over classes" in docs/proofs.md.
"""

from .._kernels.arithmetic.reals import Real, real

# Where |x - 1| is below 2^-41, the series to its cube is right to 80 bits.
_SERIES_MAGNITUDE = -40


def excess(x: Real, y: Real) -> Real:
    """x - 1 - ln x, given both x and y = x - 1, without cancellation."""
    magnitude = y.magnitude()  # |y| is below 2^magnitude
    if magnitude >= 0:  # |y| reaches 1 / 2, and little cancels
        return y - x.log()
    if magnitude < _SERIES_MAGNITUDE:  # y^2 / 2 - y^3 / 3, and a rest from 0 to y^4
        square = y * y
        return square * ((3 - 2 * y) / 6 + square.hull(0))
    # The value at one end, and the mean value theorem with the slope y / (1 + y).
    end = y.lower()
    at_end = end - end.log1p()
    return at_end + (y - end) * y / (1 + y)


def excess_of_ratio(over: int, under: int, precision: int) -> Real:
    """`excess` at x = over / under."""
    divisor = real(under, precision)
    return excess(over / divisor, (over - under) / divisor)
