import hypothesis
import pytest
from helpers import ZOO

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(params=ZOO)
def code(request):
    """One code of each kind, with K a power of two."""
    return ZOO[request.param]()
