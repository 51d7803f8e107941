import gmpy2
import pytest


@pytest.fixture(autouse=True)
def high_precision():
    """The true values are worked out by MPFR, with far more bits than any margin has."""
    with gmpy2.context(precision=500):
        yield
