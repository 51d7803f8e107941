"""Sweeps and plots of a target with memory."""

from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

from ildcore import (
    ILDError,
    MarkovCode,
    MarkovTarget,
    VariableLengthCode,
    bounds,
    design,
    plot_bits,
    plot_divergence,
    sweep,
)
from ildcore.studies import tasks

CHAIN = MarkovTarget([[1, 2], [3, 1]])
GRID = [50, 100], [0.3, 0.5], ["markov", "variable"]


def test_the_rows_are_the_divergences_of_the_codes():
    for row in sweep(CHAIN, *GRID):
        if row["method"] == "markov":
            assert row["hi"] == MarkovCode(CHAIN, row["n"], bits=row["bits"]).divergence().hi
        else:
            assert row["hi"] == VariableLengthCode(CHAIN).divergence(row["n"]).hi


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_gives_the_same_rows(pool):
    with pool(2) as executor:
        assert sweep(CHAIN, *GRID, executor=executor) == sweep(CHAIN, *GRID)


def test_a_checkpoint_is_resumed_by_its_own_target_alone(tmp_path, monkeypatch):
    path = tmp_path / "points"
    rows = sweep(CHAIN, *GRID, checkpoint=path)
    whole = path.read_bytes()
    path.write_bytes(whole[:-20])
    measured, measure = [], tasks._measure
    monkeypatch.setattr(tasks, "_measure", lambda *task: measured.append(task) or measure(*task))
    assert sweep(CHAIN, *GRID, checkpoint=path) == rows and len(measured) == 1
    for other in (MarkovTarget([[1, 2], [3, 1]], start=[1, 1]), [1, 2]):
        with pytest.raises(ILDError, match="another sweep"):
            sweep(other, *GRID, checkpoint=path)
    assert path.read_bytes() == whole


def test_the_plots():
    legend = plot_divergence(sweep(CHAIN, *GRID)).axes[0].get_legend()
    assert [text.get_text() for text in legend.texts][2:] == ["markov", "variable"]
    upper, lower = plot_bits(CHAIN, [200], 1e-3, "markov").axes
    bits = design(CHAIN, 200, 1e-3).bits
    assert [line.get_label() for line in upper.lines] == ["n H", "markov", "limit"]
    assert list(lower.lines[0].get_ydata()) == [bounds.most_bits(CHAIN, 200, 1e-3) - bits]


def test_the_limit_of_a_chain_in_a_sweep():
    target = MarkovTarget([[95, 5], [30, 70]])
    found, too_many, too_long, _ = sweep(target, [40, 10**6], [0.2, 2], ["limit"])
    limit = bounds.limit(target, 40, bits=8)
    assert (found["lo"], found["hi"]) == (limit.lo, limit.hi)
    assert "more than" in too_many["error"] and "too long" in too_long["error"]
