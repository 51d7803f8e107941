"""The divergence over a grid of block lengths, rates and methods."""

import contextlib
import os
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Any, Protocol, SupportsIndex

from .._support.extras import extra
from .._support.floats import ratio
from .._support.integers import integer
from .._support.rationals import Number, rational
from ..codes.common.size import bits_at
from ..errors import LimitError
from ..limits import MAX_N
from ..targets.markov import AnyPmf, as_any_target
from .checkpoint import Checkpoint, Point, Result
from .methods import WITHOUT_TABLE, read_method
from .rows import Row, Rows, write_csv
from .tasks import check_executor, outcomes

__all__ = ["sweep", "write_csv"]

_TABLE_REFUSALS = ("class table would have", "probability of a string would have", "need ranks of")
"""What the errors of release 1.0 say of a point whose class table does not fit."""


class DaskClient(Protocol):
    """What a sweep needs of a `distributed.Client`."""

    def get_executor(self, **options: Any) -> Any: ...


def as_list(values: Any) -> list[Any]:
    """A single value stands for a list of one."""
    return [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)


def _is_outdated(point: Point, result: Result) -> bool:
    """Whether a checkpoint holds a refusal for a point that can be had without a table."""
    is_refusal = isinstance(result, str) and any(text in result for text in _TABLE_REFUSALS)
    return is_refusal and point.method in WITHOUT_TABLE


def sweep(
    pmf: AnyPmf,
    ns: SupportsIndex | Iterable[SupportsIndex],
    rates: Number | Iterable[Number],
    methods: str | Iterable[str],
    *,
    executor: Executor | DaskClient | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool = False,
) -> list[Row]:
    """Find the divergence for each block length, rate and method.

    Parameters
    ----------
    pmf : Target, MarkovTarget or sequence
        The target. A `MarkovTarget` takes the methods "markov" and "variable".
    ns : iterable of int
        Block lengths.
    rates : iterable of numbers
        In bits a letter. A point has floor(rate n) bits a block.
    methods : iterable of str
        Kinds of code, such as "llf", and the bounds "lower", "limit" and "upper". A code's options
        follow after spaces, as in "llf typical=0.2 random_bits=60". Where its class table does not
        fit, a plain "llf" is `bounds.llf`. "upper typical=0.2" is `bounds.typical`.
    executor : concurrent.futures.Executor or distributed.Client, optional
        Runs a task for each point. A task that fails is tried twice more.
    checkpoint : path, optional
        A file to which each finished point is added. No point that it holds is computed again,
        whichever sweep of this target put it there.
    progress : bool
        Whether to show a bar. It needs the extra `progress`.

    Returns
    -------
    list of dict
        A row for each n, rate and method, in that order, with the keys `method`, `n`, `rate`,
        `bits`, `lo`, `hi` and `error`. The divergence is proven to lie from `lo` to `hi`, in bits a
        block. A point that cannot be had has None for both, and the reason in `error`. A notebook
        shows the list as a table.

    Raises
    ------
    ILDError
        If a method or option is unknown, or the checkpoint is damaged or of another target.
    concurrent.futures.CancelledError
        If the executor is shut down or the client closed before all points are done.
    concurrent.futures.BrokenExecutor
        If a worker of a pool dies.

    Notes
    -----
    These are the experiments of the paper's Section VIII.

    Examples
    --------
    >>> from ildcore import sweep
    >>> for row in sweep([0.89, 0.11], [20], [0.3], ["llf", "llf random_bits=4", "limit"]):
    ...     print(f"{row['hi']:.4f}", row["method"])
    0.1901 llf
    1.0252 llf random_bits=4
    0.0817 limit
    """
    target = as_any_target(pmf)
    check_executor(executor)
    lengths = [integer(n, f"ns[{i}]", 1) for i, n in enumerate(as_list(ns))]
    given, methods = as_list(rates), as_list(methods)
    exact = [rational(rate, f"rates[{i}]") for i, rate in enumerate(given)]
    if max(lengths, default=0) > MAX_N**2 or max(exact, default=0) > MAX_N:
        raise LimitError("ns or rates has an entry far beyond any code; leave it out")
    for method in methods:
        read_method(method).check_target(target)
    grid = [
        (Point(method, n, bits_at(rate, n)), ratio(*value.as_integer_ratio()))
        for n in lengths
        for rate, value in zip(given, exact)
        for method in methods
    ]
    points = dict.fromkeys(point for point, _ in grid)
    stored: dict[Point, Result] = {}
    with contextlib.ExitStack() as stack:
        saved = bar = None
        tqdm = extra("tqdm.auto", "progress").tqdm if progress else None
        if checkpoint is not None:
            file = stack.enter_context(open(os.fspath(checkpoint), "a+b"))
            saved = Checkpoint(file, target, {"ns": lengths, "rates": exact, "methods": methods})
            stored.update(saved.resume())
        results = {p: r for p, r in stored.items() if p in points and not _is_outdated(p, r)}
        if tqdm:
            bar = stack.enter_context(tqdm(total=len(points), initial=len(results), unit="point"))
        fresh = outcomes(target, [point for point in points if point not in results], executor)
        for point, result, lasting in stack.enter_context(contextlib.closing(fresh)):
            results[point] = result
            if saved and lasting and result != stored.get(point):
                saved.add(point, result)
            if bar is not None:
                bar.update()
    return Rows((_row(point, rate, results[point]) for point, rate in grid), target)


def _row(point: Point, rate: float, result: Result) -> Row:
    lo, hi, error = (
        (None, None, result) if isinstance(result, str) else (result.lo, result.hi, None)
    )
    return Row(
        method=point.method, n=point.n, rate=rate, bits=point.bits, lo=lo, hi=hi, error=error
    )
