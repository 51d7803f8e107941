"""The divergence over a grid of block lengths, rates and methods."""

import contextlib
import csv
import os
import threading
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, as_completed
from typing import Any, TextIO, TypeAlias, TypedDict

from gmpy2 import mpfr

from .._extras import extra
from .._values import block_length, integer, ratio, rational, show
from ..classes.table import ClassTable, table_of
from ..codes.size import bits_at
from ..errors import ILDError, LimitError, OutOfMemoryError
from ..limits import MAX_N
from ..measures.interval import decimal
from ..target import Pmf, Target, as_target
from .checkpoint import Checkpoint, Point, Result
from .methods import METHODS, divergence, needs_table

__all__ = ["sweep", "write_csv"]

_ATTEMPTS = 3  # Dask's executor fails a task whose worker is lost just after it has finished

Outcome: TypeAlias = tuple[Point, Result, bool]
"""The flag says whether any machine would give that result, so that it is worth saving."""


class Row(TypedDict):
    method: str
    n: int
    rate: float
    bits: int
    lo: mpfr | None
    hi: mpfr | None
    error: str | None


class _Worker:
    """Holds the table of the latest n, however large, for the next points of that n."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.table: ClassTable | None = None

    def hold(self, target: Target, n: int) -> ClassTable:
        with self.lock:
            if not self.table or (self.table.target, self.table.n) != (target, n):
                self.table = None  # first, so that there are never two
                self.table = table_of(target, n)
            return self.table


_worker = _Worker()
os.register_at_fork(after_in_child=lambda: setattr(_worker, "lock", threading.Lock()))


def _task(weights: tuple[int, ...], point: Point) -> Outcome:
    target = Target(weights)
    try:
        n = block_length(point.n)
        _held = _worker.hold(target, n) if needs_table(point.method, target, n) else None
        return point, divergence(point.method, target, n, point.bits), True
    except ILDError as error:
        return point, str(error), not isinstance(error, OutOfMemoryError)


def _on(executor: Executor, target: Target, points: list[Point]) -> Iterator[Outcome]:
    for attempts_left in reversed(range(_ATTEMPTS)):
        futures, failed = {}, []
        try:
            for point in points:
                futures[executor.submit(_task, target.weights, point)] = point
            for future in as_completed(futures):
                if future.cancelled() or future.exception():
                    failed.append(future)
                else:
                    yield future.result()
        finally:
            for future in futures:
                future.cancel()
        if failed and not attempts_left:
            failed[0].result()  # raises, now that all that did finish is saved
        points = [futures[future] for future in failed]


def _outcomes(
    target: Target, points: list[Point], executor: Executor | None
) -> Generator[Outcome, None, None]:
    try:
        if executor is None:
            yield from (_task(target.weights, point) for point in points)
        else:
            yield from _on(executor, target, points)
    finally:
        _worker.table = None


def _listed(values: Any) -> list[Any]:
    """A single value stands for a list of one."""
    return [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)


def _as_executor(executor: Any) -> Executor | None:
    result: Executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
    if executor is not None and not hasattr(result, "submit"):
        raise TypeError(
            "executor must be a concurrent.futures.Executor or a Dask client, "
            f"not {type(executor).__name__}"
        )
    return result


def sweep(
    pmf: Pmf,
    ns: Iterable[int],
    rates: Iterable[Any],
    methods: Iterable[str],
    *,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> list[Row]:
    """A row for each n, rate and method, in that order, with bits = floor(rate n).

    A point that cannot be had gets an `error`, and None for `lo` and `hi`. Finished points are
    added to the file `checkpoint`, from which the same call resumes.

    >>> [f"{row['hi']:.4f}" for row in sweep([0.89, 0.11], [20], [0.3], ["llf", "limit"])]
    ['0.1901', '0.0817']
    """
    target, executor = as_target(pmf), _as_executor(executor)
    ns = [integer(n, f"ns[{i}]", 1) for i, n in enumerate(_listed(ns))]
    rates = [rational(rate, f"rates[{i}]") for i, rate in enumerate(_listed(rates))]
    if max(ns, default=0) > MAX_N**2 or max(rates, default=0) > MAX_N:
        raise LimitError("ns or rates has an entry far beyond any code; leave it out")
    methods = _listed(methods)
    for method in methods:
        if not isinstance(method, str) or method not in METHODS:
            raise ILDError(f"methods has {show(method)}; choose from {', '.join(METHODS)}")
    grid = [(Point(m, n, bits_at(rate, n)), rate) for n in ns for rate in rates for m in methods]
    points = dict.fromkeys(point for point, _ in grid)
    results: dict[Point, Result] = {}
    with contextlib.ExitStack() as stack:
        saved = bar = None
        tqdm = extra("tqdm.auto", "progress").tqdm if progress else None
        if checkpoint is not None:
            name = {"weights": target, "ns": ns, "rates": rates, "methods": methods}
            saved = Checkpoint(stack.enter_context(open(os.fspath(checkpoint), "a+b")), name)
            results.update(saved.resume())
        if tqdm:
            bar = stack.enter_context(tqdm(total=len(points), initial=len(results), unit="point"))
        outcomes = _outcomes(target, [point for point in points if point not in results], executor)
        for point, result, lasting in stack.enter_context(contextlib.closing(outcomes)):
            results[point] = result
            if saved and lasting:
                saved.add(point, result)
            if bar is not None:
                bar.update()
    return [_row(point, ratio(*rate.as_integer_ratio()), results[point]) for point, rate in grid]


def _row(point: Point, rate: float, result: Result) -> Row:
    lo, hi, error = (
        (None, None, result) if isinstance(result, str) else (result.lo, result.hi, None)
    )
    return Row(
        method=point.method, n=point.n, rate=rate, bits=point.bits, lo=lo, hi=hi, error=error
    )


def write_csv(rows: Iterable[Row], file: TextIO) -> None:
    """The rows of a sweep. `lo` is rounded down and `hi` up, to 16 digits at any exponent."""
    writer = csv.DictWriter(file, list(Row.__annotations__), lineterminator="\n")
    writer.writeheader()
    for row in rows:
        ends = (
            {} if row["error"] else {"lo": decimal(row["lo"], "D"), "hi": decimal(row["hi"], "U")}
        )
        writer.writerow({**row, **ends})
