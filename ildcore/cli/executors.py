"""Where the command line runs a sweep: here, on processes, or on a Dask cluster."""

import argparse
import contextlib
import importlib.util
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor
from typing import Any

from .._support.extras import extra
from ..codes.common.batches import threads_for
from ..errors import ILDError
from .files import is_watched


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.signal(signal.SIGHUP, signal.SIG_DFL)
    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def _processes(workers: int) -> Iterator[Executor]:
    """A pool that does not wait for its running tasks if the sweep is stopped."""
    others = set(multiprocessing.active_children())
    hook = threading.excepthook
    pool = ProcessPoolExecutor(threads_for(workers), initializer=_serve_parent)
    try:
        yield pool
    except BaseException:
        threading.excepthook = lambda _: None  # the pool's thread trips over cancelled tasks
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        raise
    finally:
        pool.shutdown()
        threading.excepthook = hook


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Any]:
    """A client of a Dask scheduler, whose failures become one line."""
    distributed = extra("distributed", "dask")
    try:
        with distributed.Client(address) as client:
            yield client
    except ILDError:
        raise
    except (CancelledError, RuntimeError, ValueError, distributed.KilledWorker) as error:
        raise ILDError(f"the cluster at {address} failed: {error!r}") from None


@contextlib.contextmanager
def how_to_sweep(options: argparse.Namespace) -> Iterator[dict[str, Any]]:
    """The keywords `executor` and `progress` of a sweep, for as long as it runs."""
    shows_progress = is_watched() and importlib.util.find_spec("tqdm") is not None
    place: contextlib.AbstractContextManager[Any] = contextlib.nullcontext()
    if options.scheduler:
        place = _cluster(options.scheduler)
    elif options.workers > 1:
        place = _processes(options.workers)
    with place as executor:
        yield {"executor": executor, "progress": shows_progress}
