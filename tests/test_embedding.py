"""Living inside someone else's process."""

import contextlib
import os
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from helpers import BINARY, FOUR, random_bits, run_python
from marks import thorough
from platforms import HAS_GLIBC

import ildcore
from ildcore import ClasswiseCode, ILDError, LLFCode, MLFCode


def round_trips(code, seed, blocks=20):
    bits = random_bits(code, blocks, seed)
    return (code.decode_bits(code.encode_bits(bits, workers=2), workers=2) == bits).all()


def test_importing_is_quiet():
    program = """
import logging, sys, threading, ildcore
assert not {"matplotlib", "tqdm", "dask", "distributed"} & set(sys.modules)
assert threading.active_count() == 1 and not logging.root.handlers
"""
    assert run_python(program) == ""


def test_a_missing_extra_is_named(monkeypatch):
    for name in ("matplotlib.figure", "tqdm.auto"):
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=r"ildcore\[plot\]"):
        ildcore.plot_divergence([])
    with pytest.raises(ImportError, match=r"ildcore\[progress\]"):
        ildcore.sweep(BINARY, [10], [0.1], ["llf"], progress=True)


def test_many_threads_on_a_fresh_code(code):
    start = threading.Barrier(12)

    def work(seed):
        start.wait()
        return round_trips(code, seed), code.divergence(), code.encode(1, rng=0).tobytes()

    with ThreadPoolExecutor(12) as pool:
        results = set(pool.map(work, range(12)))
    assert len(results) == 1 and results.pop()[0]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.unsanitized
def test_a_child_forked_while_other_threads_code():
    code, stop = LLFCode(BINARY, 20_000, bits=9000), threading.Event()

    def work():
        while not stop.is_set():
            assert round_trips(code, 0)

    with ThreadPoolExecutor(2) as pool:
        busy, words = [pool.submit(work), pool.submit(work)], set()
        try:
            for seed in range(5):
                reader, writer = os.pipe()
                if not (child := os.fork()):
                    try:
                        signal.alarm(60)
                        os.write(
                            writer,
                            code.encode(0)[:500].tobytes() * int(round_trips(code, seed, 40)),
                        )
                    finally:
                        os._exit(0)
                assert os.waitpid(child, 0)[1] == 0
                os.close(writer)
                words.add(os.read(reader, 500))
                os.close(reader)
        finally:
            stop.set()
    assert len(words - {b""}) == 5 and not any(job.exception() for job in busy)


class Faulty(random.Random):
    def __init__(self, calls):
        super().__init__(0)
        self.calls = calls

    def getrandbits(self, count):
        self.calls -= 1
        if self.calls < 0:
            raise OSError("the source is gone")
        return super().getrandbits(count)


@pytest.mark.parametrize("kind", [LLFCode, MLFCode, ClasswiseCode])
def test_an_rng_that_raises_or_is_stuck(kind):
    code = kind(BINARY, 300, bits=100)
    bits = random_bits(code, 5000)
    expected = code.encode_bits(bits, rng=1)
    for calls in (0, 1, 4):
        with pytest.raises(OSError, match="gone"):
            code.encode_bits(bits, rng=Faulty(calls), workers=2)
    for stuck in (lambda count: 0, lambda count: 2**count - 1, lambda count: -1):
        rng = type("Stuck", (), {"getrandbits": staticmethod(stuck)})
        try:
            assert code.decode(code.encode(5, rng=rng)) == 5
        except ILDError as error:
            assert "rng" in str(error)
    assert (code.encode_bits(bits, rng=1) == expected).all()


def test_arrays_that_change_during_a_call(code):
    bits, stop = random_bits(code, 200), threading.Event()
    words = code.encode_bits(bits, rng=1)
    shared = bits.copy(), words.copy()

    def scribble():
        rng = np.random.default_rng(0)
        while not stop.is_set():
            for array, original in zip(shared, (bits, words)):
                array[::3, :: rng.integers(1, 9)] = rng.choice([0, 1, 2, 255])
                array[:] = original

    with ThreadPoolExecutor(1) as pool:
        pool.submit(scribble)
        try:
            for _ in range(15):
                with contextlib.suppress(ILDError):
                    assert code.contains(code.encode_bits(shared[0])).all()
                assert (code.decode_bits(shared[1], on_invalid="zeros")[1::3] == bits[1::3]).all()
        finally:
            stop.set()
    assert (code.encode_bits(bits, rng=1) == words).all()


class TestResidentMemory:
    __test__ = HAS_GLIBC

    @pytest.mark.parametrize("rounds", [1, thorough(10)])
    @pytest.mark.unsanitized
    def test_memory_stays_flat(self, rounds):
        program = f"""
import gc, mmap, numpy as np
from ildcore import *

def resident():
    gc.collect()
    return int(open("/proc/self/statm").read().split()[1]) * mmap.PAGESIZE

def blocks(codes=[LLFCode([89, 11], 100, bits=30), ClasswiseCode([4, 3, 2, 1], 40, bits=40)]):
    for code in codes * {5 * rounds}:
        code.decode_bits(code.encode_bits(np.ones((10_000, code.bits), "u1")))

def codes():
    for i in range({30 * rounds}):
        pmf, n = [i + 9, 5, 2], 8 + i % 5
        for kind in (LLFCode, MLFCode, ClasswiseCode, CCDM, OptimalDM, ShellDM):
            code = kind(pmf, n, bits=1 - (kind is CCDM))
            code.decode(code.encode(0)), code.divergence()

for work in (blocks, codes):
    work()
    before = resident()
    work()
    print(resident() - before)
"""
        assert all(int(growth) < 1 << 20 for growth in run_python(program).split())


@pytest.mark.parametrize(
    "call",
    [
        lambda code: MLFCode(BINARY, 2000, bits=810),
        lambda code: LLFCode(FOUR, 256, bits=400),
        lambda code: code.decode(np.arange(code.n) % 2),
        lambda code: code.encode_bits(np.zeros((300, code.bits), np.uint8), workers=2),
        lambda code: LLFCode(BINARY, 3000, bits=100, random_bits=2000).divergence(),
    ],
)
@pytest.mark.unsanitized
def test_ctrl_c_stops_a_long_call_and_leaves_the_code_usable(call):
    code = LLFCode(BINARY, 10**6, bits=495_370)
    before, start = signal.signal(signal.SIGALRM, signal.default_int_handler), time.process_time()
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            call(code)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)
    assert time.process_time() - start < 3
    assert code.decode(code.encode(12345)) == 12345


def test_a_clone_that_is_not_built_says_so(tmp_path):
    package = Path(ildcore.__file__).parent
    shutil.copytree(package, tmp_path / "ildcore", ignore=shutil.ignore_patterns("*.so", "*.pyc"))
    command = [sys.executable, "-c", "import ildcore"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "are not compiled. In a clone, run `pip install -e .`" in done.stderr
