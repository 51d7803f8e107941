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
from ..codes.common.size import bits_for_rate
from ..errors import LimitError
from ..limits import MAX_N
from ..targets.markov import AnyPmf, as_any_target
from .checkpoint import Checkpoint, Result, SweepPoint
from .methods import WITHOUT_TABLE, read_method
from .rows import SweepRow, SweepRows, write_csv
from .tasks import check_executor, outcomes

__all__ = ["sweep", "write_csv"]

_TABLE_REFUSALS = ("class table would have", "probability of a string would have", "need ranks of")
"""What the errors of release 1.0 say of a point whose class table does not fit."""

# A point past the limits only gets an error in its row. Past these, the sweep is refused.
_ABSURD_LENGTH = MAX_N**2
_ABSURD_RATE = MAX_N


class DaskClient(Protocol):
    """What a sweep needs of a `distributed.Client`."""

    def get_executor(self, **options: Any) -> Any: ...


def as_list(values: Any) -> list[Any]:
    """The values as a list. A single value, or a string, stands for a list of one."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [values]
    return list(values)


def _is_outdated(point: SweepPoint, result: Result) -> bool:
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
) -> list[SweepRow]:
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
    given_rates = as_list(rates)
    methods = as_list(methods)
    exact_rates = [rational(rate, f"rates[{i}]") for i, rate in enumerate(given_rates)]
    if max(lengths, default=0) > _ABSURD_LENGTH or max(exact_rates, default=0) > _ABSURD_RATE:
        raise LimitError("ns or rates has an entry far beyond any code; leave it out")
    for method in methods:
        read_method(method).check_target(target)

    # Each row is a point and a rate. Two rates may give the same bits, and so the same point.
    grid = [
        (SweepPoint(method, n, bits_for_rate(given, n)), ratio(*exact.as_integer_ratio()))
        for n in lengths
        for given, exact in zip(given_rates, exact_rates)
        for method in methods
    ]
    points = list(dict.fromkeys(point for point, _ in grid))
    tqdm = extra("tqdm.auto", "progress").tqdm if progress else None

    with contextlib.ExitStack() as stack:
        log = None
        stored: dict[SweepPoint, Result] = {}
        if checkpoint is not None:
            file = stack.enter_context(open(os.fspath(checkpoint), "a+b"))
            arguments = {"ns": lengths, "rates": exact_rates, "methods": methods}
            log = Checkpoint(file, target, arguments)
            stored.update(log.resume())
        results = {
            point: stored[point]
            for point in points
            if point in stored and not _is_outdated(point, stored[point])
        }
        bar = None
        if tqdm is not None:
            bar = stack.enter_context(tqdm(total=len(points), initial=len(results), unit="point"))
        missing = [point for point in points if point not in results]
        fresh = stack.enter_context(contextlib.closing(outcomes(target, missing, executor)))
        for point, result, is_lasting in fresh:
            results[point] = result
            if log is not None and is_lasting and result != stored.get(point):
                log.add(point, result)
            if bar is not None:
                bar.update()
    return SweepRows((_row(point, rate, results[point]) for point, rate in grid), target)


def _row(point: SweepPoint, rate: float, result: Result) -> SweepRow:
    """The row of a point, with the ends of its divergence or with its error."""
    method, n, bits = point
    if isinstance(result, str):
        return SweepRow(method=method, n=n, rate=rate, bits=bits, lo=None, hi=None, error=result)
    return SweepRow(
        method=method, n=n, rate=rate, bits=bits, lo=result.lo, hi=result.hi, error=None
    )
