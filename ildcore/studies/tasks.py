"""Working out the points of a sweep: in this thread, on an executor, or on a Dask cluster."""

import contextlib
import os
import pickle
import queue
import threading
import uuid
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from typing import Any, NamedTuple

from gmpy2 import mpq

from .._support.integers import block_length
from ..classes.table import ClassTable, table_of
from ..errors import ILDError, OutOfMemoryError
from ..targets.base import BaseTarget
from .checkpoint import Result, SweepPoint
from .methods import read_method

_ROUNDS = 3  # Dask's executor fails a task whose worker is lost just after it has finished
_POLL_SECONDS = 0.5


class Outcome(NamedTuple):
    """What a task found for its point."""

    point: SweepPoint
    result: Result
    is_lasting: bool
    """Whether any machine would give that result, so that it is worth saving."""


class _Worker:
    """Holds the latest class table, however large, for the next points that read it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.table: ClassTable | None = None
        self.key: tuple[BaseTarget, int, mpq | None] | None = None

    def hold(self, target: Any, n: int, typical: mpq | None) -> ClassTable:
        """The table, which is now held in place of the one before."""
        key = (target, n, typical)
        with self.lock:
            if self.table is None or self.key != key:
                self.table = None  # first, so that there are never two
                self.table = table_of(target, n, typical)
                self.key = key
            return self.table


_worker = _Worker()
# A forked child could inherit the lock while it is held.
os.register_at_fork(after_in_child=lambda: setattr(_worker, "lock", threading.Lock()))


def _measure(target: BaseTarget, point: SweepPoint) -> Outcome:
    """Work out one point. If the package refuses it, the reason is its result."""
    try:
        method = read_method(point.method)
        n = block_length(point.n)
        if method.reads_table(target, n):
            # The variable keeps the table alive, even if another thread has the worker drop it.
            _held = _worker.hold(target, n, method.typical)
        return Outcome(point, method.divergence(target, n, point.bits), is_lasting=True)
    except ILDError as error:
        return Outcome(point, str(error), is_lasting=not isinstance(error, OutOfMemoryError))


def _parcel(target: BaseTarget) -> bytes:
    """The target as a task takes it, in bytes that differ at each call.

    Unless told otherwise, Dask names a task by a hash of its arguments' text, and answers a name
    that it knows with the same future, even a failed one. A weight of over 4300 digits has no text.
    """
    return pickle.dumps((target, uuid.uuid4().bytes))


def _task(parcel: bytes, point: SweepPoint) -> Outcome:
    """What an executor runs for one point."""
    target, _ = pickle.loads(parcel)
    return _measure(target, point)


class _Round:
    """One task for each point. Whatever goes wrong, all that does finish is handed out."""

    def __init__(self, executor: Executor, client: Any) -> None:
        self.executor = executor
        self.client = client
        self.pending: dict[Future[Outcome], SweepPoint] = {}
        # Not `as_completed`, which sleeps on when a pool that shuts down cancels its futures.
        self.finished: queue.SimpleQueue[Future[Outcome]] = queue.SimpleQueue()
        self.failures: dict[SweepPoint, BaseException] = {}
        self.refusal: Exception | None = None
        """Why the executor takes no more tasks."""
        self.is_dead = False
        """Whether it has stopped answering, so that its futures are best left alone."""

    def run(self, target: BaseTarget, points: list[SweepPoint]) -> Iterator[Outcome]:
        """Submit the points, and yield each outcome as it arrives. Failures are only noted."""
        try:
            self._submit(_parcel(target), points)
            for future in iter(self._next, None):
                point = self.pending.pop(future)
                error = CancelledError() if future.cancelled() else future.exception()
                if error is None:
                    yield future.result()
                else:
                    self.failures[point] = error
                    self._note(error)
        finally:
            # Cancelling under a broken pool kills the thread that would end its other workers.
            if not self.is_dead:
                for future in self.pending:
                    future.cancel()

    def _submit(self, parcel: bytes, points: list[SweepPoint]) -> None:
        """Submit a task for each point, until the executor refuses one."""
        for point in points:
            try:
                future = self.executor.submit(_task, parcel, point)
            except Exception as error:
                self.refusal = error
                self._note(error)
                return
            self.pending[future] = point
            future.add_done_callback(self.finished.put)

    def _note(self, error: BaseException) -> None:
        """Give up on the executor if this error says that it is broken."""
        if isinstance(error, BrokenExecutor):
            self._give_up(error)

    def _give_up(self, reason: Exception) -> None:
        self.refusal = reason
        self.is_dead = True

    def _next(self) -> Future[Outcome] | None:
        """The next future to finish, or None if no more will."""
        while self.pending:
            if self.is_dead and self.finished.empty():
                break
            with contextlib.suppress(queue.Empty):
                return self.finished.get(timeout=_POLL_SECONDS)
            if getattr(self.client, "status", None) in ("closing", "closed"):
                self._give_up(CancelledError("the Dask client is closed"))
        return None


def _on_executor(executor: Any, target: BaseTarget, points: list[SweepPoint]) -> Iterator[Outcome]:
    """Each point's outcome. Those whose tasks fail are submitted again, for a few rounds."""
    client = None
    if hasattr(executor, "get_executor"):
        client = executor
        executor = client.get_executor(pure=False)
    left = dict.fromkeys(points)
    was_cancelled = False
    for _ in range(_ROUNDS):
        tasks = _Round(executor, client)
        for outcome in tasks.run(target, list(left)):
            del left[outcome.point]
            yield outcome
        if not left:
            return
        if any(isinstance(failure, CancelledError) for failure in tasks.failures.values()):
            was_cancelled = True
        if tasks.refusal:
            break

    error = tasks.refusal or next(iter(tasks.failures.values()))
    state = f"with {len(left):,} of {len(points):,} points to go"
    advice = "A checkpoint keeps the finished ones for the next run"
    if isinstance(error, BrokenExecutor):
        raise type(error)(
            f"a worker died {state}; if it ran out of memory, use fewer workers. {advice}"
        ) from error
    if isinstance(error, CancelledError) or (was_cancelled and tasks.refusal):
        raise CancelledError(f"the sweep's tasks were cancelled {state}. {advice}") from error
    raise error


def check_executor(executor: Any) -> None:
    """Refuse what is neither None, an executor nor a Dask client."""
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a Dask client, "
            f"not {type(executor).__name__}"
        )


def outcomes(
    target: BaseTarget, points: list[SweepPoint], executor: Any
) -> Generator[Outcome, None, None]:
    """Each point's outcome, as it finishes. Points that read the same table start in a row."""
    typical = {text: read_method(text).typical for text in {point.method for point in points}}
    by_table: dict[tuple[int, mpq | None], list[SweepPoint]] = {}
    for point in points:
        by_table.setdefault((point.n, typical[point.method]), []).append(point)
    in_order = [point for sharing in by_table.values() for point in sharing]
    try:
        if executor is None:
            yield from (_measure(target, point) for point in in_order)
        else:
            yield from _on_executor(executor, target, in_order)
    finally:
        _worker.table = None
