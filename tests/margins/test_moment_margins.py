"""The counted roundings and the faint terms of "The moment bound" in docs/proofs.md."""

import numpy as np
import pytest
from exact_ends import upper_end
from gmpy2 import exp, exp2, fac, log, mpfr, mpq

from ildcore import Target
from ildcore.codes.classwise import moment
from ildcore.codes.classwise.saddle import GRID, GRID_BITS, Saddle
from ildcore.measures import power_series
from ildcore.measures.interval import exact
from ildcore.measures.power_series import SeriesBounds

ROUNDING = mpq(1, 2**52)


def series_of(*rows, dropped=0.0, roundings=0):
    zeros = np.zeros(len(rows), np.int64)
    lengths = np.array([len(row) for row in rows])
    terms = np.concatenate(rows)
    return SeriesBounds(terms, lengths, zeros, zeros + dropped, zeros, zeros + roundings)


def claimed(series, value):
    """What a float of a single series stands for: it is scaled, and raised by the roundings."""
    scale = mpq(2) ** int(series.shifts[0])
    return mpq(float(value)) * scale * (1 + ROUNDING) ** int(series.roundings[0])


def test_a_faint_term_is_carried_along():
    trimmed = power_series.trimmed(series_of([0.5, 2.0**-71]))
    assert trimmed.lengths[0] == 1 and claimed(trimmed, trimmed.dropped[0]) >= 2.0**-71


def test_a_trim_counts_its_rounding():
    trimmed = power_series.trimmed(series_of([0.5, 2.0**-71], dropped=1.0))
    assert claimed(trimmed, trimmed.dropped[0]) >= 1 + mpq(1, 2**71)


def test_a_product_counts_a_rounding_for_each_term():
    """Each small term is lost when it is added to the 1."""
    found = power_series.product(series_of([1.0] + [2.0**-53] * 200, [1.0] * 201))
    assert claimed(found, found.terms[200]) >= 1 + mpq(200, 2**53)


def test_a_product_bounds_all_that_its_factors_have_dropped():
    for term, dropped in np.random.default_rng(0).uniform(0.5, 1, (100, 2)).tolist():
        found = power_series.product(series_of([term], [term], dropped=dropped))
        true = (mpq(term) + mpq(dropped)) ** 2 - mpq(term) ** 2
        assert claimed(found, found.dropped[0]) >= true


@pytest.mark.parametrize("roundings", [0, 1000])
def test_a_coefficient_is_raised_by_all_roundings(roundings):
    series = series_of([1.0], dropped=2.0**-53, roundings=roundings)
    true = (1 + mpq(1, 2**53)) * (1 + ROUNDING) ** roundings
    assert upper_end(power_series.log_coefficient(series, 0)) >= log(true)


def test_a_fractional_power_keeps_to_its_roundings():
    values, t = np.arange(1.0, 500.0), GRID - 1
    powers = power_series.fractional_power(values, t, GRID_BITS)
    allowed = power_series.ROUNDINGS_A_PLACE * GRID_BITS * ROUNDING
    for value, power in zip(values.tolist(), powers.tolist()):
        assert abs(log(power) - log(value) * t / GRID) <= allowed


def test_each_z_is_rounded_up():
    """The last is far below the least double."""
    weights = [*(2**2000 * weight for weight in range(40, 0, -1)), 1]
    zs = moment._rounded_up(Saddle(Target(weights), 5), exact(0.5), exact(1.25))
    for z, weight in zip(zs.tolist(), weights):
        assert z >= exp(1.25) * weight / sum(weights)


def test_a_series_counts_the_roundings_of_its_ratios():
    z, t_grid, n = 30.3, GRID - 1, 400
    series = moment._series(np.array([z]), [30], t_grid, n)
    true = [exp2((k * log(z) - log(fac(k)) * t_grid / GRID) / log(2)) for k in range(n + 1)]
    kept = dict(enumerate(series.terms, int(series.firsts[0])))
    for k, term in kept.items():
        assert claimed(series, term) >= true[k] / true[30]
    left_out = sum((true[k] for k in range(n + 1) if k not in kept), mpfr(0))
    assert claimed(series, series.dropped[0]) >= left_out / true[30] > 0
