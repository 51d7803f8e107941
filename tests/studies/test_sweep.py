import csv
import io
import multiprocessing
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal

import pytest
from helpers import BINARY, FOUR

import ildcore
from ildcore import CCDM, ILDError, LLFCode, ProductDM, bounds, sweep
from ildcore.classes import table
from ildcore.studies import figures
from ildcore.studies.methods import METHODS

GRID = (BINARY, [10, 60, 200], [0.1, 0.3, "9/20", 1.5], METHODS)


@pytest.fixture(scope="module")
def rows():
    return sweep(*GRID)


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


def test_rows(rows):
    assert len(rows) == 3 * 4 * len(METHODS)
    assert all(list(row) == ["method", "n", "rate", "bits", "lo", "hi", "error"] for row in rows)
    at = {(row["method"], row["n"], row["rate"]): row for row in rows}
    expected = {
        "llf": LLFCode(BINARY, 200, bits=60).divergence(),
        "limit": bounds.limit(BINARY, 200, 2**60),
    }
    for method, interval in expected.items():
        assert tuple(at[method, 200, 0.3].values())[3:] == (60, interval.lo, interval.hi, None)
    assert all(at[method, 200, 0.3]["error"] is None for method in METHODS)
    assert all("K is" in at[method, 10, 1.5]["error"] for method in METHODS)


def test_a_target_that_is_a_product():
    [row] = sweep([21, 14, 9, 6], [50], [1.6], ["product"])
    code = ProductDM([CCDM([7, 3], 50, bits=37), CCDM([3, 2], 50, bits=43)])
    assert float(row["hi"]) == pytest.approx(float(code.divergence()), rel=1e-14)


def test_a_point_past_a_limit_stops_no_other():
    errors = [row["error"] for row in sweep(FOUR, [10**8, 1024], [1.7], ["llf", "classwise"])]
    assert ["limit" in error for error in errors[:3]] == [True] * 3 and errors[3] is None


@pytest.mark.parametrize("threads", [False, True])
def test_points_of_one_n_share_even_a_large_table(monkeypatch, threads):
    built, build = [], table.ClassTable.__init__
    monkeypatch.setattr(table.ClassTable, "__init__", lambda *a: built.append(1) or build(*a))
    monkeypatch.setattr(table, "MAX_CACHE_BYTES", 0)
    with Counting(1) as pool:
        sweep([7, 5, 3], [21, 22], [0.5, 1], ["llf", "limit"], executor=pool if threads else None)
    assert len(built) == 2 and pool.tasks == 8 * threads


def test_a_process_pool_gives_the_same_rows(rows):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert sweep(*GRID, executor=pool) == rows


@pytest.mark.unsanitized
def test_dask_gives_the_same_rows_though_a_worker_is_lost(rows, tmp_path):
    from distributed import Client, LocalCluster

    saved, lines_at_loss = tmp_path / "points", []
    saved.touch()
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:

        def kill_a_worker():
            deadline = time.monotonic() + 60
            while saved.read_bytes().count(b"\n") < 5 and time.monotonic() < deadline:
                time.sleep(0.001)
            cluster.workers[0].process.process._process.kill()
            lines_at_loss.append(saved.read_bytes().count(b"\n"))

        assert sweep(*GRID, executor=client.get_executor(pure=False)) == rows
        (killer := threading.Thread(target=kill_a_worker)).start()
        assert sweep(*GRID, executor=client, checkpoint=saved) == rows
        killer.join()
        client.wait_for_workers(2)  # closing is slow while one restarts
    assert 5 <= lines_at_loss[0] < len(rows)


class Failing(Counting):
    def __init__(self, fails):
        super().__init__(1)
        self.fails = fails

    def submit(self, task, weights, point):
        return super().submit(task, None if self.fails(self.tasks, point) else weights, point)


def test_a_failed_task_is_tried_again_and_loses_no_other(rows, tmp_path):
    with Failing(lambda count, point: count % 20 == 0) as pool:
        assert sweep(*GRID, executor=pool) == rows
    with Failing(lambda count, point: point.n == 10) as pool, pytest.raises(TypeError):
        sweep(*GRID, executor=pool, checkpoint=tmp_path / "points")
    assert len((tmp_path / "points").read_text().splitlines()) == 1 + len(rows) * 2 // 3


def test_a_cut_checkpoint_resumes(rows, tmp_path):
    saved = tmp_path / "points"
    assert sweep(*GRID, checkpoint=saved) == rows
    whole = saved.read_bytes()
    for length in (0, 20, len(whole) // 2, len(whole) - 1, len(whole)):
        saved.write_bytes(whole[:length])
        with Counting(1) as pool:
            assert sweep(*GRID, checkpoint=str(saved), executor=pool) == rows
        assert pool.tasks == min(len(rows), whole[length:].count(b"\n"))
        assert sorted(saved.read_bytes().splitlines()) == sorted(whole.splitlines())


def test_a_stored_checkpoint_of_format_1(tmp_path):
    (saved := tmp_path / "points").write_text(
        '{"format":1,"sweep":{"weights":[89,11],"ns":[10],"rates":["1/5"],"methods":["llf"]}}\n'
        '{"method":"llf","n":10,"bits":2,"lo":"0x93b702f8a088307af83e54901e06407cp-130",'
        '"hi":"0x93b702f8a088307af83e54901e06411cp-130","crc":3485655411}\n'
    )
    with Counting(1) as pool:
        [row] = sweep(BINARY, [10], [0.2], ["llf"], checkpoint=saved, executor=pool)
    assert pool.tasks == 0 and float(row["hi"]) == pytest.approx(0.1442528213739324, rel=1e-13)


def test_other_files_are_refused_and_left_alone(tmp_path):
    saved, grid = tmp_path / "points", (BINARY, [10], [0.2, 0.3], ["llf"])
    sweep(*grid, checkpoint=saved)
    whole = saved.read_text()
    for text, says in [
        (whole.replace("89", "88", 1), "another sweep, with other weights"),
        (whole.replace('"format":1', '"format":2'), "format 2"),
        (whole.replace('"bits":2', '"bits":3'), "line 2 .* damaged"),
        ("my notes", "not the file of a sweep"),
    ]:
        saved.write_text(text)
        with pytest.raises(ILDError, match=says):
            sweep(*grid, checkpoint=saved)
        assert saved.read_text() == text


def test_bad_arguments():
    for grid in (([0], [0.1], ["llf"]), ([10], [-1], ["llf"]), ([10], [0.1], ["best"])):
        with pytest.raises(ILDError):
            sweep(BINARY, *grid)
    with pytest.raises(TypeError, match="executor"):
        sweep(*GRID, executor=2)


def test_progress_is_shown_only_on_request(capsys):
    sweep(BINARY, [10], [0.1, 0.2], ["llf"])
    assert capsys.readouterr().err == ""
    sweep(BINARY, [10], [0.1, 0.2], ["llf"], progress=True)
    assert "2/2" in capsys.readouterr().err


def test_tiny_values_survive_in_the_table_and_the_picture():
    rows = sweep(BINARY, [10_000], [0.0125, 0.025, 2], ["llf"])
    ildcore.write_csv(rows, text := io.StringIO())
    first, _, last = csv.DictReader(text.getvalue().splitlines())
    assert Decimal("4.4e-959") < Decimal(first["lo"]) < Decimal(first["hi"]) < Decimal("4.5e-959")
    assert last["hi"] == "" and "K is" in last["error"]
    curve = ildcore.plot_divergence(rows).axes[0].lines[0]
    assert curve.get_ydata()[0] == pytest.approx(-958.36, abs=0.01)


def test_pictures():
    assert ildcore.plot_bits(BINARY, [256, 1024], 1e-6).axes[0].lines[1].get_ydata().tolist() == [
        64,
        376,
    ]
    ends = [line.get_ydata()[-1] for line in figures.matcher_sizes().axes[0].lines]
    assert ends == pytest.approx([4.7919, 1.9429, 0.9947], abs=1e-4)
