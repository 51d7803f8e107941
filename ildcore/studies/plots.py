"""Pictures of sweeps and designs, as matplotlib figures. They need the extra `plot`."""

import math
from collections.abc import Iterable
from typing import Any

import gmpy2

from .._extras import extra
from .._values import block_length, rational
from ..designs import check_method, design
from ..errors import ILDError
from ..kinds import KINDS
from ..target import Pmf, as_target
from .sweep import Row

__all__ = ["plot_bits", "plot_divergence"]

_STYLES: dict[str, dict[str, Any]] = {
    **{name: dict(kind.style) for name, kind in KINDS.items()},
    "lower": {"linestyle": "--"},
    "limit": {"linestyle": "-."},
    "upper": {"linestyle": ":"},
}


def new_axes(xlabel: str, ylabel: str) -> Any:
    """Not through pyplot, whose backend and state belong to the host program."""
    figure = extra("matplotlib.figure", "plot").Figure((8, 4.8), dpi=120, layout="constrained")
    axes = figure.subplots()
    axes.set(xlabel=xlabel, ylabel=ylabel)
    axes.grid(alpha=0.3)
    return axes


def log10(value: Any) -> float:
    """Of a number that may be too small for a float."""
    with gmpy2.context():
        return float(gmpy2.log10(value))


def plot_divergence(rows: Iterable[Row], *, floor: Any = 1e-12) -> Any:
    """The `hi` of a sweep against its true rates, bits / n, down to `floor` ("1e-500" will do)."""
    curves: dict[tuple[int, str], dict[float, float]] = {}
    reason = "no row has a positive, finite divergence"
    for row in rows:
        reason = row["error"] or reason
        if row["hi"] and not gmpy2.is_infinite(row["hi"]):
            curve = curves.setdefault((row["n"], row["method"]), {})
            curve[row["bits"] / row["n"]] = log10(row["hi"])
    axes = new_axes("rate (bits a letter)", "divergence (bits a block)")
    if not curves:
        raise ILDError(f"there is nothing to plot: {reason}")
    colours = {n: f"C{i}" for i, n in enumerate(sorted({n for n, _ in curves}))}
    for (n, method), curve in curves.items():
        style = {"marker": "."} if len(curve) == 1 else {}
        axes.plot(*zip(*sorted(curve.items())), color=colours[n], ms=4, **style | _STYLES[method])
    for n, colour in colours.items():
        axes.plot([], [], color=colour, linewidth=5, label=f"n = {n:,}")
    for method in dict.fromkeys(method for _, method in curves):
        axes.plot([], [], color="black", ms=4, label=method, **_STYLES[method])
    heights = [height for curve in curves.values() for height in curve.values()]
    lowest, top = log10(rational(floor, "floor")), max(heights)
    bottom = max(min(heights), lowest) if lowest < top else min(heights)
    axes.set_ylim(math.floor(bottom), math.floor(top) + 1)
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return axes.figure


def plot_bits(
    pmf: Pmf, ns: Iterable[int], max_divergence: Any, methods: Iterable[str] = ("llf", "classwise")
) -> Any:
    """The bits that `design` reaches against n, beside n H. A design that fails leaves a gap."""
    target, ns = as_target(pmf), sorted(map(block_length, ns))
    rational(max_divergence, "max_divergence")
    axes = new_axes("block length n", "bits a block")
    curves, errors = {check_method(method): dict.fromkeys(ns, math.nan) for method in methods}, []
    for method, bits in curves.items():
        for n in bits:
            try:
                bits[n] = design(target, n, max_divergence, method).bits
            except ILDError as error:
                errors.append(str(error))
    if len(errors) == sum(map(len, curves.values())):
        raise ILDError(
            f"there is nothing to plot: {errors[0] if errors else 'no design was asked for'}"
        )
    axes.loglog(ns, [n * target.entropy for n in ns], "k:", label="n H")
    for method, bits in curves.items():
        axes.loglog(list(bits), list(bits.values()), marker="o", ms=4, label=method)
    axes.legend(title=f"divergence at most {max_divergence}")
    return axes.figure
