"""Ways to mark some cases of a test `thorough`, so that `make test` runs only the others."""

import pytest


def thorough(*arguments, id=None):
    """One case that is left to `make test-thorough`."""
    return pytest.param(*arguments, id=id, marks=pytest.mark.thorough)


def mostly_thorough(cases, quick):
    """All the cases, marked unless they are among the quick ones. A tuple is several arguments."""
    assert quick and all(case in cases for case in quick)
    marked = []
    for case in cases:
        arguments = case if isinstance(case, tuple) else (case,)
        marked.append(case if case in quick else thorough(*arguments))
    return marked


def seeds(count, quick):
    """The seeds below `count`, marked from `quick` on."""
    return mostly_thorough(range(count), range(quick))
