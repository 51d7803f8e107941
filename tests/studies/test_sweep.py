import csv
import io
import multiprocessing
import pickle
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from helpers import BINARY, FOUR
from marks import thorough

import ildcore
from ildcore import CCDM, ILDError, LLFCode, MLFCode, ProductDM, ShellDM, bounds, sweep
from ildcore.classes import table
from ildcore.studies.methods import SWEEP_METHODS

GRID = (BINARY, [10, 60, 200], [0.1, 0.3, "9/20", 1.5], SWEEP_METHODS)
RELEASED_REFUSALS = (
    '{"format":1,"sweep":{"weights":[4,3,2,1],"ns":[1024],"rates":["17/10"],"methods":["llf","o'
    'ptimal"]}}\n'
    '{"method":"llf","n":1024,"bits":1740,"error":"the class table would have 180007425 classes'
    " in 71414 MiB, and the limit is 1024 MiB; choose a smaller n, or ClasswiseCode, which need"
    's no table","crc":3063931558}\n'
    '{"method":"optimal","n":1024,"bits":1740,"error":"the class table would have 180007425 cla'
    "sses in 71414 MiB, and the limit is 1024 MiB; choose a smaller n, or ClasswiseCode, which "
    'needs no table","crc":1602454072}\n'
)


@pytest.fixture(scope="module")
def rows():
    return sweep(*GRID)


class Counting(ThreadPoolExecutor):
    tasks = 0

    def submit(self, *arguments):
        self.tasks += 1
        return super().submit(*arguments)


def test_rows(rows):
    assert len(rows) == 3 * 4 * len(SWEEP_METHODS)
    assert all(list(row) == ["method", "n", "rate", "bits", "lo", "hi", "error"] for row in rows)
    at = {(row["method"], row["n"], row["rate"]): row for row in rows}
    expected = {
        "llf": LLFCode(BINARY, 200, bits=60).divergence(),
        "limit": bounds.limit(BINARY, 200, 2**60),
    }
    for method, interval in expected.items():
        assert tuple(at[method, 200, 0.3].values())[3:] == (60, interval.lo, interval.hi, None)
    assert all(at[method, 200, 0.3]["error"] is None for method in SWEEP_METHODS)
    assert all("K is" in at[method, 10, 1.5]["error"] for method in {*SWEEP_METHODS} - {"variable"})
    assert at["variable", 10, 1.5]["hi"] == at["variable", 10, 0.1]["hi"]  # it has no fixed rate


def test_a_target_that_is_a_product():
    [row] = sweep([21, 14, 9, 6], [50], [1.6], ["product"])
    code = ProductDM([CCDM([7, 3], 50, bits=37), CCDM([3, 2], 50, bits=43)])
    assert float(row["hi"]) == pytest.approx(float(code.divergence()), rel=1e-14)


def test_a_point_past_a_limit_stops_no_other():
    rows = sweep(FOUR, [10**8, 1024], [1.7], ["optimal", "classwise"])
    assert ["limit" in row["error"] for row in rows[:3]] == [True] * 3 and rows[3]["error"] is None


@pytest.mark.parametrize(
    ("pmf", "n", "rate"),
    [(FOUR, 1024, 1.7), (FOUR, 10**6, 1.844), thorough([1] * 100 + [2] * 100, 10**7, 7.561)],
)
def test_it_goes_on_past_the_tables(pmf, n, rate):
    *rows, built = sweep(pmf, [n], [rate], ["llf", "limit", "lower", "upper", "llf random_bits=9"])
    for row in rows:
        expected = getattr(bounds, row["method"])(pmf, n, 1 << row["bits"])
        assert (row["lo"], row["hi"], row["error"]) == (expected.lo, expected.hi, None)
    assert "choose a smaller n" in built["error"]
    assert all(row["error"] for row in sweep(pmf, [n], [8.5, 10**6], ["llf", "limit"]))


def test_a_released_refusal_gives_way_to_a_value(tmp_path):
    (saved := tmp_path / "points").write_text(RELEASED_REFUSALS)
    grid = FOUR, [1024], [1.7], ["llf", "optimal"]
    for new in (1, 0):
        with Counting(1) as pool:
            llf, optimal = sweep(*grid, checkpoint=saved, executor=pool)
        assert pool.tasks == new and llf == sweep(*grid)[0] and llf["hi"] > 0
        assert "class table" in optimal["error"]
    text = saved.read_text()
    assert text.startswith(RELEASED_REFUSALS) and text.count("crc") == 3


@pytest.mark.parametrize("threads", [False, True])
def test_points_of_one_n_share_even_a_large_table(monkeypatch, threads):
    built, build = [], table.ClassTable.__init__
    monkeypatch.setattr(table.ClassTable, "__init__", lambda *a: built.append(1) or build(*a))
    monkeypatch.setattr(table, "MAX_CACHE_BYTES", 0)
    with Counting(1) as pool:
        sweep([7, 5, 3], [21, 22], [0.5, 1], ["llf", "limit"], executor=pool if threads else None)
    assert len(built) == 2 and pool.tasks == 8 * threads


def test_points_share_their_table_whatever_the_order_of_the_methods(monkeypatch):
    built, build = [], table.ClassTable.__init__
    monkeypatch.setattr(table.ClassTable, "__init__", lambda *a: built.append(1) or build(*a))
    monkeypatch.setattr(table, "MAX_CACHE_BYTES", 0)
    rows = sweep([7, 5, 3], [23], [0.3, 0.4, 0.5], ["llf", "llf typical=0.5", "limit"])
    assert len(built) == 2 and not any(row["error"] for row in rows)


@pytest.mark.parametrize(
    ("method", "code"),
    [
        (
            "llf typical=0.5 random_bits=12",
            lambda: LLFCode(BINARY, 40, bits=8, typical=0.5, random_bits=12),
        ),
        (
            " mlf  random-bits=1e1 typical=1/2",
            lambda: MLFCode(BINARY, 40, bits=8, typical=0.5, random_bits=10),
        ),
        ("ccdm composition=30,10", lambda: CCDM(BINARY, 40, bits=8, composition=[30, 10])),
        ("shell energies=3,-1", lambda: ShellDM([3, -1], 40, bits=8, pmf=BINARY)),
    ],
)
def test_a_method_takes_its_options(method, code):
    [row], expected = sweep(BINARY, [40], [0.2], [method]), code().divergence()
    assert (row["method"], row["lo"], row["hi"]) == (method, expected.lo, expected.hi)


def test_the_upper_bound_takes_the_typical_set():
    code, bound = sweep(BINARY, [2000], [0.2], ["llf typical=0.4", "upper typical=0.4"])
    assert code["hi"] < bound["hi"] == bounds.typical(BINARY, 2000, 2**400, 0.4).hi < 1


def test_a_flag_is_an_option():
    methods = ["ccdm", "ccdm merge_equal=False", "ccdm merge_equal", "ccdm merge_equal=true"]
    errors = [row["error"] is None for row in sweep([3, 1, 1], [10], [1.1], methods)]
    assert errors == [False, False, True, True]


@pytest.mark.parametrize(
    ("method", "says"),
    [
        ("llf typicall=0.2", "llf takes typical and random_bits"),
        ("llf typical", "typical=VALUE"),
        ("llf typical=", "give a finite number"),
        ("llf typical=0.1 typical=0.2", "twice"),
        ("llf random_bits=1.5", "whole number"),
        ("llf random_bits=-1", "negative"),
        ("llf bits=3", "llf takes"),
        ("ccdm merge_equal=maybe", "true or false"),
        ("limit typical=0.2", "takes none"),
        ("product matchers=a.json", "takes none"),
        ("ccdm composition=" + "1," * 40_000, "characters"),
        ("", "choose from"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_option_is_refused_before_any_work(method, says, tmp_path):
    with pytest.raises(ILDError, match=says):
        sweep(BINARY, [10], [0.1], ["llf", method], checkpoint=tmp_path / "points")
    assert not list(tmp_path.iterdir())


def test_a_checkpoint_is_extended_by_the_new_points_alone(tmp_path, capsys):
    saved = tmp_path / "points"
    for grid, new in [
        (([10], [0.2], ["llf"]), 1),
        (([10, 20], [0.2], ["llf"]), 1),
        (([20, 10], [0.2, 0.3, 2], ["llf"]), 4),
        (([10, 20], [0.2, 0.3, 2], ["llf random_bits=5", "llf"]), 6),
        (([20], [0.31, 2], ["llf random_bits=5"]), 0),
    ]:
        before = saved.read_bytes() if saved.exists() else b""
        with Counting(1) as pool:
            rows = sweep(BINARY, *grid, checkpoint=saved, executor=pool, progress=True)
        assert pool.tasks == new and rows == sweep(BINARY, *grid)
        assert f"{len(rows)}/{len(rows)}" in capsys.readouterr().err
        assert saved.read_bytes().startswith(before)
        assert saved.read_bytes()[len(before) :].count(b"crc") == new


def test_a_process_pool_gives_the_same_rows(rows):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert sweep(*GRID, executor=pool) == rows


@pytest.mark.thorough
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
        (whole.replace("11]", "11,0]", 1), "another sweep, with other weights"),
        (whole.replace("\n", "\r"), "not the file of a sweep"),
        ("my notes", "not the file of a sweep"),
    ]:
        saved.write_text(text)
        with pytest.raises(ILDError, match=says):
            sweep(*grid, checkpoint=saved)
        assert saved.read_bytes() == text.encode()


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


def test_tiny_values_survive_in_the_table():
    ildcore.write_csv(sweep(BINARY, [10_000], [0.0125, 2], ["llf"]), text := io.StringIO())
    first, last = csv.DictReader(text.getvalue().splitlines())
    assert Decimal("4.4e-959") < Decimal(first["lo"]) < Decimal(first["hi"]) < Decimal("4.5e-959")
    assert last["hi"] == "" and "K is" in last["error"]


def test_a_notebook_shows_a_small_table(rows):
    def cells(rows):
        return [[cell.text for cell in line] for line in ElementTree.XML(rows._repr_html_())]

    few = sweep(BINARY, [20], [0.3, 2], ["llf"])
    few[1]["error"] = "K < 2 & more"
    assert cells(few)[1:] == [
        ["method", "n", "rate", "bits", "lo", "hi", "error"],
        ["llf", "20", "0.3", "6", "1.900e-01", "1.901e-01", None],
        ["llf", "20", "2", "40", None, None, "K < 2 & more"],
    ]
    assert len(cells(rows)) == 23 and f"[0.89, 0.11], entropy H = 0.4999 bits: {len(rows)}" in (
        rows._repr_html_()
    )
    few += sweep(FOUR, [5], [1], ["llf"])
    assert "Target" not in few._repr_html_()


def test_rows_are_stored_as_a_plain_list(rows):
    assert isinstance(rows, list) and b"ildcore" not in pickle.dumps(rows)
    assert (
        type(pickle.loads(pickle.dumps(rows))) is list and pickle.loads(pickle.dumps(rows)) == rows
    )
