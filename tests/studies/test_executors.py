"""Sweeps on real pools and a real local cluster, when things go wrong."""

import multiprocessing
import os
import threading
import time
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import pytest
from helpers import BINARY
from marks import thorough

from ildcore import LLFCode, sweep

pytestmark = pytest.mark.unsanitized

GRID = BINARY, [100], [f"{bits}/100" for bits in range(1, 21)], ["llf"]
PATIENCE = 30


def in_background(*arguments, **options):
    """A sweep on a thread that cannot hold up the tests if it hangs."""
    future = Future()

    def run():
        try:
            future.set_result(sweep(*arguments, **options))
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def wait_until(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def points_in(path):
    return path.read_text().count("crc") if path.exists() else 0


@pytest.fixture
def client():
    """Its worker is in this process, so that it sees what a test patches."""
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_dask_runs_a_failed_task_again(client, monkeypatch):
    expected, divergence, calls = sweep(*GRID), LLFCode.divergence, []

    def fail_twice(code):
        calls.append(code.bits)
        if code.bits % 10 == 0 and calls.count(code.bits) <= 2:
            raise OSError("a passing fault")
        return divergence(code)

    monkeypatch.setattr(LLFCode, "divergence", fail_twice)
    for executor in (client, client.get_executor()):
        calls.clear()
        assert sweep(*GRID, executor=executor) == expected and len(calls) == 24


def test_dask_takes_weights_of_over_4300_digits(client):
    grid = [10**5000 + 1, 10**5000], [4], [0.5], ["llf"]
    for executor in (client, client.get_executor()):
        assert sweep(*grid, executor=executor) == sweep(*grid)


@pytest.fixture
def gate(monkeypatch):
    """Holds up the fourth point until it is set."""
    gate, divergence, calls = threading.Event(), LLFCode.divergence, []

    def held(code):
        calls.append(code)
        if len(calls) == 4:
            gate.wait(2 * PATIENCE)
        return divergence(code)

    monkeypatch.setattr(LLFCode, "divergence", held)
    yield gate
    gate.set()


def test_closing_the_client_ends_the_sweep(client, gate, tmp_path):
    running = in_background(*GRID, executor=client, checkpoint=tmp_path / "points")
    wait_until(lambda: points_in(tmp_path / "points") == 3)
    client.close()
    error = running.exception(PATIENCE)
    gate.set()
    assert isinstance(error, CancelledError) and "17 of 20 points to go" in str(error)


def test_a_pool_that_cancels_its_futures_ends_the_sweep(gate, tmp_path):
    with ThreadPoolExecutor(1) as pool:
        running = in_background(*GRID, executor=pool, checkpoint=tmp_path / "points")
        wait_until(lambda: points_in(tmp_path / "points") == 3)
        pool.shutdown(wait=False, cancel_futures=True)
        gate.set()
        assert isinstance(running.exception(PATIENCE), CancelledError)
    assert f"{20 - points_in(tmp_path / 'points')} of 20 points to go" in str(running.exception())


class Sabotaged(ProcessPoolExecutor):
    """A real pool, whose worker meets a mishap after the first five points."""

    def __init__(self, mishap, *, wait):
        super().__init__(1, multiprocessing.get_context("spawn"))
        self.mishap, self.wait, self.tasks = mishap, wait, 0

    def submit(self, *arguments):
        self.tasks += 1
        if self.tasks == 6:
            mishap = super().submit(*self.mishap)
            if self.wait:
                mishap.exception()
        return super().submit(*arguments)


def test_a_process_pool_that_cancels_its_futures_ends_the_sweep(tmp_path):
    with Sabotaged((time.sleep, 1), wait=False) as pool:
        running = in_background(*GRID, executor=pool, checkpoint=tmp_path / "points")
        wait_until(lambda: points_in(tmp_path / "points") >= 5)
        pool.shutdown(cancel_futures=True)
        assert isinstance(running.exception(PATIENCE), CancelledError)


@pytest.mark.parametrize("while_submitting", [False, thorough(True)])
def test_a_broken_pool_loses_no_finished_point(while_submitting, tmp_path):
    saved = tmp_path / "points"
    with Sabotaged((os._exit, 1), wait=while_submitting) as pool:
        error = in_background(*GRID, executor=pool, checkpoint=saved).exception(PATIENCE)
    assert isinstance(error, BrokenProcessPool) and points_in(saved) == 5
    assert "15 of 20 points to go" in str(error) and "fewer workers" in str(error)
    assert sweep(*GRID, checkpoint=saved) == sweep(*GRID)
