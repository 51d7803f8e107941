import csv
import os
import pty
import random
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import BINARY
from in_process import runner
from marks import thorough

import ildcore
from ildcore import CCDM, ClasswiseCode, LLFCode, MLFCode, OptimalDM, ProductDM, ShellDM
from ildcore.cli.demo_sample import SAMPLE
from ildcore.studies import figures

COMMAND = [sys.executable, "-m", "ildcore"]
CODE, DATA = LLFCode(BINARY, 1024, bits=376), random.Random(0).randbytes(100_000)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("code.json").write_text(CODE.to_json())
    Path("data").write_bytes(DATA)


@pytest.fixture
def run(capsys):
    return runner(capsys)


def start(*arguments):
    return subprocess.Popen(
        [*COMMAND, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def test_design_reports_its_figures(run):
    text = run("design --pmf 0.89,0.11 -n 10000 --max-divergence 1e-6 -o code.json")
    assert ildcore.from_json(Path("code.json").read_text()) == LLFCode(BINARY, 10_000, bits=4553)
    assert all(figure in text for figure in ("0.455300", "0.499916", "9.60486e-07", "2 bits"))
    assert "ok, full" in run("verify code.json")


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ("--pmf-file counts -n 1024 --max-divergence 1e-6", CODE),
        ("--pmf 89,11 -n 20 --method mlf --max-divergence 0.1", MLFCode(BINARY, 20, bits=6)),
        (
            "--pmf 89,11 -n 99 --bits 9 --typical 0.5 --random-bits 8",
            LLFCode(BINARY, 99, bits=9, typical=0.5, random_bits=8),
        ),
        ("--pmf 4,3,2,1 -n 1e3 --rate 1.7", ClasswiseCode([4, 3, 2, 1], 1000, bits=1700)),
        (
            "--pmf 3,1,1 -n 5 --method ccdm --K max --merge-equal",
            CCDM([3, 1, 1], 5, K=40, merge_equal=True),
        ),
        ("--pmf 89,11 -n 16 --method optimal --K best", OptimalDM(BINARY, 16, K=137)),
        ("--pmf 3,1 -n 20 --method markov --K max", ildcore.MarkovCode([3, 1], 20, bits=15)),
        ("--method shell --energies 1,9,25 -n 9 --bits 8", ShellDM([1, 9, 25], 9, bits=8)),
        ("--method shell --pmf 2,1,1 -n 8", ShellDM([0, 8, 8], 8, bits=12, pmf=[2, 1, 1])),
        ("--method product --pmf 6,3,2,1 -n 12", ProductDM([CCDM([3, 1], 12), CCDM([2, 1], 12)])),
        ("--method product --matchers m.json m.json", ProductDM([CCDM([3, 1], 12)] * 2)),
    ],
)
def test_design_reaches_every_code(run, options, code):
    Path("counts").write_text("letter;share\r\na;89 %\r\nb;11 %\r\n", "utf-16")
    Path("m.json").write_text(CCDM([3, 1], 12).to_json())
    run(f"design {options} -o new.json")
    assert ildcore.from_json(Path("new.json").read_text()) == code


@pytest.mark.parametrize("name", [thorough("letters"), "letters.npy"])
@pytest.mark.parametrize(
    "code", [CODE, ClasswiseCode(range(300), 200, bits=700)], ids=["narrow", "wide"]
)
def test_files(run, name, code):
    Path("code.json").write_text(code.to_json())
    assert "divergence of the whole stream" in run(
        f"encode code.json data {name} --seed 1 --workers 2"
    )
    expected = ildcore.encode(DATA, code, rng=1)
    assert (expected == (np.load(name) if "." in name else np.fromfile(name, expected.dtype))).all()
    run(f"decode code.json {name} back")
    assert Path("back").read_bytes() == DATA


def test_the_divergences_of_the_blocks_add_up(run):
    words = run("encode code.json data letters").split()
    blocks = Path("letters").stat().st_size // CODE.n
    assert 1 <= float(words[-2]) / (blocks * float(CODE.divergence())) < 1.01


@pytest.mark.thorough
def test_pipes():
    there = subprocess.run(
        [*COMMAND, "encode", "code.json", "-", "-"], input=DATA, capture_output=True
    )
    back = subprocess.run(
        [*COMMAND, "decode", "code.json", "-", "-"], input=there.stdout, capture_output=True
    )
    assert (back.returncode, back.stdout, back.stderr) == (0, DATA, b"")


def test_a_reader_that_goes_away():
    with start("encode", "code.json", "data", "-") as process:
        process.stdout.close()
        assert process.stderr.read().count(b"\n") == 1 and process.wait() == 1


def test_one_path_for_input_and_output(run):
    os.chmod("data", 0o600)
    os.symlink("data", "link")
    run("encode code.json data data")
    run("decode code.json link link")
    assert Path("data").read_bytes() == DATA and Path("link").is_symlink()
    assert os.stat("data").st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("line", "says"),
    [
        ("decode code.json cut data", "cut"),
        ("decode code.json cut cut", "cut"),
        ("decode code.json cut new", "cut"),
        ("decode code.json cut.npy new", "not a .npy"),
        ("encode code.json missing data", "missing: No such file"),
        ("encode code.json data nowhere/new", "nowhere/new: No such file"),
        ("encode code.json data .", "directory"),
        ("encode code.json data code.json", "would be lost"),
        ("encode data data new", "not valid JSON"),
        ("encode code.json data new --seed -1", "at least 0"),
        ("design --pmf 0.5,0.4 -n 9 --bits 1 -o data", "sums to 0.9"),
        ("design --pmf 0.89,0.11 -n 5 --max-divergence 1e-9 -o new", "raise n"),
        ("design --pmf 0.89,0.11 -n 99 --max-divergence 1e-9 --method ccdm -o new", "above"),
        ("design --pmf 0.89,0.11 -n 99", "--max-divergence"),
        ("design --pmf 0.89,0.11 -n 99 --K max", "ccdm"),
        ("design --pmf 0.89,0.11 -n 99 --method ccdm --typical 1", "llf or mlf"),
        ("design --pmf-file data -n 9 --bits 1", "data: "),
        ("design --matchers code.json", "LLFCode"),
        ("design --energies 1,9 -n 99 --K max", "ccdm"),
        ("design --pmf 2,1 -n 1e400 --bits 3", "limit"),
        ("sweep --pmf 4,3,2,1 -n 999 --method optimal --csv data --plot new.png", "class table"),
        ("sweep --pmf 1,0 -n 9 --csv data --bits-plot new.png", "one possible letter"),
        ("sweep --pmf 2,1 -n 9 --methods fast --csv new", "choose from"),
        ("sweep --pmf 2,1 -n 9 --plot new.doc", "no kind of picture"),
    ],
)
def test_a_failure_is_one_line_and_changes_no_file(run, line, says):
    for name in ("cut", "cut.npy"):
        Path(name).write_bytes(ildcore.encode(DATA, CODE)[: -CODE.n].tobytes())
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert says in run(line, 1)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_usage(run):
    for line in ("", "encode", "design -n ten", "design --pmf 1,,2"):
        assert "--help" in run(line, 2)
    for name in ("", "design", "encode", "decode", "keygen", "verify", "sweep", "figures", "demo"):
        assert "examples:" in run(f"{name} --help")


@pytest.mark.parametrize("number", [signal.SIGINT, thorough(signal.SIGTERM)])
def test_an_interrupt_leaves_the_old_file(number):
    process = start("encode", "code.json", "/dev/zero", "data")
    while process.poll() is None and not any(
        path.stat().st_size for path in Path().glob(".ildcore*")
    ):
        time.sleep(0.01)
    process.send_signal(number)
    assert process.communicate()[1].count(b"\n") == 1 and process.returncode == 128 + number
    assert sorted(os.listdir()) == ["code.json", "data"] and Path("data").read_bytes() == DATA


@pytest.mark.parametrize(
    ("prelude", "shown"), [("", b"%|"), ("sys.modules['tqdm'] = None;", b"MB (100%)")]
)
def test_progress_on_a_terminal(prelude, shown):
    ours, theirs = pty.openpty()
    program = f"import sys; {prelude} from ildcore.cli import main; main()"
    environment = {**os.environ, "TQDM_NCOLS": "80", "TQDM_NROWS": "24"}
    arguments = [sys.executable, "-c", program, "encode", "code.json", "data", "letters"]
    subprocess.run(arguments, stderr=theirs, check=True, env=environment)
    assert shown in os.read(ours, 10_000)
    os.close(ours), os.close(theirs)


@pytest.mark.thorough
def test_sweep(run):
    run(
        "sweep --pmf 0.89,0.11 -n 10,200 --csv out.csv --plot out.png --bits-plot n.svg --workers 2"
    )
    rows = list(csv.DictReader(Path("out.csv").read_text().splitlines()))
    assert len(rows) == 2 * 40 * 4 and all(float(row["lo"]) <= float(row["hi"]) for row in rows)
    assert (
        Path("out.png").read_bytes().startswith(b"\x89PNG") and "<svg" in Path("n.svg").read_text()
    )


@pytest.mark.parametrize("number", [signal.SIGINT, thorough(signal.SIGKILL)])
def test_a_stopped_sweep_keeps_its_points_and_leaves_no_worker(number, monkeypatch):
    line = "sweep --pmf 89,11 -n 10,2000 --methods mlf --checkpoint points --workers 2"
    # From Python 3.14 on, a pool has named semaphores, and Python reports those of a killed one.
    monkeypatch.setenv("PYTHONWARNINGS", "ignore:resource_tracker")
    process = start(*line.split())
    while process.poll() is None and not (
        os.path.exists("points") and os.path.getsize("points") > 800
    ):
        time.sleep(0.01)
    process.send_signal(number)
    assert process.communicate(timeout=60)[1] in (b"", b"ildcore: interrupted\n")
    assert b'"crc"' in Path("points").read_bytes()


def test_a_description_on_standard_output():
    for name in ("-", "/dev/stdout"):
        process = start(*f"design --pmf 89,11 -n 1024 --bits 376 -o {name}".split())
        assert ildcore.from_json(process.communicate()[0]) == CODE


def test_demo(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "cryptography", None)
    text = run("demo")
    assert "LLFCode, n = 1024, 1799 bits" in text and "decodes to the same number" in text
    assert "decode to the same bytes" in text and "decode to the same message" in text
    cover = text.partition("sample:\n")[2].partition(" ...")[0].split()
    assert len(cover) > 40 and set(cover) <= set(SAMPLE.split())


def test_figures_by_name(run, monkeypatch):
    monkeypatch.setattr(figures, "SHORT_LENGTHS", (10,))
    monkeypatch.setattr(figures, "LONG_LENGTHS", (30,))
    assert run("figures one sizes.png sizes").split() == ["one/sizes.png"]
    assert os.listdir("one") == ["sizes.png"]
    run("figures two rates")
    assert sorted(os.listdir("two")) == ["rates.csv", "rates.png"]
    assert "choose from overview, rates," in run("figures three sizes rate", 1)
    assert not os.path.exists("three")


def test_a_folder_that_is_named_like_a_figure(run, monkeypatch):
    monkeypatch.setattr(figures, "FIGURES", {"sizes": figures.FIGURES["sizes"]})
    assert "run `ildcore figures . sizes`" in run("figures sizes")
    assert os.listdir("sizes") == ["sizes.png"]


@pytest.mark.slow
def test_figures(run):
    run("figures new --workers 2")
    names = ("bits", "bits-four", "memory", "overview", "rate-loss", "rates", "sizes", "theorem")
    assert set(os.listdir("new")) == {"rates.csv", *(f"{name}.png" for name in names)}
    assert "llf,10000,0.45,4500,4.24978727492" in Path("new/rates.csv").read_text()
