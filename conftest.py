import pytest

import ildcore


@pytest.fixture(autouse=True, scope="session")
def _public_names(doctest_namespace):
    doctest_namespace.update({name: getattr(ildcore, name) for name in ildcore.__all__})
    doctest_namespace["ildcore"] = ildcore
