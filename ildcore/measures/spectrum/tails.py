"""The mass of the most likely strings."""

from ..._kernels.arithmetic.reals import Real
from ..interval import exact
from .functions import COUNT, SURPLUS, SURPLUS_COMPLEMENT
from .means import MEDIUM, is_mostly_negative, mean
from .optimize import root
from .saddlepoint import estimate
from .surprisal import Spectrum, rough

_TOLERANCE = 0.02  # in ln of the number of strings


def lift_for_count(spectrum: Spectrum, top: Real, multiple: int) -> Real:
    """Roughly the lift that makes u + lift positive for `multiple` times K strings."""
    log_multiple = exact(multiple).log()
    height = rough(top)

    def log_strings_over_wanted(lifted_top: float) -> float:
        log_scale, factor = estimate(spectrum, COUNT, exact(lifted_top))
        lift = lifted_top - height
        return lift + rough(log_scale + factor.log() - log_multiple)

    for_all_strings = -rough(spectrum.bottom(exact(0)))
    start = min(max(height, 0.0), for_all_strings)
    lifted_top = root(log_strings_over_wanted, 0.0, for_all_strings, start, _TOLERANCE)
    return exact(lifted_top - height)


def mass_of_likeliest(spectrum: Spectrum, top: Real, multiple: int) -> tuple[Real, Real | None]:
    """Bounds for the `multiple` K most likely strings, both exact numbers.

    The first is above their mass. The second is below ln of the other strings' mass, or None.

    This is the bound on m and e under "LLF" in docs/proofs.md. For any v > 0, a string's
    probability is at most v / K plus its surplus over that. So their mass is at most
    multiple v + E[max(0, 1 - v / Y)]. Here v = exp(-lift).
    """
    lift = lift_for_count(spectrum, top, multiple)
    v = (-lift).exp()
    lifted = top + lift
    by_likeliest_string = (top.exp() * multiple).at_most(1)

    if is_mostly_negative(spectrum, lifted):
        mass = multiple * v + mean(spectrum, SURPLUS, lifted, MEDIUM).value()
        mass = mass.at_most(by_likeliest_string).upper()
        log_rest = (-mass).log1p().lower() if mass < 1 else None
        return mass, log_rest

    # The other strings weigh at least E[min(1, v / Y)] - multiple v.
    complement = mean(spectrum, SURPLUS_COMPLEMENT, lifted, MEDIUM)
    rest_over_v = (complement.times_exp(lift).value() - multiple).lower()
    if not rest_over_v > 0:
        return by_likeliest_string.upper(), None
    mass = (1 - rest_over_v * v).at_most(by_likeliest_string).upper()
    log_rest = (rest_over_v.log() - lift).lower()
    return mass, log_rest
