"""Divergences that were computed independently, in exact arithmetic, to 12 digits."""

import json
from pathlib import Path

import pytest
from gmpy2 import mpfr

from ildcore import ClasswiseCode, LLFCode, MLFCode, OptimalDM, Target, bounds, design
from ildcore.codes.classwise import moment

KNOWN = json.loads(Path(__file__).with_name("known_values.json").read_text())
CODES = {"llf": LLFCode, "mlf": MLFCode, "classwise": ClasswiseCode}


def name(row):
    return ",".join(str(row[key]) for key in ("weights", "n", "bits", "K") if key in row)


def assert_meets(interval, text):
    value = mpfr(text)
    assert interval.lo <= interval.hi
    assert abs(interval.lo - value) <= value * 1e-12 and abs(interval.hi - value) <= value * 1e-12


@pytest.mark.parametrize("row", KNOWN["ild"], ids=name)
def test_codes_and_bounds(row):
    weights, n, K = row["weights"], row["n"], row.get("K") or 1 << row["bits"]
    typical = {"typical": row["typical"]} if "typical" in row else {}
    for method in CODES.keys() & row.keys():
        assert_meets(CODES[method](weights, n, K=K, **typical).divergence(), row[method])
    for bound in {"lower", "limit", "upper"} & row.keys():
        assert_meets(getattr(bounds, bound)(weights, n, K), row[bound])
    if "classwise" in row:
        assert moment.divergence(Target(weights), n, K).hi >= mpfr(row["classwise"])


@pytest.mark.parametrize("row", KNOWN["llf_with_random_bits"], ids=name)
def test_fixed_budget(row):
    code = LLFCode(row["weights"], row["n"], bits=row["bits"], random_bits=row["random_bits"])
    assert_meets(code.divergence(), row["divergence"])


@pytest.mark.parametrize("row", KNOWN["llf_design"], ids=name)
def test_designs(row):
    assert design(row["weights"], row["n"], row["max_divergence"]).bits == row["bits"]


@pytest.mark.parametrize("row", KNOWN["optimal_dm"], ids=name)
def test_optimal_matchers(row):
    assert_meets(OptimalDM(row["weights"], row["n"], K=row["K"]).divergence(), row["divergence"])
