"""What all pictures share: the figure, the style of each method, and curves of intervals."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import Any

import gmpy2

from .._support.extras import extra
from ..kinds import KINDS
from ..measures.interval import Interval

DIVERGENCE = "divergence (bits a block)"
LENGTH = "block length n"

_THIN_LINE = {"linestyle": "-", "linewidth": 0.7}
_STYLES: dict[str, dict[str, Any]] = {
    "llf": {"linestyle": "-"},
    "mlf": {**_THIN_LINE, "marker": "o", "fillstyle": "none"},
    "classwise": {**_THIN_LINE, "marker": "s"},
    "range": {**_THIN_LINE, "marker": "^"},
    "markov": {**_THIN_LINE, "marker": "d"},
    "variable": {**_THIN_LINE, "marker": "|"},
    "ccdm": {"linestyle": "none", "marker": "x"},
    "optimal": {"linestyle": "none", "marker": "*"},
    "shell": {"linestyle": "none", "marker": "+"},
    "product": {"linestyle": "none", "marker": "1"},
    "lower": {"linestyle": "--"},
    "limit": {"linestyle": "-."},
    "upper": {"linestyle": ":"},
}
"""For each kind of code and each bound, the keywords of its line in matplotlib."""
_OF_A_NEW_KIND = {"linestyle": "-", "marker": "."}
_OF_ANY_OTHER_CURVE = {"linestyle": "-"}
_SPARE_MARKERS = "^vD<>Pph"
_LAST_MARKER = "H"  # for when the kinds have taken all the spare ones
_CYCLE_COLOURS = 10  # matplotlib's "C0" to "C9"
_WIDE = math.log10(1.01)  # ends that differ by less are hidden under a line


def new_figure(title: str | None, *shape: int, size: tuple[float, float] = (8, 4.8)) -> Any:
    """A figure with `shape` rows and columns of axes, by default one.

    It is not made through pyplot, whose backend and state belong to the host program.
    """
    figure = extra("matplotlib.figure", "plot").Figure(size, dpi=120, layout="constrained")
    figure.subplots(*shape)
    if title:
        figure.suptitle(title)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    return figure


def legend_beside(axes: Any, title: str | None = None) -> None:
    """Put the legend to the right of the axes."""
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, title=title)


def mark(axes: Any, x: float, label: str) -> None:
    """Draw a vertical line with its label on top."""
    axes.axvline(x, color="0.35", linewidth=0.8, linestyle=(0, (6, 3)))
    axes.text(x, 1.005, label, transform=axes.get_xaxis_transform(), ha="center", va="bottom")


def line_styles(methods: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Each method gets the style of its kind, with another marker if that style is taken."""
    styles: dict[str, dict[str, Any]] = {}
    of_kinds = {style.get("marker") for style in _STYLES.values()}
    unused = [marker for marker in _SPARE_MARKERS if marker not in of_kinds]
    spare = itertools.cycle(unused or [_LAST_MARKER])
    for method in dict.fromkeys(methods):
        name = next(iter(method.split()), "")  # without its options
        own = _STYLES.get(name, _OF_A_NEW_KIND if name in KINDS else _OF_ANY_OTHER_CURVE)
        style = {"markersize": 4, **own}
        if style in styles.values():
            style["marker"] = next(spare)
        styles[method] = style
    return styles


def colours(keys: Iterable[Any]) -> dict[Any, Any]:
    """A colour of its own for each key: from the cycle if that has enough, else from a gradient."""
    keys = list(keys)
    if len(keys) <= _CYCLE_COLOURS:
        return {key: f"C{i}" for i, key in enumerate(keys)}
    gradient = extra("matplotlib", "plot").colormaps["viridis"]
    return {key: gradient(i / len(keys)) for i, key in enumerate(keys)}


def log10(value: Any) -> float:
    """The base-10 logarithm of a number that may be too small for a float."""
    with gmpy2.context():
        return float(gmpy2.log10(value))


def plot_intervals(axes: Any, curve: Mapping[float, Interval], bottom: int, **style: Any) -> None:
    """Draw a line through log10 of the upper ends, and a band to the lower ones if any is wide.

    The axis is of exponents, as a logarithmic one would stop at 1e-308. It ends at `bottom`.
    """
    xs = sorted(curve)
    highs = [log10(curve[x].hi) for x in xs]
    out_of_sight = min(bottom, *highs) - 1  # where a lower end of zero is drawn
    lows = [log10(curve[x].lo) if curve[x].lo > 0 else out_of_sight for x in xs]
    if len(xs) == 1:  # a line of one point would not show
        style.setdefault("marker", ".")
    axes.plot(xs, highs, **style)
    if any(high - low > _WIDE for low, high in zip(lows, highs)):
        width = 4 if len(xs) == 1 else 0  # the band of one point is only its edge
        axes.fill_between(xs, lows, highs, color=style["color"], alpha=0.25, linewidth=width)


def show_exponents(axes: Any, bottom: int, top: int) -> None:
    """Label an axis of log10 values as powers of ten."""
    axes.set(ylim=(bottom, top), ylabel=DIVERGENCE)
    axes.yaxis.get_major_locator().set_params(integer=True)
    axes.yaxis.set_major_formatter(lambda power, _: f"$10^{{{round(power)}}}$")
