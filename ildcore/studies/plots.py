"""Pictures of sweeps and designs, as matplotlib figures. They need the extra `plot`."""

import math
from collections.abc import Iterable
from typing import Any, SupportsIndex, TypeAlias

import gmpy2

from .. import bounds
from .._support.decimals import format_number
from .._support.integers import block_length
from .._support.rationals import Number, rational
from ..designs import Method, check_method, design
from ..errors import ILDError
from ..measures.interval import Interval
from ..targets.base import BaseTarget
from ..targets.iid import Target
from ..targets.markov import AnyPmf, MarkovTarget, as_any_target
from .axes import (
    LENGTH,
    colours,
    legend_beside,
    line_styles,
    log10,
    mark,
    new_figure,
    plot_intervals,
    show_exponents,
)
from .rows import SweepRow, SweepRows, caption
from .sweep import as_list

__all__ = ["plot_bits", "plot_divergence"]

_Curves: TypeAlias = dict[tuple[int, str], dict[float, Interval]]
"""For each n and method, the divergence at each rate."""


def plot_divergence(
    rows: Iterable[SweepRow], *, floor: Number = 1e-12, pmf: AnyPmf | None = None
) -> Any:
    """Draw the divergences of a sweep against their true rates, bits / n.

    A line goes through the upper ends. Where the intervals are wide, a band reaches down to the
    lower ones. Rows with an error, and upper ends that are zero or infinite, are left out.

    Parameters
    ----------
    rows : iterable of dict
        Rows of `sweep`.
    floor : number
        The least divergence to show. A string such as "1e-500" reaches below any float.
    pmf : Target, MarkovTarget or sequence, optional
        The target, to name in the title and to mark its entropy. The list that `sweep` returns
        knows it; a selection from that list does not.

    Returns
    -------
    matplotlib.figure.Figure
        The heights on its axes are log10 of the divergence.

    Raises
    ------
    ILDError
        If no row has anything to draw.
    ImportError
        Without the extra `plot`.

    Notes
    -----
    This is the picture of the paper's Section VIII.

    Examples
    --------
    >>> from ildcore import plot_divergence, sweep
    >>> rows = sweep([0.89, 0.11], [100], [0.2, 0.3, 0.4], ["llf", "limit"])
    >>> [text.get_text() for text in plot_divergence(rows).axes[0].get_legend().texts]
    ['n = 100', 'llf', 'limit']
    """
    known = rows.target if isinstance(rows, SweepRows) else None
    target = known if pmf is None else as_any_target(pmf)
    figure = new_figure(None if target is None else caption(target))
    plot_rows(figure.axes[0], rows, floor, target)
    _plain_legend(figure.axes[0])
    return figure


def _plain_legend(axes: Any) -> None:
    """Draw a legend with the labels as they stand, since a row may have any text as its method.

    Matplotlib would leave out a label that starts with "_", and read one with "$" as a formula.
    """
    keys = [line for line in axes.lines if len(line.get_xdata()) == 0]  # drawn for the legend only
    labels = [key.get_label() for key in keys]
    for key in keys:
        key.set_label("key")
    legend_beside(axes)
    for key, text, label in zip(keys, axes.get_legend().texts, labels):
        key.set_label(label)
        text.set(text=label, parse_math=False, usetex=False)


def _curves_of(rows: Iterable[SweepRow]) -> _Curves:
    """The rows that can be drawn on a logarithmic axis. There must be one at least."""
    curves: _Curves = {}
    reason = "no row has a positive, finite divergence"
    for row in rows:
        reason = row["error"] or reason
        if row["hi"] and not gmpy2.is_infinite(row["hi"]):
            curve = curves.setdefault((row["n"], row["method"]), {})
            rate = row["bits"] / row["n"]
            curve[rate] = Interval(row.get("lo", row["hi"]), row["hi"])
    if not curves:
        raise ILDError(f"there is nothing to plot: {reason}")
    return curves


def _exponents_shown(curves: _Curves, floor: Number) -> tuple[int, int]:
    """The powers of ten at the bottom and the top of the axis."""
    values = [value for curve in curves.values() for value in curve.values()]
    heights = [log10(value.hi) for value in values]
    floor_height = log10(rational(floor, "floor"))
    if floor_height < max(heights):
        least_end = min(log10(end) for value in values for end in (value.lo, value.hi) if end > 0)
        bottom = max(least_end, floor_height)
    else:  # the floor would hide every curve
        bottom = min(heights)
    return math.floor(bottom), math.floor(max(heights)) + 1


def plot_rows(
    axes: Any, rows: Iterable[SweepRow], floor: Number, target: BaseTarget | None
) -> None:
    """Draw the rows of a sweep on these axes.

    Each n has a colour and each method a style. If there is one n, the methods have the colours.
    """
    curves = _curves_of(rows)
    bottom, top = _exponents_shown(curves, floor)
    styles = line_styles(method for _, method in curves)
    colour_of_length = colours(sorted({n for n, _ in curves}))
    colour_of_method = colours(styles) if len(colour_of_length) == 1 else {}
    for (n, method), curve in curves.items():
        colour = colour_of_method.get(method, colour_of_length[n])
        plot_intervals(axes, curve, bottom, color=colour, **styles[method])

    # The legend's keys are lines without points.
    for n, colour in colour_of_length.items():
        shown = "none" if colour_of_method else colour
        axes.plot([], [], color=shown, linewidth=5, label=f"n = {n:,}")
    for method, style in styles.items():
        axes.plot([], [], color=colour_of_method.get(method, "black"), label=method, **style)
    if target is not None:
        mark(axes, target.entropy, "H")
    axes.set_xlabel("rate (bits a letter)")
    show_exponents(axes, bottom, top)


def plot_bits(
    pmf: AnyPmf,
    ns: Iterable[SupportsIndex],
    max_divergence: Number,
    methods: Method | Iterable[Method] = ("llf", "classwise"),
) -> Any:
    """Draw the bits that `design` reaches against n, and how far they are below the limit.

    The upper axes show the bits beside n H and the limit, `bounds.most_bits`. The lower ones show
    the distance to that limit. A design that fails leaves a gap in its line.

    Parameters
    ----------
    pmf : Target, MarkovTarget or sequence
        The target. A `MarkovTarget` takes the method "markov". If it is too large for its limit at
        every length, n H stands in.
    ns : iterable of int
        Block lengths.
    max_divergence : number
        The budget, in bits a block.
    methods : iterable of str
        Methods of `design`.

    Returns
    -------
    matplotlib.figure.Figure

    Raises
    ------
    ILDError
        If a method is unknown, or every design fails.
    ImportError
        Without the extra `plot`.

    Examples
    --------
    >>> from ildcore import plot_bits
    >>> figure = plot_bits([0.89, 0.11], [256, 1024], 1e-6, ["llf"])
    >>> {line.get_label(): line.get_ydata().tolist() for line in figure.axes[1].lines}["llf"]
    [3, 2]
    """
    target = as_any_target(pmf)
    lengths = sorted(set(map(block_length, ns)))
    budget = rational(max_divergence, "max_divergence")
    figure = new_figure(caption(target), 2, 1, size=(8, 6.4))
    checked = [check_method(method) for method in as_list(methods)]
    curves, limits = _bits_and_limits(target, lengths, max_divergence, checked)
    has_limit = not all(map(math.isnan, limits))
    if not has_limit:
        limits = [n * target.entropy for n in lengths]

    upper, lower = figure.axes
    upper.loglog(lengths, [n * target.entropy for n in lengths], "k:", label="n H")
    styles = line_styles(curves)
    for method, colour in colours(curves).items():
        style = {"marker": "o"} | styles[method] | {"color": colour, "label": method}
        distances = [most - bits for most, bits in zip(limits, curves[method])]
        upper.plot(lengths, curves[method], **style)
        lower.plot(lengths, distances, **style)
    if has_limit:
        heights = [most or math.nan for most in limits]  # a logarithmic axis has no 0
        upper.plot(lengths, heights, "k-.", linewidth=1, label="limit")
    upper.set_ylabel("bits a block")
    lower.sharex(upper)
    _show_distances(lower, "the limit" if has_limit else "n H")
    with gmpy2.context():
        shown = format_number(gmpy2.mpfr(budget), ".6g")
    legend_beside(upper, f"divergence\nat most {shown}")
    return figure


def _bits_and_limits(
    target: Target | MarkovTarget, lengths: list[int], budget: Number, methods: list[Method]
) -> tuple[dict[Method, list[float]], list[float]]:
    """At each length, the bits of each method, and the most that any code has.

    What cannot be found is NaN, which leaves a gap in a line. Some design must succeed.
    """
    curves: dict[Method, list[float]] = {method: [] for method in methods}
    limits = []
    errors = []
    for n in lengths:  # n by n, so that the methods can share its class table
        for method, bits in curves.items():
            try:
                bits.append(design(target, n, budget, method).bits)
            except ILDError as error:
                bits.append(math.nan)
                errors.append(str(error))
        limits.append(_limit(target, n, budget))
    if len(errors) == len(curves) * len(lengths):
        reason = errors[0] if errors else "no design was asked for"
        raise ILDError(f"there is nothing to plot: {reason}")
    return curves, limits


def _limit(target: Target | MarkovTarget, n: int, budget: Number) -> float:
    """The most bits that any code has, or NaN if they cannot be found."""
    try:
        return bounds.most_bits(target, n, budget)
    except ILDError:
        return math.nan


def _show_distances(axes: Any, reference: str) -> None:
    """Make the axis logarithmic, with room for a distance of 0 and ticks at 1, 2, 5, 10, ..."""
    bottom = min(axes.dataLim.ymin, 0) - 0.2
    top = 1.3 * max(axes.dataLim.ymax, 2)
    ticks = [0, *(digit * 10**power for power in range(9) for digit in (1, 2, 5))]
    axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    axes.set_yticks([tick for tick in ticks if tick <= top])
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.set(xlabel=LENGTH, ylabel=f"bits below {reference}", ylim=(bottom, top))
