"""The advice about a transition matrix, and the reading of a large one."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from helpers import run_python
from platforms import HAS_GLIBC

from ildcore import ILDError, LimitError, MarkovTarget, OutOfMemoryError
from ildcore.targets import automaton, edge_lists, matrices

pytestmark = pytest.mark.filterwarnings("error")

FORMS = [
    list,
    np.array,
    np.float32,
    pd.DataFrame,
    scipy.sparse.csr_array,
    lambda rows: pd.DataFrame(rows).to_dict("index"),
]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("rows", [[[0.9, 0.3], [0.1, 0.7]], [[0.33, 1], [0.66, 0]]])
def test_a_transposed_matrix_is_pointed_out(form, rows):
    with pytest.raises(ILDError, match="transpose") as caught:
        MarkovTarget(form(rows))
    assert "normalize" not in str(caught.value)
    with pytest.warns(UserWarning, match="transpose"):
        MarkovTarget(form(rows), normalize=True)


@pytest.mark.parametrize("rows", [[[0.9, 0.3], [0.3, 0.7]], [[0.33, 0.66], [0.66, 0.33]]])
def test_other_weights_are_advised_to_be_normalized(rows):
    with pytest.raises(ILDError, match="normalize=True"):
        MarkovTarget(rows)
    assert len(MarkovTarget(rows, normalize=True)) == 2


@pytest.mark.parametrize(
    ("rows", "law"),
    [([[9, 1], [0, 1]], [0, 1]), ([[1, 1, 0], [0, 0, 1], [0, 1, 0]], [0, 1, 1])],
)
def test_a_default_start_among_fixed_letters_names_start(rows, law):
    with pytest.warns(UserWarning, match="letter 1 .* give start") as caught:
        target = MarkovTarget(rows)
    assert caught[0].filename == __file__
    assert target == MarkovTarget(rows, start=law)


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_whole_floats_are_read_as_any_others(dtype):
    draw = np.random.default_rng(0)
    for bits in (3, 15, 30, 53, 54, 70):
        if bits < np.finfo(dtype).maxexp:
            rows = np.floor(draw.random((5, 5)) * 2.0**bits).astype(dtype)
            assert MarkovTarget(rows) == MarkovTarget([list(row) for row in rows])


def test_long_integers_in_a_dataframe_are_not_rounded():
    rows = [[2**60 + 1, 2**63 + 1], [1, 3]]
    assert MarkovTarget(pd.DataFrame(rows)) == MarkovTarget(rows)


@pytest.mark.parametrize("form", FORMS)
def test_too_many_edges_are_refused_before_a_row_is_read(form, monkeypatch):
    monkeypatch.setattr(automaton, "MAX_EDGES", 12)
    assert MarkovTarget(form([[1, 1, 1]] * 3)).states == 4
    monkeypatch.setattr(automaton, "MAX_EDGES", 11)
    with pytest.raises(LimitError, match="more than 11 edges"):
        MarkovTarget(form([[0.5, 0.5, 0.5]] * 3))


@pytest.mark.parametrize(
    "build",
    [
        lambda: MarkovTarget([[1]]),
        lambda: MarkovTarget.from_edges([(0, 0, 1, 0)], 0),
        lambda: MarkovTarget.by_position([[1]]),
    ],
)
def test_a_lack_of_memory_comes_with_advice(build, monkeypatch):
    def exhaust(*arguments):
        raise MemoryError

    monkeypatch.setattr(matrices, "Automaton", exhaust)
    monkeypatch.setattr(edge_lists, "Automaton", exhaust)
    with pytest.raises(OutOfMemoryError, match="use fewer"):
        build()


@pytest.mark.slow
@pytest.mark.unsanitized
@pytest.mark.skipif(not HAS_GLIBC, reason="it caps the address space")
def test_a_large_dense_matrix_in_two_gigabytes():
    program = """
import numpy as np, ildcore
print(ildcore.MarkovTarget(np.ones((3345, 3345), np.uint8), start=[1] * 3345).states)
try:
    ildcore.MarkovTarget(np.ones((4096, 4096), np.uint8))
except ildcore.LimitError as error:
    print("edges" in str(error))
"""
    assert run_python(program, gigabytes=2).split() == ["3346", "True"]
